// The page of `torture`: every trial in order, what was explored, and each kind of failure with its calls.

const OUTCOME_CLASSES = { sound: "good", noticed: "caution", failed: "bad", unmountable: "unmountable" };
const FATE_CLASSES = { lost: "bad", failed: "bad", synced: "good", "not synced": "caution", unfinished: "caution" };

/** @type {(trial: object) => HTMLElement} */
const trialMark = (trial) => Object.assign(element(`i.${OUTCOME_CLASSES[trial.outcome]}`),
  { title: `Trial ${trial.trial}, ${trial.outcome}: ${trial.fault}` });

/** @type {(place: object) => string} */
const placeText = (place) => `${asSize(place.length)} ${place.harm} at ` +
  (place.file === null ? `disk offset ${place.disk_offset}, in no file` : `offset ${place.file_offset} of ${place.file}`);

/** @type {(call: object) => string} */
const sourceText = (call) => call.source.map((line) => line.text).join(", called from ");

/** @type {(place: object) => string} */
const occurrenceText = ({ file_system, timing, trials, failed }) => `${failed} of ${trials} on ${file_system}, timing ${timing}`;

/** @type {(failure: object, index: number) => HTMLElement} */
function failureCard({ symptom, trials, occurs = [], example }, index) {
  const facts = [
    ["Fault", example.fault], ["Last output", example.last_output], ["Message", example.printed],
    ["Pattern", example.pattern], ["Cause", example.cause], ["Fix", example.fix], ["Source", example.call && sourceText(example.call)],
    ["Files", example.differences?.map(({ file, difference, matters }) => `${file} ${difference}${matters ? " (this matters)" : ""}`).join("\n")],
    ["Occurs in", occurs.length > 1 && occurs.filter((place) => place.trials > 0).map(occurrenceText).join("\n")],
    ["Where", example.places.map(placeText).join("\n")], ["Mount it", example.mount], ["Check it", example.check]];
  return card(`Failure ${index + 1}: ${symptom}`, `In ${trials.length} of the trials`,
    table(["Trial", String(example.trial)], facts.filter(([, text]) => text).map(([name, text]) => [name, element("pre.wraps", text)])));
}

/** @type {(call: object, isBlamed: boolean) => HTMLElement} */
function timelineStep(call, isBlamed) {
  const kind = call.fate === "not made" ? ".later" : call.fate === "forced" ? ".forced" : "";
  return element(`div.step${kind}${isBlamed ? ".blamed" : ""}`,
    element("span.note", call.pid === null ? call.process : `${call.process} ${call.pid}`),
    element(`i.${FATE_CLASSES[call.fate] ?? "plain"}`),
    element("code", call.text, element("small.note", call.source[0]?.text ?? "")),
    element(`span.${FATE_CLASSES[call.fate] ?? "note"}`, call.fate === "done" ? "" : call.fate));
}

/** The calls run down the page, and a line crosses them where the state was taken.
 * @type {(example: object, index: number, fault: string) => HTMLElement[]} */
function timelineCards({ timeline = [], call: blamed }, index, fault) {
  const cut = element("div.cut", fault === "power-cut" ? "power cut" : "state checked");
  const steps = timeline.flatMap((call, i) => {
    const left = call.number - (timeline[i - 1]?.number ?? 0) - 1;
    return [...(left > 0 ? [element("div.gap.note", `${left} more`)] : []),
      ...(call.fate === "not made" && timeline[i - 1]?.fate !== "not made" ? [cut] : []),
      timelineStep(call, call.number === blamed?.number)];
  });
  return steps.length === 0 ? [] : [card(`Calls of failure ${index + 1}`, "Each with what became of it; the one to look at is shaded",
    element("div.timeline", ...steps, ...(steps.includes(cut) ? [] : [cut])))];
}

/** @type {(explored: object[], notExplored: string[]) => HTMLElement} */
const exploredCard = (explored, notExplored) => card("Explored", "Each row is one recording of the workload",
  table(["File system", "Timing", "Covered", "Trials", "Failed"], explored.map(({ file_system, timing, coverage, trials, failed }) =>
    [file_system, timing, `${coverage.covered} of ${coverage.total} ${coverage.of}`, String(trials), String(failed)])),
  ...notExplored.map((gap) => element("p.caution", `Not explored: ${gap}`)));

/** @type {(torture: object) => HTMLElement[]} */
function torturePage({ fault, file_system, outcomes, coverage, explored = [], not_explored = [], trials, failures }) {
  const level = failures.length > 0 ? "bad" : "good";
  const fileSystems = [...new Set(explored.map((one) => one.file_system))].join(", ") || file_system;
  return [
    element(`p.verdict.${level}`, element("strong", `${outcomes.failed + outcomes.unmountable} of ${trials.length} trials failed `),
      element("span", `under ${fault} on ${fileSystems}`)),
    element("div.row.narrow", ...Object.entries(outcomes).map(([name, count]) => tile(name === "sound" ? "passed" : name, String(count), "")),
      tile("covered", `${coverage.covered} of ${coverage.total}`, coverage.of)),
    card("Trials", "In order; point at one for its fault", element("div.trials", ...trials.map(trialMark))),
    ...failures.flatMap((failure, index) => [failureCard(failure, index), ...timelineCards(failure.example, index, fault)]),
    exploredCard(explored, not_explored),
  ];
}
