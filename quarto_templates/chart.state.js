// What the reader has chosen: the axis limits that follow from it, and its place in the URL.

// The measure's least and greatest result, rounded outwards where results have more decimals than are shown.
function dataLimits({ extent, measure }, log) {
  if (!extent) return [1, 10];
  if (!measure.rounded) return extent;
  const [least, most] = extent, unit = 10 ** measure.decimals;
  const fine = log && least * unit < 10 ? 10 ** (1 - Math.floor(Math.log10(least))) : unit;
  return [Math.min(least, Math.floor(least * fine) / fine), Math.max(most, Math.ceil(most * unit) / unit)];
}

// Crossed limits swap, and equal ones are spread by 1% each way. A log scale cannot reach zero.
function axisLimits(summary, state) {
  const log = state.scale === "log", own = dataLimits(summary, log);
  const ends = [state.lower, state.upper].map((typed, i) => (typed === null || (log && typed <= 0) ? own[i] : typed));
  let lower = Math.min(...ends), upper = Math.max(...ends);
  if (lower === upper) {
    const spread = Math.abs(lower) / 100 || 1;
    [lower, upper] = [lower - spread, upper + spread].map((end) => Number(plain(end)));
  }
  const exponent = Math.max(Math.floor(Math.log10(upper - lower)) - 1, -summary.measure.decimals);
  return { lower, upper, step: Number(`1e${Math.min(exponent, 0)}`) };
}

// Each choice as a parameter of the URL: how to read it from the state, how to set it, and its texts if it has a list.
function urlParameters(study) {
  const own = (name, texts, values) => ({
    name, texts, values, get: (state) => state[name], set: (state, value) => (state[name] = value),
  });
  const places = (list, first) => list.map((_, i) => i + first);
  const listed = (name, texts, first) => own(name, texts, places(texts, first));
  const worded = (name, ...texts) => own(name, texts, texts);
  return [
    listed("measure", study.measures.map((measure) => measure.label), 0),
    listed("group", ["", ...study.groups.map((group) => group.column)], -1),
    ...study.filters.map(({ column, levels }, i) => ({
      ...listed(`filter.${column}`, ["", ...levels], -1),
      get: (state) => state.filters[i],
      set: (state, level) => (state.filters[i] = level),
    })),
    worded("values", "result", ...(study.measures.some(({ columns }) => columns.baseline) ? ["change"] : [])),
    worded("scale", "linear", "log"),
    worded("quantiles", "linear", "sas"),
    ...["boxplots", "violins", "outliers", "normal", "empty", "unscheduled"].map((name) =>
      own(name, ["no", "yes"], [false, true])),
    own("lower"),
    own("upper"),
  ];
}

// The address of a notebook belongs to Jupyter.
const ownsUrl = () => /^(https?|file):$/.test(location.protocol) && !document.getElementById("jupyter-config-data");

// The opening state with the URL's choices, and those of them that this chart does not have.
function readUrl(study, prefix) {
  const state = structuredClone(study.opening), unknown = [];
  const query = new URLSearchParams(ownsUrl() ? location.search : "");
  for (const { name, texts, values, set } of urlParameters(study)) {
    const text = query.get(prefix + name);
    if (text === null) continue;
    const value = texts ? values[texts.indexOf(text)] : text.trim() && Number.isFinite(+text) ? +text : undefined;
    if (value === undefined) unknown.push(`${name} = ${text}`);
    else set(state, value);
    query.delete(prefix + name);
  }
  for (const [name, text] of query) if (name.startsWith(`${prefix}filter.`)) unknown.push(`${name} = ${text}`);
  return { state, unknown };
}

function writeUrl(study, prefix, state) {
  if (!ownsUrl()) return;
  const url = new URL(location.href);
  for (const { name, texts, values, get } of urlParameters(study)) {
    const value = get(state);
    if (value === get(study.opening)) url.searchParams.delete(prefix + name);
    else url.searchParams.set(prefix + name, texts ? texts[values.indexOf(value)] : value);
  }
  try {
    history.replaceState(history.state, "", url);
  } catch {
    // A sandboxed frame may not change its address. The chart works without.
  }
}
