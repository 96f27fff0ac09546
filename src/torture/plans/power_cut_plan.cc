// `power-cut`: the workload is not run again. Each trial is a state that its recording could have left.

#include "torture/judge_cut.h"
#include "torture/plans/cut_schedule.h"
#include "torture/plans/plan.h"

namespace flashfuse::torture {
namespace {

class PowerCutPlan final : public Plan {
 public:
  PowerCutPlan(const Experiment& experiment, const Recording& recording)
      : experiment_(experiment),
        log_(experiment.workload_log()),
        ended_(recording.ended),
        states_(experiment.start_log(), log_, recording.began, experiment.settings),
        schedule_(schedule_cuts(states_, log_, {recording.began, recording.ended}, experiment.request.trials,
                                experiment.settings.seed)) {}

  std::size_t size() const override { return schedule_.cuts.size(); }
  Coverage coverage() const override { return {"flush intervals", schedule_.intervals, schedule_.covered}; }

  Trial run(std::size_t index, Rig& rig, const std::filesystem::path& log) const override {
    const ScheduledCut& cut = schedule_.cuts.at(index);
    Trial trial{.state = states_.state_after(cut.cut)};
    trial.state.printed = cut.printed;
    const bool after_work = cut.cut.at > ended_;
    trial.fault = fmt::format("a power cut in flush interval {} of {}{}", cut.interval + 1,
                              schedule_.intervals, after_work ? ", after the workload had ended" : "");
    trial.details = {{"flush_interval", cut.interval + 1},
                     {"after_work", after_work},
                     {"dropped_pieces", trial.state.dropped.size()},
                     {"output_bytes", cut.printed}};
    judge_cut(rig, experiment_, trial, log);
    return trial;
  }

 private:
  const Experiment& experiment_;
  LogReader log_;
  LogPosition ended_;
  CutStates states_;
  CutSchedule schedule_;
};

}  // namespace

std::unique_ptr<Plan> plan_power_cuts(const Experiment& experiment, const Recording& recording) {
  return std::make_unique<PowerCutPlan>(experiment, recording);
}

}  // namespace flashfuse::torture
