// `power-cut`: the workload is not run again. Each trial is a state that one of its recordings could have
// left.
#include <deque>

#include "torture/calls/call_log.h"
#include "torture/judge_cut.h"
#include "torture/plans/cut_schedule.h"
#include "torture/plans/plan.h"

namespace flashfuse::torture {
namespace {

class PowerCutPlan final : public Plan {
 public:
  PowerCutPlan(const Experiment& experiment, const Recording& recording) : experiment_(experiment) {
    add({KernelTiming::natural, recording.began, recording.ended});
    std::ranges::for_each(recording.forced, [&](const TimedRun& run) { add(run); });
    const Request& request = experiment.request;
    cuts_ =
        schedule_cuts(streams_, request.trials.value_or(default_cuts(streams_) * (request.thorough ? 2 : 1)));
  }

  std::size_t size() const override { return cuts_.size(); }

  Coverage coverage() const override { return coverage_by_timing().front().second; }

  ByTiming coverage_by_timing() const override {
    ByTiming all;
    for (std::size_t index = 0; index < streams_.size(); ++index) {
      all.emplace_back(sources_[index].run.timing,
                       Coverage{"cut points", streams_[index].points(), streams_[index].points_given()});
    }
    return all;
  }

  Trial run(std::size_t index, Rig& rig, const std::filesystem::path& log) const override {
    const ScheduledCut& cut = cuts_.at(index);
    const Source& source = sources_.at(cut.stream);
    const TimingWords& timing = kTimingWords.at(raw(source.run.timing));
    Trial trial{.state = source.states.state_after(cut.cut)};
    trial.state.printed = cut.printed;
    const bool after_work = cut.cut.at > source.run.ended;
    trial.fault =
        fmt::format("a power cut in flush interval {} of {}{}{}", cut.interval + 1,
                    streams_[cut.stream].intervals(), after_work ? ", after the workload had ended" : "",
                    cut.stream > 0 ? fmt::format(", with {}", timing.description) : "");
    trial.details = {{"timing", timing.name},
                     {"flush_interval", cut.interval + 1},
                     {"after_work", after_work},
                     {"dropped_pieces", trial.state.dropped.size()},
                     {"output_bytes", cut.printed}};
    judge_cut(rig, experiment_, trial, log);
    return trial;
  }

 private:
  struct Source {
    Source(const Experiment& experiment, const TimedRun& recorded)
        : run(recorded),
          log(experiment.workload_log(run.timing)),
          states(experiment.start_log(), log, run.began, experiment.settings) {}

    TimedRun run;
    LogReader log;
    CutStates states;
  };

  void add(const TimedRun& run) {
    const Source& source = sources_.emplace_back(experiment_, run);
    streams_.emplace_back(source.states, source.log, WorkloadSpan{run.began, run.ended},
                          read_calls(source.log.folder()), run.timing != KernelTiming::natural,
                          derive_seed(experiment_.settings.seed, raw(run.timing)));
  }

  const Experiment& experiment_;
  std::deque<Source> sources_;
  std::vector<CutStream> streams_;
  std::vector<ScheduledCut> cuts_;
};

}  // namespace

std::unique_ptr<Plan> plan_power_cuts(const Experiment& experiment, const Recording& recording) {
  return std::make_unique<PowerCutPlan>(experiment, recording);
}

}  // namespace flashfuse::torture
