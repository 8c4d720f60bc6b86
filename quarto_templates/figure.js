// Draws the Vega-Lite specification inside an r4-figure element.
if (!customElements.get("r4-figure")) {
  customElements.define("r4-figure", class extends HTMLElement {
    connectedCallback() {
      // On a page, wait until the element's content is parsed. In JupyterLab, until the output's scripts have run.
      if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", () => this.draw());
      else setTimeout(() => this.draw());
    }

    draw() {
      if (this.holder) return;
      const spec = JSON.parse(this.querySelector("script").textContent);
      this.holder = this.appendChild(document.createElement("div"));
      window.vegaEmbed(this.holder, spec, { renderer: "svg", actions: false }).catch((error) => {
        this.holder.textContent = `This chart could not be drawn: ${error.message}`;
        console.error(error);
      });
    }
  });
}
