#include "torture/trial.h"

namespace flashfuse::torture {

Json encode(const Trial& trial) {
  const Judgement& judgement = trial.judgement;
  return {{"fault", trial.fault},         {"details", trial.details},
          {"state", encode(trial.state)}, {"failed", encode(trial.failed)},
          {"outcome", judgement.outcome}, {"status", judgement.status ? Json(*judgement.status) : Json()},
          {"symptom", judgement.symptom}, {"printed", judgement.printed}};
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
  const Judgement& judgement = trial.judgement;
  return {{"trial", number},
          {"outcome", kOutcomeNames.at(raw(judgement.outcome))},
          {"check_status", judgement.status ? Json(*judgement.status) : Json()},
          {"message", last_line(judgement.printed)},
          {"fault", trial.fault},
          {"details", trial.details}};
}

}  // namespace flashfuse::torture
