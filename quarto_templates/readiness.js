// The lineage explorer: choose a variable, and see its formula, its result, its sources and what depends on it.
if (!customElements.get("r4-lineage")) {
  const MOST_LISTED = 500;
  const RESULTS = {
    agrees: ["agrees", "good"], agrees_in_part: ["agrees in part", "part"], differs: ["differs", "bad"],
    doubtful: ["doubtful", "warn"], not_recomputed: ["not recomputed", "plain"],
  };
  // The graph shows this many steps each way, and this many variables at each step. The lists below it hold the rest.
  const STEPS = { sources: 4, users: 1 }, MOST_IN_STEP = 8;
  const BOX = { width: 150, height: 38, across: 188, down: 46 };

  // Text goes in as text nodes only, so that nothing from a study is read as markup.
  const make = (tag, properties = {}, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children.filter(Boolean));
    return element;
  };
  const badge = (word, tone) => make("span", { className: `r4-badge r4-${tone}` }, word);
  const datasetOf = (node) => node.location.split(".")[0];

  // The variables by location in capitals, each with its `sources` and its `users`.
  async function unpack(base64) {
    const text = atob(base64), bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    const columns = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
    const nodes = new Map();
    columns.location.forEach((location, row) => {
      const node = { users: [] };
      for (const name in columns) node[name] = columns[name][row];
      nodes.set(location.toUpperCase(), node);
    });
    for (const node of nodes.values()) {
      for (const source of node.sources) nodes.get(source.location.toUpperCase())?.users.push({ location: node.location });
    }
    return nodes;
  }

  // Every link reached along `way`, depth first. A variable is followed once, so a cycle ends.
  function reach(nodes, start, way) {
    const seen = new Set([start]), reached = [];
    const pending = start[way].map((link) => ({ link, depth: 0 })).reverse();
    while (pending.length) {
      const { link, depth } = pending.pop();
      const node = nodes.get(link.location.toUpperCase());
      const repeated = seen.has(node);
      if (!repeated || way === "sources") reached.push({ link, node, depth, repeated });
      if (!node || repeated) continue;
      seen.add(node);
      for (const next of [...node[way]].reverse()) pending.push({ link: next, depth: depth + 1 });
    }
    return reached;
  }

  const absence = (link) => (link.exists === false ? ["does not exist", "bad"] : ["not supplied", "plain"]);

  function draw(tag, attributes, ...children) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const name in attributes) element.setAttribute(name, attributes[name]);
    element.append(...children.filter(Boolean));
    return element;
  }

  // The columns of the graph, from the furthest source to the users. A variable stands at its nearest step.
  function columnsAround(nodes, start) {
    const placed = new Set([start.location.toUpperCase()]), columns = [[{ link: start, node: start }]];
    for (const way of ["sources", "users"]) {
      let previous = [start];
      for (let step = 0; step < STEPS[way]; step++) {
        const column = [];
        for (const link of previous.flatMap((node) => node[way])) {
          const key = link.location.toUpperCase();
          if (!placed.has(key)) column.push({ link, node: nodes.get(key) });
          placed.add(key);
        }
        if (!column.length) break;
        if (column.length > MOST_IN_STEP) column.push({ more: column.splice(MOST_IN_STEP - 1).length });
        way === "sources" ? columns.unshift(column) : columns.push(column);
        previous = column.map((box) => box.node).filter(Boolean);
      }
    }
    return columns;
  }

  function arrow(from, to) {
    const y1 = from.y + BOX.height / 2, y2 = to.y + BOX.height / 2, x1 = from.x + BOX.width;
    let path = `M${x1},${y1} C${x1 + 20},${y1} ${to.x - 22},${y2} ${to.x - 2},${y2}`;
    if (from.x === to.x) path = `M${x1},${y1 + 8} C${x1 + 22},${y1 + 8} ${x1 + 22},${y2 - 8} ${x1 + 2},${y2 - 8}`;
    return draw("path", { d: path, class: "r4-arrow", "marker-end": "url(#r4-arrowhead)" });
  }

  function box({ link, node, more, x, y }, start, choose) {
    const at = { transform: `translate(${x},${y})` };
    if (more) return draw("text", { ...at, x: 8, y: 23 }, `and ${more} more`);
    const [word, tone] = node ? RESULTS[node.result] ?? [node.model || "source", "source"] : absence(link);
    const name = link.location.length > 19 ? `${link.location.slice(0, 18)}…` : link.location;
    const element = draw("g", { ...at, class: `r4-node r4-${tone}${node === start ? " r4-current" : ""}` },
      draw("title", {}, [link.location, node?.label].filter(Boolean).join(": ")),
      draw("rect", { width: BOX.width, height: BOX.height, rx: 5 }),
      draw("text", { x: 8, y: 16, class: "r4-location" }, name),
      draw("text", { x: 8, y: 31 }, word),
    );
    if (node) element.onclick = () => choose(node);
    return element;
  }

  // Values flow along the arrows, from left to right. One that would run backwards is left to the lists.
  function graph(nodes, start, choose) {
    const columns = columnsAround(nodes, start), tallest = Math.max(...columns.map((column) => column.length));
    const boxes = columns.flatMap((column, step) => column.map((each, row) => (
      { ...each, x: 2 + step * BOX.across, y: 2 + (row + (tallest - column.length) / 2) * BOX.down }
    )));
    if (boxes.length === 1) return null;
    const at = new Map(boxes.filter((each) => each.link).map((each) => [each.link.location.toUpperCase(), each]));
    const arrows = boxes.flatMap((to) => (to.node?.sources ?? [])
      .map((link) => at.get(link.location.toUpperCase()))
      .filter((from) => from && from !== to && [0, BOX.across].includes(to.x - from.x))
      .map((from) => arrow(from, to)));
    const width = (columns.length - 1) * BOX.across + BOX.width + 24, height = tallest * BOX.down - 4;
    const head = draw("marker", { id: "r4-arrowhead", markerWidth: 7, markerHeight: 6, refX: 6, refY: 3, orient: "auto" },
      draw("path", { d: "M0,0 L7,3 L0,6 z" }));
    const label = `The chain of ${start.location}. The lists below say the same.`;
    const picture = draw("svg", { viewBox: `0 0 ${width} ${height}`, width, role: "img", "aria-label": label },
      head, ...arrows, ...boxes.map((each) => box(each, start, choose)));
    return make("div", { className: "r4-graph" }, picture);
  }

  function check([basis, formula, result, detail]) {
    return make("li", {}, make("div", {}, badge(...RESULTS[result]), make("b", {}, basis), formula && make("code", {}, formula)),
      detail.replace(` (${formula})`, ""));
  }

  customElements.define("r4-lineage", class extends HTMLElement {
    async connectedCallback() {
      if (this.started) return;
      this.started = true;
      this.nodes = await unpack(this.dataset.nodes);
      const all = [...this.nodes.values()];
      const names = [...new Set(all.map(datasetOf))];
      this.datasets = make("select", { name: "dataset" }, ...names.map((name) => new Option(name, name)));
      this.variables = make("select", { name: "variable" });
      this.datasets.onchange = () => this.show(all.find((node) => datasetOf(node) === this.datasets.value));
      this.variables.onchange = () => this.show(this.nodes.get(this.variables.value.toUpperCase()));
      this.panel = make("div", { className: "r4-chosen", ariaLive: "polite" });
      const labels = [make("label", {}, "Dataset", this.datasets), make("label", {}, "Variable", this.variables)];
      this.replaceChildren(make("div", { className: "r4-controls" }, ...labels), this.panel);
      const chained = (node) => node.sources.some((link) => this.nodes.get(link.location.toUpperCase())?.sources.length);
      this.show(all.find((node) => node.result === "differs") ?? all.find(chained) ?? all[0]);
      // A variable in a dataset's picture opens here.
      document.addEventListener("click", ({ target }) => {
        const node = this.nodes.get(target.closest?.(".r4-dataset [data-variable]")?.dataset.variable.toUpperCase());
        if (!node) return;
        this.choose(node);
        this.scrollIntoView();
      });
    }

    choose(node) {
      this.show(node);
      this.panel.querySelector("h4").focus({ preventScroll: true });
    }

    show(node) {
      if (this.listed !== datasetOf(node)) {
        this.datasets.value = this.listed = datasetOf(node);
        const siblings = [...this.nodes.values()].filter((other) => datasetOf(other) === this.listed);
        const option = ({ location }) => new Option(location.slice(this.listed.length + 1), location);
        this.variables.replaceChildren(...siblings.map(option));
      }
      this.variables.value = node.location;
      const facts = Object.entries({ Label: node.label, Origin: node.origin, Derivation: node.derivation, Trace: node.detail })
        .filter(([, text]) => text)
        .map(([name, text]) => make("div", {}, make("dt", {}, name), make("dd", {}, text)));
      const level = node.level === null ? node.model : `L${node.level}`;
      const sources = reach(this.nodes, node, "sources"), users = reach(this.nodes, node, "users");
      const parts = [
        make("h4", { tabIndex: -1 }, node.location, level && badge(level, "plain"), node.result && badge(...RESULTS[node.result])),
        make("dl", { className: "r4-facts" }, ...facts),
        node.checks && make("ul", { className: "r4-checks" }, ...node.checks.map(check)),
        graph(this.nodes, node, (other) => this.choose(other)),
        make("div", { className: "r4-chains" },
          this.chain("r4-sources", "Comes from", sources, "←", "No source is named."),
          this.chain("r4-users", `Is used by (${users.length})`, users, "→", "No variable uses this one."),
        ),
      ];
      this.panel.replaceChildren(...parts.filter(Boolean));
    }

    chain(className, title, reached, arrow, empty) {
      const items = reached.slice(0, MOST_LISTED).map((step) => this.step(step, arrow));
      if (reached.length > MOST_LISTED) items.push(make("li", {}, `And ${reached.length - MOST_LISTED} more.`));
      return make("section", { className }, make("h5", {}, title), make("ul", {}, ...(items.length ? items : [make("li", {}, empty)])));
    }

    step({ link, node, depth, repeated }, arrow) {
      const onclick = () => this.choose(node);
      const confidence = link.confidence ? `confidence ${link.confidence}` : "";
      const notes = [node?.model, link.via?.replaceAll("_", " "), confidence, repeated && "see above"].filter(Boolean);
      const item = make("li", {}, `${arrow} `,
        node ? make("button", { type: "button", onclick }, link.location) : link.location,
        node?.result && badge(...RESULTS[node.result]),
        !node && badge(...absence(link)),
        make("small", {}, notes.join(", ")),
      );
      item.style.paddingLeft = `${Math.min(depth, 12) * 1.1}rem`;
      return item;
    }
  });
}
