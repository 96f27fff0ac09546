// The charts, drawn by Chart.js, and the series that they take from a drive's JSON.

/** @typedef {{x: number, y: ?number}} Point */
/** @typedef {{label: string, data: Point[]}} Series */

const PALETTE = ["#2f6fde", "#e8862a", "#1fa187", "#d1495b", "#8a63d2", "#b59a1c", "#35a7d6", "#d66bb0", "#7c8798"];

/** More lines than colours could not be told apart. */
const MOST_LINES = PALETTE.length;

/** @type {(() => void)[]} */
const undrawnCharts = [];

/** A chart takes its size from its place, so this is called once the page is laid out. */
function drawCharts() {
  Object.assign(Chart.defaults, {
    animation: false, maintainAspectRatio: false, color: themeColour("faint"), borderColor: themeColour("line"),
    devicePixelRatio: Math.max(devicePixelRatio, IMAGE_SCALE),
  });
  Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
  Object.assign(Chart.defaults.plugins.legend.labels, { boxWidth: 10, boxHeight: 10 });
  undrawnCharts.forEach((draw) => draw());
}

/** @type {(configuration: object) => HTMLElement} */
function chart(configuration) {
  const canvas = element("canvas");
  undrawnCharts.push(() => new Chart(canvas, configuration));
  return element("div.chart", canvas);
}

/** @type {(format: Format) => object} */
const linearAxis = (format) => ({ type: "linear", min: 0, ticks: { callback: format, maxTicksLimit: 6, maxRotation: 0 } });

const countAxis = () => ({ type: "linear", min: 0, ticks: { ...linearAxis(asCount).ticks, precision: 0 } });

/** Whole decades, with a tick at each.
 * @type {(format: Format, values: number[]) => object} */
function decadeAxis(format, values) {
  const low = Math.floor(Math.log10(Math.min(...values)));
  const high = Math.max(low + 1, Math.ceil(Math.log10(Math.max(...values))));
  const ticks = Array.from({ length: high - low + 1 }, (_, i) => ({ value: 10 ** (low + i) }));
  return {
    type: "logarithmic", min: 10 ** low, max: 10 ** high, ticks: { callback: format, maxRotation: 0 },
    afterBuildTicks: (axis) => { axis.ticks = ticks.map((tick) => ({ ...tick })); },
  };
}

/** @type {(series: Series[], x: object, y: object, style?: object) => HTMLElement} */
function lineChart(series, x, y, style = {}) {
  const datasets = series.map((one, i) => ({
    borderColor: PALETTE[i], backgroundColor: PALETTE[i] + (style.fill ? "33" : ""), borderWidth: 2,
    pointRadius: one.data.length > 2 ? 0 : 3, ...style, ...one,
  }));
  const callbacks = {
    title: ([item]) => x.ticks.callback(item.parsed.x),
    label: (item) => `${item.dataset.label}: ${y.ticks.callback(item.parsed.y)}`,
  };
  const plugins = { legend: { display: series.length > 1, position: "bottom" }, tooltip: { callbacks } };
  const interaction = { mode: "nearest", intersect: false };
  return chart({ type: "line", data: { datasets }, options: { scales: { x, y }, plugins, interaction } });
}

/** A Chart.js plugin that draws each bar's range.
 * @type {(ranges: ?number[][]) => object} */
const whiskers = (ranges) => ({
  id: "whiskers",
  afterDatasetsDraw({ ctx: pen, scales }) {
    pen.fillStyle = themeColour("ink");
    ranges.forEach((range, i) => {
      if (range.includes(null) || range[0] === range[1]) return;
      const [left, right] = range.map((end) => scales.x.getPixelForValue(end));
      const y = scales.y.getPixelForValue(i);
      pen.fillRect(left, y - 0.5, right - left, 1);
      for (const x of [left, right]) pen.fillRect(x - 0.5, y - 4, 1, 8);
    });
  },
});

/** @type {(labels: string[], values: ?number[], format: Format, ranges?: ?number[][]) => HTMLElement} */
function barChart(labels, values, format, ranges = []) {
  if (!values.some(Boolean)) return nothing("None.");
  const backgroundColor = labels.map((_, i) => PALETTE[labels.length > MOST_LINES ? 0 : i]);
  const plugins = { legend: { display: false }, tooltip: { callbacks: { label: (item) => format(item.raw) } } };
  const x = { ...linearAxis(format), suggestedMax: Math.max(0, ...ranges.flat()) };
  if (values.every(Number.isInteger)) x.ticks.precision = 0;
  const made = chart({
    type: "bar",
    plugins: [whiskers(ranges)],
    data: { labels, datasets: [{ data: values, backgroundColor, borderRadius: 3, maxBarThickness: 22 }] },
    options: { indexAxis: "y", scales: { x, y: { grid: { display: false } } }, plugins },
  });
  made.style.height = `${Math.min(600, 50 + 26 * labels.length)}px`;
  return made;
}

/** @type {(series: Series[], axis: "x"|"y") => number[]} */
const valuesOf = (series, axis) => series.flatMap((one) => one.data.map((point) => point[axis]));

/** The share of requests in each step of latency, with the empty steps between them.
 * @type {(distribution: {up_to_us: number[], counts: number[]}) => Point[]} */
function latencyShares({ up_to_us: edges, counts }) {
  const step = 2 ** (1 / 8);
  const total = sumOf(counts);
  return edges.flatMap((edge, i) => {
    const start = Math.max(edges[i - 1] ?? 0, edge / step);
    const share = counts[i] / total;
    return [{ x: start, y: 0 }, { x: start, y: share }, { x: edge, y: share }, { x: edge, y: 0 }];
  });
}

/** The share of requests that took about this long or longer.
 * @type {(distribution: {up_to_us: number[], counts: number[]}) => Point[]} */
const latencyTail = ({ up_to_us: edges, counts }) =>
  edges.map((edge, i) => ({ x: edge, y: sumOf(counts.slice(i)) / sumOf(counts) }));

/** @type {(series: Series[]) => HTMLElement} */
function latencySharesChart(series) {
  const times = valuesOf(series, "x");
  if (times.length === 0) return nothing("No requests.");
  return lineChart(series, decadeAxis(asMicroseconds, times), linearAxis(asPercent), { fill: true, borderWidth: 1.5 });
}

/** @type {(series: Series[]) => HTMLElement} */
function latencyTailChart(series) {
  const times = valuesOf(series, "x");
  if (times.length === 0) return nothing("No requests.");
  const shares = decadeAxis(asPercent, [0.1, ...valuesOf(series, "y")]);
  return lineChart(series, decadeAxis(asMicroseconds, times), shares, { stepped: "after", clip: false });
}

/** @type {(history: object, column: string) => Point[]} */
const runningTotal = (history, column) => (history.seconds ?? []).map((x, i) => ({ x, y: history[column][i] }));

/** In each interval that had reads.
 * @type {(history: object) => Point[]} */
function errorRates(history) {
  const gain = (column, i) => history[column][i] - (history[column][i - 1] ?? 0);
  return (history.seconds ?? []).flatMap((x, i) =>
    gain("bits_read", i) > 0 ? [{ x, y: gain("raw_bit_errors", i) / gain("bits_read", i) }] : []);
}

/** @type {(series: Series[], y: object) => HTMLElement} */
function timeChart(series, y) {
  if (!valuesOf(series, "y").some(Boolean)) return nothing("None.");
  const end = Math.max(...valuesOf(series, "x"));
  const [length, name] = timeUnitFor(end);
  const scaled = series.map((one) => ({ ...one, data: one.data.map((point) => ({ ...point, x: point.x / length })) }));
  return lineChart(scaled, linearAxis((time) => `${Number(time.toPrecision(4))} ${name}`), y);
}

/** The three charts over time, with a line for each drive.
 * @type {(drives: {label: string, history: object}[]) => HTMLElement} */
function historyRow(drives) {
  const lines = (pointsOf) => drives.map(({ label, history }) => ({ label, data: pointsOf(history) }));
  const totals = (column) => timeChart(lines((history) => runningTotal(history, column)), countAxis());
  return row(
    card("Raw bit error rate", "Of host reads, before ECC, over powered time", timeChart(lines(errorRates), linearAxis(asRate))),
    card("Refreshes", "Superblocks or wordlines moved to protect their data, so far", totals("refreshes")),
    card("Uncorrectable reads", "Host reads that ECC could not correct, so far", totals("uncorrectable_reads")));
}
