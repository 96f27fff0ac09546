// `power-cut`: the workload is not run again. Each trial is a state that its recording could have left.
#include <spdlog/spdlog.h>

#include <algorithm>

#include "torture/plans/cut_schedule.h"
#include "torture/plans/plan.h"

namespace flashfuse::torture {
namespace {

// Output that comes late can raise no false alarm, but it hides every lost acknowledgement.
void warn_of_buffered_output(const LogReader& log, const Recording& recording) {
  constexpr std::ptrdiff_t kMany = 4;
  const std::span<const LogEntry> work =
      log.entries().subspan(recording.began, recording.ended - recording.began);
  const std::string output = log.output_before(log.printed_by(recording.ended), 1 << 16);
  if (std::ranges::count(work, EntryKind::flush, &LogEntry::kind) >= kMany && work.back().printed == 0 &&
      std::ranges::count(output, '\n') >= kMany) {
    spdlog::warn(
        "all the workload's output came after its last write, so no check can tell what was acknowledged; if "
        "it "
        "is "
        "buffered, flush each line (stdbuf -oL, python3 -u)");
  }
}

class PowerCutPlan final : public Plan {
 public:
  PowerCutPlan(const Experiment& experiment, const Recording& recording)
      : log_(experiment.workload_log()),
        ended_(recording.ended),
        states_(experiment.start_log(), log_, recording.began, CutRules::of(experiment.settings)),
        schedule_(schedule_cuts(states_, log_, {recording.began, recording.ended}, experiment.request.trials,
                                experiment.settings.seed)) {
    warn_of_buffered_output(log_, recording);
  }

  std::size_t size() const override { return schedule_.cuts.size(); }
  Coverage coverage() const override { return {"flush intervals", schedule_.intervals, schedule_.covered}; }

  Trial run(std::size_t index, Rig& rig, const std::filesystem::path& /*log*/) const override {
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
    trial.judgement = rig.check(trial.state);
    return trial;
  }

 private:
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
