// Marks the section being read in the table of contents, and unfolds everything for printing.
{
  const target = (hash) => document.getElementById(decodeURIComponent(hash.slice(1)));
  const links = [...document.querySelectorAll(".r4-contents a")];
  const mark = () => {
    const passed = links.filter((link) => {
      const box = target(link.hash)?.getBoundingClientRect();
      return box?.height && box.top < innerHeight / 4;
    });
    for (const link of links) {
      if (link === passed.at(-1)) link.setAttribute("aria-current", "true");
      else link.removeAttribute("aria-current");
    }
  };
  addEventListener("scroll", mark, { passive: true });
  addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((fold) => (fold.open = true)));
}
