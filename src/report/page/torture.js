// The page of `torture`: every trial in order, and each kind of failure.

const OUTCOME_CLASSES = { sound: "good", noticed: "caution", failed: "bad", unmountable: "unmountable" };

/** @type {(trial: object) => HTMLElement} */
const trialMark = (trial) => Object.assign(element(`i.${OUTCOME_CLASSES[trial.outcome]}`),
  { title: `Trial ${trial.trial}, ${trial.outcome}: ${trial.fault}` });

/** @type {(place: object) => string} */
const placeText = (place) => `${asSize(place.length)} ${place.harm} at ` +
  (place.file === null ? `disk offset ${place.disk_offset}, in no file` : `offset ${place.file_offset} of ${place.file}`);

/** @type {(failure: object, index: number) => HTMLElement} */
function failureCard({ symptom, trials, example }, index) {
  const facts = [
    ["Fault", example.fault], ["Last output", example.last_output], ["Message", example.printed], ["Cause", example.cause],
    ["Where", example.places.map(placeText).join("\n")], ["Mount it", example.mount], ["Check it", example.check]];
  return card(`Failure ${index + 1}: ${symptom}`, `In ${trials.length} of the trials`,
    table(["Trial", String(example.trial)], facts.filter(([, text]) => text).map(([name, text]) => [name, element("pre.wraps", text)])));
}

/** @type {(torture: object) => HTMLElement[]} */
function torturePage({ fault, file_system, outcomes, coverage, trials, failures }) {
  const level = failures.length > 0 ? "bad" : "good";
  return [
    element(`p.verdict.${level}`, element("strong", `${outcomes.failed + outcomes.unmountable} of ${trials.length} trials failed `),
      element("span", `under ${fault} on ${file_system}`)),
    element("div.row.narrow", ...Object.entries(outcomes).map(([name, count]) => tile(name, String(count), "")),
      tile("covered", `${coverage.covered} of ${coverage.total}`, coverage.of)),
    card("Trials", "In order; point at one for its fault", element("div.trials", ...trials.map(trialMark))),
    ...failures.map(failureCard),
  ];
}
