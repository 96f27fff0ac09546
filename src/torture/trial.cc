#include "torture/trial.h"

namespace flashfuse::torture {

Json encode(const Trial& trial) {
  const Verdict& verdict = trial.verdict;
  return {{"fault", trial.fault},         {"details", trial.details},
          {"state", encode(trial.state)}, {"failed", encode(trial.failed)},
          {"outcome", verdict.outcome},   {"status", verdict.status ? Json(*verdict.status) : Json()},
          {"symptom", verdict.symptom},   {"printed", verdict.printed}};
}

Trial decode_trial(const Json& json) {
  const Json& status = json.at("status");
  return {
      json.at("fault").get<std::string>(),
      json.at("details"),
      decode_state(json.at("state")),
      decode_ranges(json.at("failed")),
      {json.at("outcome").get<Outcome>(), status.is_null() ? std::nullopt : std::optional(status.get<int>()),
       json.at("symptom").get<std::string>(), json.at("printed").get<std::string>()}};
}

Json trial_json(const Trial& trial, std::size_t number) {
  const Verdict& verdict = trial.verdict;
  return {{"trial", number},
          {"outcome", kOutcomeNames.at(raw(verdict.outcome))},
          {"check_status", verdict.status ? Json(*verdict.status) : Json()},
          {"message", last_line(verdict.printed)},
          {"fault", trial.fault},
          {"details", trial.details}};
}

}  // namespace flashfuse::torture
