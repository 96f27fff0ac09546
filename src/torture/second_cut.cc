#include "torture/second_cut.h"

#include "torture/plans/cut_schedule.h"

namespace flashfuse::torture {
namespace {

constexpr std::size_t kCutsInOneTrial = 8;
constexpr double kShareOfTrials = 0.25;

// Once everything has been acknowledged, a check has the most to miss.
bool has_all_output(const DiskState& state) {
  const LogReader log(state.log);
  return state.printed == log.printed_by(log.entries().size());
}

}  // namespace

void cut_during_recovery(Rig& rig, const Experiment& experiment, Trial& trial,
                         const std::filesystem::path& log) {
  std::uint64_t seed = derive_seed(experiment.settings.seed, trial.state.end);
  for (const Piece& piece : trial.state.dropped) {
    seed = derive_seed(seed, raw(piece.range.offset));
  }
  Random random(derive_seed(seed, trial.state.printed));
  if (!has_all_output(trial.state) && !random.chance(kShareOfTrials)) {
    return;
  }
  const std::optional<WorkloadRun> run = rig.record_recovery(trial.state, log);
  if (!run) {
    return;
  }
  const LogReader recovery(log);
  const CutStates states({}, recovery, run->began, without_defects(experiment.settings));
  CutStream stream(states, recovery, {run->began, run->ended}, {}, false, random.next());
  DiskState state = trial.state;
  std::size_t tried = 0;
  for (const ScheduledCut& cut : schedule_cuts({&stream, 1}, kCutsInOneTrial)) {
    state.recovery = {log, cut.cut.at, states.state_after(cut.cut).dropped};
    trial.details["second_cuts"] = ++tried;
    if (const Judgement judgement = rig.check(state); judgement.outcome > trial.judgement.outcome) {
      trial.state = state;
      trial.judgement = judgement;
      trial.details["recovery_interval"] = cut.interval + 1;
    }
    if (trial.judgement.needs_explaining()) {
      break;
    }
  }
  if (trial.details.contains("recovery_interval")) {
    trial.fault += fmt::format(", and another in interval {} of {} of the recovery",
                               trial.details.at("recovery_interval").dump(), stream.intervals());
  }
}

}  // namespace flashfuse::torture
