// The statistics table, the tooltip and the downloads.

function statisticsTable(study, summary, state) {
  const grouped = state.group >= 0;
  const row = (tag, names, numbers) => element(
    "tr",
    {},
    ...names.slice(0, grouped ? 2 : 1).map((text) => element(tag, {}, text)),
    ...numbers.map((text) => element(tag, { className: "gt_right" }, text)),
  );
  const headings = study.words.statistics.map(([, heading]) => heading);
  const head = row("th", [study.words.visit, study.groups[state.group]?.label], headings);
  const body = summary.cells.map(({ visit, group, statistics }) =>
    row("td", [study.visits[visit], summary.groups[group]], statisticTexts(study, statistics, summary.measure.decimals)));
  return element("table", {}, element("thead", {}, head), element("tbody", {}, ...body));
}

// The columns of statistics.csv, unrounded. A spreadsheet must not take a name for a formula.
function statisticsCsv(study, summary, state) {
  const formula = new RegExp(`^${study.words.formula}`), names = study.words.statistics.map(([name]) => name);
  const quoted = (text) => `"${formula.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;
  const measure = summary.measure.label + (state.values === "change" ? study.words.change : "");
  const lines = summary.cells.map(({ visit, group, statistics }) => [
    ...[measure, study.visits[visit], summary.groups[group]].map(quoted),
    ...names.map((name) => (Number.isNaN(statistics[name]) ? "" : statistics[name])),
  ]);
  // The byte-order mark tells Excel that this is UTF-8.
  return `\ufeff${[["measure", "visit", "group", ...names], ...lines].map((line) => line.join(",")).join("\n")}\n`;
}

function download(label, suffix, content) {
  const name = label.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "").slice(0, 80) || "results";
  const link = element("a", { href: URL.createObjectURL(new Blob([content])), download: `${name}.${suffix}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// Shows `text` beside the pointer, within the box that holds the tooltip, or hides the tooltip if there is no text.
function showTip(tip, event, text) {
  tip.hidden = !text;
  if (!text) return;
  const [heading, ...lines] = text.split("\n");
  const pair = (line) => element("div", {}, ...line.split("\t").map((part) => element("span", {}, part)));
  tip.replaceChildren(element("strong", {}, heading), ...lines.map(pair));
  const box = tip.parentElement.getBoundingClientRect(), x = event.clientX - box.left, y = event.clientY - box.top;
  tip.style.left = `${x + 16 + tip.offsetWidth > box.width ? Math.max(0, x - 16 - tip.offsetWidth) : x + 16}px`;
  tip.style.top = `${Math.max(0, Math.min(y - tip.offsetHeight / 2, box.height - tip.offsetHeight))}px`;
}
