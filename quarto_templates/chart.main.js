// The r4-chart element: it reads the study inside it, and redraws the Altair chart whenever a control changes.

const LEAST_WIDTH = 420, FIXED_WIDTH = 900, LEAST_HEIGHT = 340, MOST_HEIGHT = 900;

class ResultsOverTime extends HTMLElement {
  connectedCallback() {
    // On a page, wait until the element's content is parsed. In JupyterLab, until the output's scripts have run.
    if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", () => this.start());
    else setTimeout(() => this.start());
  }

  start() {
    if (this.study) return;
    const study = (this.study = JSON.parse(this.querySelector("script").textContent));
    for (const warning of study.warnings) console.warn(warning);
    const place = [...document.querySelectorAll("r4-chart")].indexOf(this);
    this.urlPrefix = place > 0 ? `chart${place + 1}.` : "";
    const { state, unknown } = readUrl(study, this.urlPrefix);
    this.state = state;
    this.controls = buildControls(study, state, () => {
      this.alert.hidden = true;
      writeUrl(study, this.urlPrefix, state);
      this.refresh();
    });
    this.build();
    if (unknown.length) this.warn(`The link asks for choices that this chart does not have: ${unknown.join("; ")}.`);
    this.refresh();
    new ResizeObserver(() => this.clientWidth && this.clientWidth !== this.whole && this.refresh()).observe(this);
  }

  build() {
    this.alert = element("p", { className: "r4-note r4-note-warning", role: "alert", hidden: true });
    this.count = element("p", { className: "r4-count", role: "status" });
    this.plot = element("div");
    this.tip = element("div", { className: "r4-tip", hidden: true });
    this.notes = element("div", { className: "r4-notes" });
    this.table = element("div", { className: "r4-scroll", tabIndex: 0 });
    const saver = (suffix, make) => button(suffix.toUpperCase(), async () => {
      await this.work;
      download(this.summary.measure.label, suffix, await make());
    });
    const png = async () => {
      // A canvas's toBlob waits until the browser is idle, which can take six seconds.
      const [, content] = (await this.view.toImageURL("png", 2)).split(",");
      return Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
    };
    const downloads = element(
      "div",
      { className: "r4-downloads" },
      "Download",
      saver("svg", () => this.view.toSVG()),
      saver("png", png),
      saver("csv", () => statisticsCsv(this.study, this.summary, this.state)),
    );
    const statistics = element("div", { className: "r4-table" }, this.table);
    this.append(
      this.controls.form,
      this.alert,
      element("div", { className: "r4-bar" }, this.count, downloads),
      element("div", { className: "r4-plot" }, this.plot, this.tip),
      this.notes,
      element("details", { className: "r4-details", open: true }, element("summary", {}, "Statistics"), statistics),
    );
  }

  warn(text) {
    Object.assign(this.alert, { textContent: text, hidden: false });
  }

  // The plot's own size. Beside it stand the axis, and the names of the groups' rows of N.
  size() {
    const { aspect, resizable } = this.study.layout;
    const whole = (resizable && this.whole) || FIXED_WIDTH;
    const longest = Math.max(0, ...(this.study.groups[this.state.group]?.levels ?? []).map((name) => name.length));
    const width = Math.max(LEAST_WIDTH, whole - Math.min(Math.max(80, 36 + 6 * longest), 170));
    return { width, height: Math.round(Math.min(Math.max(whole / aspect, LEAST_HEIGHT), MOST_HEIGHT)) };
  }

  // Draws are queued, and only the newest that is waiting is made. aria-busy is true until it is done.
  refresh() {
    const ticket = (this.ticket = {});
    this.whole = this.clientWidth || this.whole; // a hidden chart has no width
    this.setAttribute("aria-busy", "true");
    this.work = Promise.resolve(this.work)
      .then(() => ticket === this.ticket && this.draw(structuredClone(this.state)))
      .catch((error) => {
        this.warn(`The chart could not be drawn, and may not match its controls: ${error.message}`);
        console.error(error);
      })
      .then(() => ticket === this.ticket && this.setAttribute("aria-busy", "false"));
  }

  async draw(state) {
    const { study } = this, measure = study.measures[state.measure], size = this.size();
    measure.unpacked ??= await unpack(measure);
    const { lower, upper, boxplots, violins, outliers, ...choices } = state; // these five change no statistic
    const key = JSON.stringify(choices);
    if (this.summarised !== key) [this.summary, this.summarised] = [summarise(study, measure.unpacked, state), key];
    const { summary } = this;
    const limits = axisLimits(summary, state);
    const { datasets, parameters, beyondLimits } = drawing(study, summary, state, limits, size);
    this.showLimits(limits, state);
    this.tip.hidden = true;
    await this.fill(state, size, datasets, parameters);
    this.count.textContent = participantsShown(summary.participants, study.participants);
    this.notes.replaceChildren(...measureNotes(summary, beyondLimits).map((note) => element("p", {}, note)));
    this.table.replaceChildren(statisticsTable(study, summary, state));
  }

  // Limits that were swapped, spread or refused become the reader's own, unless a newer choice is waiting.
  showLimits(limits, state) {
    if (JSON.stringify(state) !== JSON.stringify(this.state)) return;
    const typed = [state.lower, state.upper].filter((limit) => limit !== null);
    if (state.scale === "log" && typed.some((limit) => limit <= 0)) this.warn("A log scale needs limits above zero.");
    if ((state.lower ?? limits.lower) !== limits.lower || (state.upper ?? limits.upper) !== limits.upper) {
      Object.assign(this.state, { lower: limits.lower, upper: limits.upper });
      writeUrl(this.study, this.urlPrefix, this.state);
    }
    this.controls.showLimits(limits);
  }

  // Compiling Vega-Lite is slow, so its outcome is kept until the scale, the legend or the size changes.
  async fill({ scale, group }, size, datasets, parameters) {
    const key = [scale, group, size.width, size.height].join(), spec = structuredClone(this.study.spec);
    for (const part of spec.vconcat) part.width = size.width;
    spec.vconcat[0].height = size.height;
    const { encoding } = spec.vconcat[0].layer[0];
    encoding.y = this.study.scales[scale];
    encoding.color.legend = group < 0 ? null : { ...encoding.color.legend, title: this.study.groups[group].label };
    const put = (items, values, property) =>
      items.map((item) => (Object.hasOwn(values, item.name) ? { ...item, [property]: values[item.name] } : item));
    const patch = (empty) => {
      this.compiled = { key, spec: empty };
      return { ...empty, signals: put(empty.signals, parameters, "value"), data: put(empty.data, datasets, "values") };
    };
    const tooltip = (_, event, __, text) => showTip(this.tip, event, text);
    const holder = element("div"), source = this.compiled?.key === key ? this.compiled.spec : spec;
    const { view } = await vegaEmbed(holder, source, { patch, tooltip, renderer: "svg", actions: false, hover: false });
    this.view?.finalize();
    this.plot.replaceChildren(holder);
    this.view = view;
  }
}

if (!customElements.get("r4-chart")) customElements.define("r4-chart", ResultsOverTime);
