// The lineage explorer: choose a variable, and see where it comes from and what depends on it.
if (!customElements.get("r4-lineage")) {
  const MOST_LISTED = 500;
  const STATUS = { agrees: ["verified", "good"], differs: ["differs", "bad"], not_verified: ["not verified", "plain"] };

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
      this.show(all.find((node) => node.status === "differs") ?? all.find(chained) ?? all[0]);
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
      this.panel.replaceChildren(
        make("h4", { tabIndex: -1 }, node.location, level && badge(level, "plain"), node.status && badge(...STATUS[node.status])),
        make("dl", { className: "r4-facts" }, ...facts),
        make("div", { className: "r4-chains" },
          this.chain("r4-sources", "Comes from", sources, "←", "No source is named."),
          this.chain("r4-users", `Depends on it (${users.length})`, users, "→", "Nothing."),
        ),
      );
    }

    chain(className, title, reached, arrow, empty) {
      const items = reached.slice(0, MOST_LISTED).map((step) => this.step(step, arrow));
      if (reached.length > MOST_LISTED) items.push(make("li", {}, `And ${reached.length - MOST_LISTED} more.`));
      return make("section", { className }, make("h5", {}, title), make("ul", {}, ...(items.length ? items : [make("li", {}, empty)])));
    }

    step({ link, node, depth, repeated }, arrow) {
      const onclick = () => {
        this.show(node);
        this.panel.querySelector("h4").focus();
      };
      const confidence = link.confidence ? `confidence ${link.confidence}` : "";
      const notes = [node?.model, link.via?.replaceAll("_", " "), confidence, repeated && "see above"].filter(Boolean);
      const item = make("li", {}, `${arrow} `,
        node ? make("button", { type: "button", onclick }, link.location) : link.location,
        node?.status && badge(...STATUS[node.status]),
        !node && (link.exists === false ? badge("does not exist", "bad") : badge("not supplied", "plain")),
        make("small", {}, notes.join(", ")),
      );
      item.style.paddingLeft = `${Math.min(depth, 12) * 1.1}rem`;
      return item;
    }
  });
}
