// The rows and parameters that fill the Altair chart. views/results_over_time/printed.py makes the same for the PDF.

const MOST_DOTS = 1200; // with more outliers than this, those that nearly coincide share a dot
const NAMED_IN_A_DOT = 6;

// Two translucent bands: what is normal for anybody, and over it what is normal for everybody.
function bandRows({ normal }, { lower, upper }) {
  if (!normal) return [];
  return [[normal.low[0], normal.high[1]], [normal.low[1], normal.high[0]]]
    .map(([low, high]) => ({ low: Math.max(low, lower), high: Math.min(high, upper) }))
    .filter(({ low, high }) => low < high);
}

function countRows(summary, pooled) {
  const slots = pooled ? 1 : summary.groups.length;
  const rows = summary.visits.flatMap((_, visit) => Array.from({ length: slots }, (_, slot) => ({ visit, slot, n: 0 })));
  for (const cell of summary.cells) {
    rows[summary.visits.indexOf(cell.visit) * slots + (pooled ? 0 : cell.group)].n += cell.statistics.n;
  }
  return rows;
}

function violinRows(cell, scale, log) {
  const curve = density(log ? cell.ordered.map(Math.log) : cell.ordered);
  return curve.map(([point, height]) => ({ value: (log ? Math.exp(point) : point) / scale, density: height }));
}

// The records outside their cell's 5th and 95th percentiles, and how many of any kind are beyond the axis limits.
function findOutliers({ cells, cellOf, values, measure }, { lower, upper }) {
  const byNumber = [], rows = [];
  for (const cell of cells) byNumber[cell.number] = cell.statistics;
  let beyond = 0;
  for (let row = 0; row < cellOf.length; row++) {
    if (cellOf[row] < 0) continue;
    const value = values[row] / measure.scale, { p05, p95 } = byNumber[cellOf[row]];
    if (value < lower || value > upper) beyond++;
    else if (value < p05 || value > p95) rows.push(row);
  }
  return { rows, beyond };
}

// Equal results share a dot, which names them all. So, in a crowd, do results within a dot's width of one another.
function gatherDots({ cellOf, values, measure }, rows, { lower, upper }, log, height) {
  const position = (value) => (log ? Math.log(value / lower) / Math.log(upper / lower) : (value - lower) / (upper - lower));
  const dots = new Map(), crowded = rows.length > MOST_DOTS;
  for (const row of rows) {
    if (!dots.has(cellOf[row])) dots.set(cellOf[row], new Map());
    const ofCell = dots.get(cellOf[row]), value = values[row] / measure.scale;
    const key = crowded ? Math.round((position(value) * height) / 3) : value;
    if (!ofCell.has(key)) ofCell.set(key, { value, rows: [], count: 0 });
    const dot = ofCell.get(key);
    if (dot.count++ < NAMED_IN_A_DOT) dot.rows.push(row);
  }
  return dots;
}

function drawing(study, summary, state, limits, size) {
  const log = state.scale === "log", grouped = state.group >= 0;
  const pooled = !grouped || summary.groups.length > study.layout.countRows;
  const outliers = findOutliers(summary, limits);
  const dots = gatherDots(summary, state.outliers ? outliers.rows : [], limits, log, size.height);
  const datasets = { cells: [], outliers: [], violins: [] };
  for (const cell of summary.cells) {
    const place = { visit: summary.visits.indexOf(cell.visit), slot: cell.group };
    const heading = cellHeading(study, summary, cell, state);
    datasets.cells.push({ ...place, ...cell.statistics, tip: cellTip(study, summary, cell, state) });
    for (const dot of dots.get(cell.number)?.values() ?? []) {
      datasets.outliers.push({ ...place, value: dot.value, count: dot.count, tip: outlierTip(study, summary, heading, dot) });
    }
    for (const row of state.violins ? violinRows(cell, summary.measure.scale, log) : []) {
      datasets.violins.push({ ...place, ...row });
    }
  }
  datasets.bands = bandRows(summary, limits);
  datasets.zero = state.values === "change" && !log ? [{ value: 0 }] : [];
  datasets.counts = countRows(summary, pooled);
  datasets.message = summary.cells.length ? [] : [{ text: study.words.empty }];
  const title = wrap(summary.measure.label, Math.floor(size.height / 6.5));
  const parameters = {
    visits: summary.visits.map((visit) => study.visits[visit]),
    groups: summary.groups,
    countLabels: pooled ? ["N"] : summary.groups.map((name) => `N, ${name}`),
    measureLabel: state.values === "change" ? [...title, "Change from baseline"] : title,
    caption: wrap(caption(study, summary, state), Math.floor(size.width / 4.9)),
    plotHeight: size.height,
    lower: limits.lower,
    upper: limits.upper,
    showBoxes: state.boxplots,
    showViolins: state.violins,
  };
  return { datasets, parameters, beyondLimits: outliers.beyond };
}
