// The page of one drive, for `status` and `replay`. `own` is what its JSON has under `flashfuse`.

/** @type {(status: object) => HTMLElement} */
function driveTiles({ flashfuse: own, nvme_smart_health_information_log: smart }) {
  const { host, errors, maintenance } = own;
  return element("div.row.narrow",
    tile("Life used", `${smart.percentage_used}%`, `${smart.available_spare}% of spares left${own.wear.assumed ? "; a card's wear is assumed" : ""}`),
    tile("Read", asSize(host.bytes_read), `${asCount(host.reads)} requests`),
    tile("Written", asSize(host.bytes_written), `amplification ${orDash(own.write_amplification, asCount)}`),
    tile("Raw bit error rate", orDash(errors.raw_bit_error_rate, asRate), `${asCount(errors.retries)} retries`),
    tile("Uncorrectable reads", asCount(errors.uncorrectable_reads), `${asCount(errors.lost_pages)} pages lost`),
    tile("Refreshes", asCount(maintenance.refreshes), `${asCount(maintenance.checks)} checks`));
}

/** @type {(acceleration: object) => HTMLElement | false} */
function accelerationNote({ text, distortion }) {
  return text !== "" && element(distortion ? "p.verdict.caution" : "p.note",
    element("span", `Accelerated ${[text, distortion].filter(Boolean).join("; ")}.`));
}

/** @type {(own: object) => HTMLElement} */
function latencyRow(own) {
  const mark = own.latency_distorted ? "; distorted by acceleration" : "";
  const kinds = ["read", "write"];
  const lines = (pointsOf) => kinds.map((label) => ({ label, data: pointsOf(own.latency_distribution[label]) }));
  const figures = Object.entries({ mean: "mean", p50: "median", p99: "99%", p999: "99.9%", max: "longest" })
    .map(([key, name]) => [name, ...kinds.map((kind) => orDash(own.latency_us[kind][key], asMicroseconds))]);
  return row(
    card("Latency distribution", `Share of requests that took this long${mark}`,
      latencySharesChart(lines(latencyShares))),
    card("Latency tail", `Share of requests that took this long or longer${mark}`,
      latencyTailChart(lines(latencyTail))),
    card("Latency", (own.replay?.target ? "By the wall clock" : "As modelled") + mark, table(["", ...kinds], figures)));
}

/** How much of one running total of the history each interval added for each unit of another, as steps.
 * @type {(history: object, amount: string, per: string, scale: number) => Point[]} */
function intervalRatios(history, amount, per, scale) {
  const gain = (column, i) => history[column][i] - history[column][i - 1];
  return history.seconds.flatMap((x, i) => {
    if (i === 0 || history[amount][i - 1] === null || gain("seconds", i) <= 0) return [];
    const y = gain(per, i) > 0 ? scale * gain(amount, i) / gain(per, i) : null;
    return [{ x: history.seconds[i - 1], y }, { x, y }];
  });
}

/** @type {(own: object) => HTMLElement} */
function speedRow({ history, replay, accelerate, latency_distorted: distorted }) {
  const factor = replay?.accelerate ?? 1;
  const lines = (columns, scale) => Object.entries(columns)
    .map(([label, [amount, per]]) => ({ label, data: intervalRatios(history, amount, per, scale) }));
  const rates = lines({ read: ["bytes_read", "seconds"], write: ["bytes_written", "seconds"] }, factor);
  const latencies = lines({ read: ["read_latency_ns", "host_reads"], write: ["write_latency_ns", "host_writes"] }, 1e-3);
  const times = valuesOf(latencies, "y").filter(Boolean);
  const rateAxis = linearAxis((rate) => `${asCount(rate)}B/s`.replace(/(\d)(\D+)$/, "$1 $2"));
  return row(
    card("Throughput over time", `The host's, in each interval of powered time${accelerate > factor ? ", by the accelerated calendar" : ""}`,
      timeChart(rates, rateAxis)),
    card(`Latency over time${distorted ? " (distorted)" : ""}`, "The mean in each interval, as modelled",
      times.length === 0 ? nothing("No requests.") : timeChart(latencies, decadeAxis(asMicroseconds, times))));
}

/** @type {(flash: object) => HTMLElement} */
function costRow(flash) {
  const bars = (counts) => {
    const parts = Object.entries(counts).filter(([name]) => name !== "total");
    return barChart(parts.map(([name]) => name.replace("_", " ")), parts.map(([, count]) => count), asCount);
  };
  return row(
    card("Pages programmed", "By cause", bars(flash.pages_programmed)),
    card("Pages read", "For the host, and for the firmware's checks and moves", bars(flash.pages_read_by)),
    card("Reads by cost", "Host pages, by no retry, one, or more", bars(flash.reads_by_cost)),
    card("Writes by cost", "Host pages, by program step; fine is the slowest", bars(flash.writes_by_cost)));
}

/** @type {(own: object) => HTMLElement} */
function riskRow({ at_risk: atRisk, events }) {
  const risks = atRisk.map((block) => [
    `${block.superblock}${block.member === null ? "" : ` of member ${block.member}`}`, block.kind,
    asCount(block.erase_count), asCount(block.reads - block.firmware_reads), asCount(block.firmware_reads),
    asRate(block.error_rate), asCount(block.reads_left)]);
  const happenings = events.map((event) => [asTime(event.age_seconds), event.text]).reverse();
  return row(
    card("Most at risk", "Reads left until data is expected to be lost, if nothing moves it", risks.length === 0
      ? nothing("The drive holds no data.")
      : table(["Superblock", "Kind", "Erases", "Host reads", "Firmware reads", "Error rate", "Reads left"], risks)),
    card("Recent events", "The latest first", happenings.length === 0 ? nothing("None.") : table(["At age", "Event"], happenings)));
}

/** @type {(injected: object) => HTMLElement} */
function injectedRow(injected) {
  const figures = [
    ["Lost now", asSize(injected.lost_bytes)], ["Corrupt now", asSize(injected.corrupt_bytes)],
    ...Object.entries({
      lost_reads: "Reads of lost sectors", corrupt_reads: "Reads of flipped bits", failed_reads: "Failed reads",
      failed_writes: "Failed writes", failed_flushes: "Failed flushes", refused_writes: "Refused writes",
      dropped_writes: "Dropped writes", power_cuts: "Power cuts",
    }).map(([key, name]) => [name, asCount(injected[key])])];
  const happenings = injected.events.map((event) => [asTime(event.powered_seconds), event.text]).reverse();
  return row(
    card("Injected faults", "No other figure on this page counts these as errors", table(["", "Amount"], figures)),
    card("Injected events", "The latest first", table(["Powered for", "Event"], happenings)));
}

/** @type {(array: object) => HTMLElement} */
function arrayCard(array) {
  const members = array.members.map((member) => [
    String(member.member), element(member.smart_status.passed ? "span" : "span.bad", member.state),
    member.age.toFixed(1), asPercent(member.parity_share), asSize(member.host.bytes_written),
    asCount(member.errors.uncorrectable_reads)]);
  const task = array.background ? `; ${array.background.task} ${asPercent(array.background.progress)} done` : "";
  return card("Array", `${array.layout}; ${asCount(array.repaired_pages)} pages repaired from parity${task}`,
    table(["Member", "State", "Mean erases", "Parity", "Written", "Uncorrectable reads"], members));
}

/** A replay on some other disk has only latencies.
 * @type {(report: object) => HTMLElement[]} */
function drivePage({ status, verdict, acceleration, superblocks }) {
  const own = status.flashfuse;
  if (!verdict) return [latencyRow(own)];
  const policies = Object.entries({ ...own.policy, scan: own.policy.scan === "true" ? "on" : "off" })
    .map((pair) => pair.join(" ").replace("_", "-"))
    .join(" · ");
  return [
    element("p.note", `${asSize(status.user_capacity.bytes)} ${own.profile} at ${status.temperature.current} °C · ${policies}`),
    element(`p.verdict.${verdict.level}`, element("strong", `${verdict.headline}: `), element("span", `${verdict.reason}.`)),
    accelerationNote(acceleration),
    driveTiles(status),
    own.injected?.events.length > 0 && injectedRow(own.injected),
    own.array && arrayCard(own.array),
    speedRow(own),
    superblocks && heatMapRow(superblocks),
    historyRow([{ label: "drive", history: own.history }]),
    latencyRow(own),
    riskRow(own),
    costRow(own.flash),
  ].filter(Boolean);
}
