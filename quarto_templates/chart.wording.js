// The sentences that follow the controls. views/results_over_time/wording.py writes the same ones for the PDF.

const wholeNumber = new Intl.NumberFormat("en-US");
const thousands = (count) => wholeNumber.format(count);
const plain = (value, digits = 15) => String(Number(value.toPrecision(digits)));

function wrap(text, letters) {
  return text.match(new RegExp(`\\S.{0,${letters - 1}}(?=\\s|$)|\\S{1,${letters}}`, "gu")) ?? [];
}

function statisticTexts(study, statistics, decimals) {
  return study.words.statistics.map(([name, , more]) =>
    formatNumber(statistics[name], more === null ? 0 : decimals + more));
}

function participantsShown(shown, total) {
  return `${thousands(shown)} of ${thousands(total)} subjects shown (${formatNumber((100 * shown) / total, 1)}%)`;
}

function measureNotes({ measure, leftOut, repeats }, beyondLimits) {
  const used = leftOut.reduce((rest, [, count]) => rest - count, measure.records);
  const reasons = leftOut.map(([reason, count]) => `${thousands(count)} ${reason}`).join("; ");
  const outcome = leftOut.length ? `, of which ${thousands(used)} are used. Left out: ${reasons}.` : ". None is left out.";
  return [
    `Records of this measure: ${thousands(measure.records)}${outcome}`,
    repeats && `Repeated records for a subject and visit: ${thousands(repeats)}. All are included, so N counts records.`,
    beyondLimits && `Results beyond the axis limits: ${thousands(beyondLimits)}. They still count in the statistics.`,
    measure.rounded && "Results have more decimals than are shown. The CSV has every digit.",
  ].filter(Boolean);
}

function limitsText(low, high) {
  if (low === -Infinity) return high === Infinity ? "unbounded" : `up to ${plain(high, 10)}`;
  return high === Infinity ? `from ${plain(low, 10)}` : `${plain(low, 10)} to ${plain(high, 10)}`;
}

function normalRangeText({ low, high, lacking }) {
  const widest = limitsText(low[0], high[1]), shared = limitsText(low[1], high[0]);
  const without = lacking ? ` Records with no range: ${thousands(lacking)}.` : "";
  if (widest === shared) return `Band: normal range, ${widest}.${without}`;
  const common = low[1] < high[0] ? `the dark band is normal for all (${shared})` : "no value is normal for all";
  return `Normal ranges differ between records. The light band covers them all (${widest}), and ${common}.${without}`;
}

function caption(study, summary, state) {
  const drawn = ["boxplots", "outliers", "violins"].filter((name) => state[name]);
  const chosen = study.filters.flatMap(({ label, levels }, i) =>
    state.filters[i] < 0 ? [] : `${label} = ${levels[state.filters[i]]}`);
  return [
    ...[...drawn, state.quantiles].map((name) => study.words.captions[name]),
    state.scale === "log" && study.words.captions.log,
    summary.normal && normalRangeText(summary.normal),
    chosen.length && `Filters: ${chosen.join("; ")}.`,
  ].filter(Boolean).join(" ");
}

// Tooltips are lines of text, the first being the heading. A tab parts a name from its value.
function cellHeading(study, summary, cell, state) {
  const oneLine = (text) => text.replace(/\s+/g, " ");
  return oneLine(study.visits[cell.visit] + (state.group >= 0 ? `, ${summary.groups[cell.group]}` : ""));
}

function cellTip(study, summary, cell, state) {
  const texts = statisticTexts(study, cell.statistics, summary.measure.decimals);
  const lines = study.words.statistics.map(([, heading], i) => `${heading}\t${texts[i]}`);
  return [cellHeading(study, summary, cell, state), ...lines].join("\n");
}

function outlierTip(study, summary, heading, { rows, count }) {
  const lines = rows.map((row) => {
    const who = study.ids?.[summary.records.participant[row]] ?? "Result";
    return `${who}\t${plain(summary.values[row] / summary.measure.scale)}`;
  });
  return [heading, ...lines, ...(count > rows.length ? [`and ${thousands(count - rows.length)} more`] : [])].join("\n");
}
