// The page of `compare`: the runs side by side.

/** For all of these, less is better.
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
  const remark = element(`small.${change > 0 ? "bad" : "good"}`, text);
  const [low, high] = [run.min, run.max].map((ends) => orDash(ends?.[key] ?? null, format));
  return element("span", orDash(run.figures[key], format), Math.abs(change) < 0.001 ? "" : remark,
    low === high ? "" : element("small.note", `${low} to ${high}`));
}

/** @type {(runs: object[]) => HTMLElement} */
function runsCard(runs) {
  const rows = runs.map((run) => [
    ...Object.values(run.settings),
    Object.assign(element(`strong.${run.verdict.level}`, run.verdict.headline), { title: run.verdict.reason }),
    ...FIGURES.map(([key, , format]) => figureCell(run, key, format))]);
  const overloaded = runs.some((run) => run.figures.held_back_share >= 0.01);
  const caveat = overloaded ? ". The host's queue was full at times, and latencies leave that wait out" : "";
  return card("Side by side", `Changes are against the first row, or the first of its trace${caveat}`,
    table([...Object.keys(runs[0].settings), "Verdict", ...FIGURES.map(([, title]) => title)], rows));
}

/** @type {(report: object) => HTMLElement[]} */
function comparisonPage({ runs, means }) {
  const rows = means ?? runs;
  const bars = FIGURES.filter(([key]) => rows.some((run) => run.figures[key])).map(([key, title, format]) =>
    card(title, means ? "Mean, and range over the seeds" : "", barChart(rows.map(runLabel), rows.map((run) => run.figures[key]),
      format, means?.map((mean) => [mean.min[key], mean.max[key]]))));
  const drawn = rows.slice(0, MOST_LINES).map((run) => ({ label: runLabel(run), ...runs[run.index].result.flashfuse }));
  const tail = (kind) => card(`Tail of ${kind} latency`, "Share of requests that took this long or longer",
    latencyTailChart(drawn.map((own) => ({ label: own.label, data: latencyTail(own.latency_distribution[kind]) }))));
  return [
    element("p.note", `${runs.length} runs, varying ${Object.keys(runs[0].settings).join(", ")}`),
    accelerationNote((runs.find((run) => run.acceleration.distortion) ?? runs[0]).acceleration),
    runsCard(rows),
    row(...bars),
    runs.length > drawn.length &&
      element("p.note", `The charts below show the first ${means ? "seed of the first " : ""}${drawn.length} rows.`),
    row(tail("read"), tail("write")),
    historyRow(drawn),
  ].filter(Boolean);
}
