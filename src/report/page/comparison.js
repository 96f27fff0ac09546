// The page of `compare`: the runs side by side.

/** A comparison has some of these. Less is better, except for the dates.
 * @type {[key: string, title: string, format: Format][]} */
const FIGURES = [
  ["read_latency_us", "Mean read latency", asMicroseconds],
  ["read_p99_us", "Read latency, 99%", asMicroseconds],
  ["write_latency_us", "Mean write latency", asMicroseconds],
  ["read_error_rate", "Read error rate", asRate],
  ["uncorrectable_reads", "Failed reads", asCount],
  ["lost_pages", "Lost pages", asCount],
  ["page_moves", "Page moves", asCount],
  ["refreshes", "Refreshes", asCount],
  ["rated_life_days", "Rated life", asAge],
  ["read_only_days", "Read-only after", asAge],
  ["first_loss_days", "First loss after", asAge],
  ["late_read_p99_us", "Late read latency, 99%", asMicroseconds],
  ["percentage_used", "Life used", (used) => asPercent(used / 100)],
  ["refresh_bytes", "Refreshed", asSize],
  ["write_amplification", "Write amplification", asCount],
];

/** @type {(run: object) => string} */
function runLabel(run) {
  const label = Object.values(run.settings).map((value) => value.split("/").findLast(Boolean)).join(", ");
  return label.length > 28 ? `…${label.slice(-27)}` : label;
}

/** @type {(run: object, key: string, format: Format) => HTMLElement} */
function figureCell(run, key, format) {
  const change = run.change[key] ?? 0;
  const text = change >= 1 ? `× ${asCount(1 + change)}` : (change > 0 ? "+" : "−") + asPercent(Math.abs(change));
  const remark = element(`small.${(change > 0) !== key.endsWith("_days") ? "bad" : "good"}`, text);
  const [low, high] = [run.min, run.max].map((ends) => orDash(ends?.[key] ?? null, format));
  return element("span", orDash(run.figures[key], format), Math.abs(change) < 0.001 ? "" : remark,
    low === high ? "" : element("small.note", `${low} to ${high}`));
}

/** A forecast's verdict is left out, as every drive is failing at its end.
 * @type {(runs: object[], forecasts: boolean) => HTMLElement} */
function runsCard(runs, forecasts) {
  const figures = FIGURES.filter(([key]) => key in runs[0].figures);
  const verdict = ({ level, headline, reason }) => Object.assign(element(`strong.${level}`, headline), { title: reason });
  const rows = runs.map((run) => [...Object.values(run.settings), ...(forecasts ? [] : [verdict(run.verdict)]),
    ...figures.map(([key, , format]) => figureCell(run, key, format))]);
  const overloaded = runs.some((run) => run.figures.held_back_share >= 0.01);
  const caveat = forecasts ? ". A date with a dash was not reached"
    : overloaded ? ". The host's queue was full at times, and latencies leave that wait out" : "";
  return card("Side by side", `Changes are against the first row, or the first of its trace${caveat}`,
    table([...Object.keys(runs[0].settings), ...(forecasts ? [] : ["Verdict"]), ...figures.map(([, title]) => title)], rows));
}

/** @type {(drawn: object[]) => HTMLElement[]} */
function replayRows(drawn) {
  const tail = (kind) => card(`Tail of ${kind} latency`, "Share of requests that took this long or longer",
    latencyTailChart(drawn.map((own) => ({ label: own.label, data: latencyTail(own.latency_distribution[kind]) }))));
  return [row(tail("read"), tail("write")), historyRow(drawn)];
}

/** @type {(drawn: object[]) => HTMLElement[]} */
function forecastRows(drawn) {
  const overLife = (key, format) => timeChart(drawn.map(({ label, forecast }) =>
    ({ label, data: forecast.timeline.map((point) => ({ x: point.days * 86400, y: point[key] })) })), linearAxis(format));
  return [row(
    card("Life used over time", "Of the rated P/E cycles", overLife("percentage_used", (used) => asPercent(used / 100))),
    card("Read latency over time", "The 99th percentile", overLife("read_p99_us", asMicroseconds)))];
}

/** @type {(report: object) => HTMLElement[]} */
function comparisonPage({ runs, means }) {
  const rows = means ?? runs;
  const forecasts = "forecast" in runs[0].result.flashfuse;
  const bars = FIGURES.filter(([key]) => rows.some((run) => run.figures[key])).map(([key, title, format]) =>
    card(title, means ? "Mean, and range over the seeds" : "", barChart(rows.map(runLabel), rows.map((run) => run.figures[key]),
      format, means?.map((mean) => [mean.min[key], mean.max[key]]))));
  const drawn = rows.slice(0, MOST_LINES).map((run) => ({ label: runLabel(run), ...runs[run.index].result.flashfuse }));
  return [
    element("p.note", `${runs.length} runs, varying ${Object.keys(runs[0].settings).join(", ")}`),
    accelerationNote((runs.find((run) => run.acceleration.distortion) ?? runs[0]).acceleration),
    runsCard(rows, forecasts),
    row(...bars),
    runs.length > drawn.length &&
      element("p.note", `The charts below show the first ${means ? "seed of the first " : ""}${drawn.length} rows.`),
    ...(forecasts ? forecastRows(drawn) : replayRows(drawn)),
  ].filter(Boolean);
}
