// The statistics of one sorted sample. analysis/over_time/statistics.py does the same for the PDF and statistics.csv.
// Values are whole numbers of their last decimal wherever the data allows it, so the arithmetic is exact.

const PERCENTILES = { p05: 5, q1: 25, median: 50, q3: 75, p95: 95 };
const DENSITY_SAMPLE = 500;
const DENSITY_STEPS = 40;

function percentile(ordered, percent, definition, scale = 1) {
  const position = (definition === "sas" ? ordered.length : ordered.length - 1) * percent;
  const index = Math.floor(position / 100), rest = position % 100;
  if (definition === "sas") return (rest ? ordered[index] : (ordered[index - 1] + ordered[index]) / 2) / scale;
  if (!rest || ordered[index] === ordered[index + 1]) return ordered[index] / scale;
  return (ordered[index] * (100 - rest) + ordered[index + 1] * rest) / (100 * scale);
}

// The places of `values` from least to greatest. A radix sort on their bits: a million by comparison take a second.
function sortOrder(values) {
  const words = new Uint16Array(values.buffer), count = values.length, digits = new Uint16Array(count);
  let order = new Int32Array(count).map((_, i) => i), next = new Int32Array(count);
  for (let word = 0; word < 4; word++) {
    const starts = new Int32Array(0x10001), sign = word === 3 ? 0x8000 : 0;
    for (let i = 0; i < count; i++) {
      digits[i] = words[4 * i + word] ^ (words[4 * i + 3] & 0x8000 ? 0xffff : sign); // negatives run backwards
      starts[digits[i] + 1]++;
    }
    for (let digit = 1; digit < starts.length; digit++) starts[digit] += starts[digit - 1];
    for (let i = 0; i < count; i++) next[starts[digits[order[i]]]++] = order[i];
    [order, next] = [next, order];
  }
  return order;
}

// Neumaier's sum, which keeps the digits that plain addition drops.
function carefulSum(values) {
  let sum = 0, dropped = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i], next = sum + value;
    dropped += Math.abs(sum) >= Math.abs(value) ? sum - next + value : value - next + sum;
    sum = next;
  }
  return sum + dropped;
}

function describe(ordered, definition, scale = 1) {
  const n = ordered.length, least = ordered[0], most = ordered[n - 1];
  const total = carefulSum(ordered), centre = total / n;
  let squares = 0;
  if (least !== most) for (let i = 0; i < n; i++) squares += (ordered[i] - centre) ** 2;
  const percentiles = Object.entries(PERCENTILES).map(([name, p]) => [name, percentile(ordered, p, definition, scale)]);
  return {
    n,
    min: least / scale,
    ...Object.fromEntries(percentiles),
    max: most / scale,
    mean: least === most ? least / scale : total / (n * scale),
    sd: n > 1 ? Math.sqrt(squares / (n - 1)) / scale : NaN,
  };
}

// A Gaussian kernel density with Silverman's bandwidth, as [point, height] pairs, the tallest being 1.
function density(ordered) {
  const n = ordered.length, least = ordered[0], most = ordered[n - 1];
  if (least === most) return [[least, 1], [most, 1]];
  const { sd, q1, q3 } = describe(ordered, "linear");
  const bandwidth = 0.9 * (Math.min(sd, (q3 - q1) / 1.34) || sd) * n ** -0.2;
  const size = Math.min(n, DENSITY_SAMPLE);
  const sample = Float64Array.from({ length: size }, (_, i) => ordered[Math.floor(((2 * i + 1) * n) / (2 * size))]);
  const distinct = new Set();
  for (let step = 0; step <= DENSITY_STEPS; step++) {
    distinct.add(ordered[Math.floor((step * (n - 1)) / DENSITY_STEPS)]);
    if (step % DENSITY_STEPS) distinct.add(least + ((most - least) * step) / DENSITY_STEPS);
  }
  const points = [...distinct].sort((a, b) => a - b);
  const heights = points.map((point) => {
    let height = 0;
    for (let i = 0; i < size; i++) {
      const distance = (point - sample[i]) / bandwidth;
      if (Math.abs(distance) < 6) height += Math.exp(-0.5 * distance * distance);
    }
    return height;
  });
  const tallest = Math.max(...heights);
  return points.map((point, i) => [point, heights[i] / tallest]);
}

// Exactly `decimals` places, with halves going away from zero, as r4subreport.rounding has it. Never "-0.0".
function formatNumber(value, decimals) {
  if (!Number.isFinite(value)) return "–";
  const [mantissa, exponent] = Math.abs(value).toExponential(14).split("e"); // past 15 digits is binary noise
  const shift = Number(exponent) - 14 + decimals, unit = 10n ** BigInt(Math.abs(shift));
  const digits = BigInt(mantissa.replace(".", ""));
  let rounded = shift >= 0 ? digits * unit : (digits + unit / 2n) / unit;
  if (Number.isInteger(value)) rounded = BigInt(Math.abs(value)) * 10n ** BigInt(decimals);
  const text = String(rounded).padStart(decimals + 1, "0");
  const sign = value < 0 && rounded ? "-" : "";
  return sign + (decimals ? `${text.slice(0, -decimals)}.${text.slice(-decimals)}` : text);
}
