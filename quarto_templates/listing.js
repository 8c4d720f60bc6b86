// Pages, searches, filters and sorts the rows inside an r4-listing element. Only one page of rows is ever drawn.
// A column holds its distinct values and, unless they are all distinct, the number of each row's value.
if (!customElements.get("r4-listing")) {
  const make = (tag, properties = {}, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    // Else JupyterLab takes a focused control's keys for its own, and "d d" deletes the cell.
    if (tag === "select" || tag === "button") element.dataset.lmSuppressShortcuts = "true";
    return element;
  };
  const codeAt = (column, row) => (column.codes ? column.codes[row] : row);
  const count = (number) => number.toLocaleString("en");
  const isNumber = (text) => /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text);
  const collator = new Intl.Collator("en", { numeric: true });

  // The numbers of a column's values in order: numbers by size, then text, then blanks. Severities: the gravest first.
  const ordered = ({ values, tones }) => {
    const grades = values.map((text) => ["critical", "high", "medium", "low", "info"].indexOf(text));
    if (tones && !grades.includes(-1)) return [...values.keys()].sort((a, b) => grades[a] - grades[b]);
    const kinds = values.map((text) => (isNumber(text) ? 0 : text ? 1 : 2));
    return [...values.keys()].sort(
      (a, b) => kinds[a] - kinds[b] || (kinds[a] ? collator.compare(values[a], values[b]) : values[a] - values[b]),
    );
  };

  // A spreadsheet takes a leading = + - or @ for a formula, unless the cell is a plain number.
  const csvCell = (text) => `"${/^[=+\-@\t\r]/.test(text) && !isNumber(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;

  const unpack = (base64) => {
    const text = atob(base64), bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).json();
  };

  customElements.define("r4-listing", class extends HTMLElement {
    connectedCallback() {
      if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", () => this.start());
      else setTimeout(() => this.start());
    }

    async start() {
      if (this.started) return;
      this.started = true;
      const { type, textContent } = this.querySelector("script");
      this.data = type === "application/gzip" ? await unpack(textContent) : JSON.parse(textContent);
      this.order = Array.from({ length: this.data.rows }, (_, row) => row);
      this.addControls();
      this.addSorting();
      this.addPager();
      this.select();
    }

    addControls() {
      this.search = make("input", { type: "search", oninput: () => this.select() });
      const controls = make("div", { className: "r4-controls" }, make("label", {}, "Search", this.search));
      for (const column of this.data.columns.filter((column) => column.filter)) {
        column.menu = make("select", { onchange: () => this.select() }, new Option("All", ""));
        for (const code of ordered(column)) column.menu.append(new Option(column.values[code] || "(blank)", code));
        column.menu.setAttribute("aria-label", column.name);
        controls.append(make("label", {}, column.name, column.menu));
      }
      controls.hidden = this.data.rows <= 10;
      this.prepend(controls);
    }

    addSorting() {
      const headers = [...this.querySelectorAll("th")];
      headers.forEach((header, index) => {
        const column = this.data.columns[index];
        const onclick = () => {
          const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
          for (const other of headers) other.removeAttribute("aria-sort");
          header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
          const ranks = new Int32Array(column.values.length);
          ordered(column).forEach((code, rank) => (ranks[code] = rank));
          this.order.sort((a, b) => sign * (ranks[codeAt(column, a)] - ranks[codeAt(column, b)]));
          this.select();
        };
        header.replaceChildren(make("button", { type: "button", title: "Sort", onclick }, column.name));
      });
    }

    addPager() {
      const button = (text, onclick) => make("button", { type: "button", onclick }, text);
      const hidden = this.data.rows <= this.data.page;
      this.previous = Object.assign(button("Previous", () => this.show(this.page - 1)), { hidden });
      this.next = Object.assign(button("Next", () => this.show(this.page + 1)), { hidden });
      this.querySelector(".r4-pager").append(this.previous, this.next, button("Download CSV", () => this.download()));
    }

    // A row is kept if it passes every menu, and each word searched for is in one of its cells.
    select() {
      const { columns } = this.data;
      let rows = this.order;
      for (const column of columns.filter((column) => column.menu?.value)) {
        const chosen = Number(column.menu.value);
        rows = rows.filter((row) => codeAt(column, row) === chosen);
      }
      for (const word of this.search.value.toLowerCase().split(/\s+/).filter(Boolean)) {
        const hits = columns.map((column) => {
          column.lower ??= column.values.map((text) => text.toLowerCase());
          return column.lower.map((text) => text.includes(word));
        });
        rows = rows.filter((row) => columns.some((column, index) => hits[index][codeAt(column, row)]));
      }
      this.rows = rows;
      this.show(0);
    }

    show(page) {
      const { columns, page: size, rows: total } = this.data;
      const last = Math.max(Math.ceil(this.rows.length / size) - 1, 0);
      this.page = Math.min(Math.max(page, 0), last);
      const first = this.page * size;
      const shown = this.rows.slice(first, first + size);
      const cell = (column, code) => {
        const text = column.values[code];
        const badge = column.tones && text && make("span", { className: `r4-badge r4-${column.tones[code]}` }, text);
        return make("td", { className: "gt_row gt_left" }, badge || text);
      };
      const line = (row) => make("tr", {}, ...columns.map((column) => cell(column, codeAt(column, row))));
      this.querySelector("tbody").replaceChildren(...shown.map(line));
      const among = this.rows.length < total ? ` (${count(total)} in all)` : "";
      this.querySelector("[role=status]").textContent = shown.length
        ? `Rows ${count(first + 1)}–${count(first + shown.length)} of ${count(this.rows.length)}${among}`
        : `No rows match${among}`;
      this.previous.setAttribute("aria-disabled", this.page === 0);
      this.next.setAttribute("aria-disabled", this.page === last);
    }

    download() {
      const { columns } = this.data;
      const texts = this.rows.map((row) => columns.map((column) => column.values[codeAt(column, row)]));
      const lines = [columns.map((column) => column.name), ...texts].map((cells) => cells.map(csvCell).join(","));
      const href = URL.createObjectURL(new Blob(["\ufeff", lines.join("\r\n"), "\r\n"], { type: "text/csv" }));
      const title = this.parentElement.querySelector("figcaption strong")?.textContent || "listing";
      make("a", { href, download: `${title}.csv` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    }
  });
}
