// The page of `forecast`: the dates, the timeline, and what causes the writes.

const DAYS_IN_YEAR = 365.25;

/** @type {Format} */
const asAge = (days) => (days >= DAYS_IN_YEAR ? `${Number((days / DAYS_IN_YEAR).toPrecision(3))} years` : asTime(days * 86400));

/** @type {(timeline: object[], columns: Object<string, string>, format: Format) => HTMLElement} */
function lifeChart(timeline, columns, format) {
  const end = timeline.at(-1).days;
  const [length, name] = end >= 2 * DAYS_IN_YEAR ? [DAYS_IN_YEAR * 86400, "years"] : timeUnitFor(end * 86400);
  const series = Object.entries(columns).map(([key, label]) =>
    ({ label, data: timeline.map((point) => ({ x: (point.days * 86400) / length, y: point[key] })) }));
  if (!valuesOf(series, "y").some(Boolean)) return nothing("None.");
  return lineChart(series, linearAxis((time) => `${Number(time.toPrecision(4))} ${name}`), linearAxis(format));
}

/** @type {(files: object[], key: string) => HTMLElement} */
function fileBars(files, key) {
  const chief = files.filter((file) => file[key] > 0).sort((one, other) => other[key] - one[key]).slice(0, 8);
  return barChart(chief.map((file) => file.path), chief.map((file) => file[key]), asPercent);
}

/** @type {(forecast: object) => HTMLElement[]} */
function forecastPage(forecast) {
  const { timeline, files, first_loss_days: loss, rated_life_days: life } = forecast;
  const date = (label, days) => (days === null ? tile(label, "–", `not within ${asAge(forecast.days)}`) : tile(label, asAge(days), ""));
  const causes = Object.entries(forecast.flash_write_bytes).filter(([, bytes]) => bytes > 0);
  const written = sumOf(causes.map(([, bytes]) => bytes));
  const level = loss !== null && (life === null || loss < life) ? "bad" : life !== null ? "caution" : "good";
  return [
    element(`p.verdict.${level}`, element("strong", forecast.headline)),
    element("div.row.narrow", date("Rated life ends", life), date("Read-only", forecast.read_only_days),
      date("First loss", loss),
      forecast.sample.reads === 0 ? tile("Reads twice as slow", "–", "the sample has no reads")
        : date("Reads twice as slow", forecast.slow_reads_days),
      date("Rated life if full", forecast.full_drive_life_days)),
    row(
      card("Life used", "Of the rated P/E cycles", lifeChart(timeline, { percentage_used: "used" }, (used) => asPercent(used / 100))),
      card("Write amplification", "Since the point before", lifeChart(timeline, { write_amplification: "amplification" }, asCount)),
      card("Refreshed", "Data moved to protect it, so far", lifeChart(timeline, { refresh_bytes: "refreshed" }, asSize))),
    row(
      card("Read latency", "With no acceleration", lifeChart(timeline, { read_p50_us: "median", read_p99_us: "99%" }, asMicroseconds)),
      card("Read retries", "Share of pages that needed one", lifeChart(timeline, { retry_share: "retried" }, asPercent)),
      card("Flash writes", `${asSize(written)}, by cause`, barChart(causes.map(([name]) => name.replace("_", " ")), causes.map(([, bytes]) => bytes / written), asPercent))),
    ...(files.length === 0 ? [] : [row(
      card("Written to", "Share of the pages that the sample writes", fileBars(files, "write_share")),
      card("Read from", "Share of the pages that the sample reads", fileBars(files, "read_share")))]),
  ];
}
