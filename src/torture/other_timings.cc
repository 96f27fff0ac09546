#include "torture/other_timings.h"

#include <fstream>
#include <nlohmann/json.hpp>

#include "shards/parts.h"
#include "torture/calls/call_log.h"
#include "torture/plans/plan.h"

namespace flashfuse::torture {

bool passes_at_end(const Experiment& experiment, Rig& rig, const std::filesystem::path& log) {
  const LogReader reader(log);
  return rig.check(state_at(experiment.start_log(), reader, reader.entries().size())).outcome ==
         Outcome::passed;
}

bool record_other_timings(const Experiment& experiment, Rig& rig, Recording& recording) {
  constexpr std::size_t kMostSlowedCalls = 5000;
  const std::size_t calls = std::min(read_calls(experiment.workload_log()).size(), kMostSlowedCalls);
  const Duration timeout = rerun_timeout(experiment, recording) +
                           static_cast<Duration::rep>(calls) * std::chrono::milliseconds(100);
  const auto leave_out = [&](KernelTiming timing, std::string_view reason) {
    recording.not_explored.push_back(fmt::format("{}: {}", kTimingWords.at(raw(timing)).description, reason));
  };
  std::vector timings = {KernelTiming::commits, KernelTiming::writeback, KernelTiming::reversed};
  if (experiment.request.thorough) {
    timings.push_back(KernelTiming::random);
  }
  for (const KernelTiming timing : timings) {
    const WorkloadRun run = rig.run_workload(experiment.workload_log(timing), timeout, {}, timing);
    if (run.ending.status != 0) {
      leave_out(timing, fmt::format("run again, the workload {}", run.ending.describe()));
    } else if (!run.untraced.empty()) {
      leave_out(timing, run.untraced);
    } else {
      recording.forced.push_back({timing, run.began, run.ended});
    }
  }
  if (!passes_at_end(experiment, rig, experiment.workload_log())) {
    recording.forced.clear();
    recording.not_explored = {
        "other timings: after a second run of the workload, the check rejects the first run's files, so it "
        "seems to "
        "depend on data outside the drive"};
    return false;
  }
  std::erase_if(recording.forced, [&](const TimedRun& run) {
    const bool passes = passes_at_end(experiment, rig, experiment.workload_log(run.timing));
    if (!passes) {
      leave_out(run.timing, "the check did not pass even with no fault");
    }
    return !passes;
  });
  return true;
}

void save_other_timings(const std::filesystem::path& folder, const Recording& recording) {
  Json forced = Json::array();
  for (const TimedRun& run : recording.forced) {
    forced.push_back({run.timing, run.began, run.ended});
  }
  save_text(folder / "timings", Json{{"forced", forced}, {"not_explored", recording.not_explored}}.dump(
                                    -1, ' ', false, Json::error_handler_t::replace));
}

void load_other_timings(const std::filesystem::path& folder, Recording& recording) {
  const Json saved = Json::parse(std::ifstream(folder / "timings"), nullptr, false);
  if (saved.is_discarded()) {
    recording.not_explored = {"other timings and the workload's calls: an older release made the recording"};
    return;
  }
  for (const Json& run : saved.at("forced")) {
    recording.forced.push_back(
        {run.at(0).get<KernelTiming>(), run.at(1).get<LogPosition>(), run.at(2).get<LogPosition>()});
  }
  recording.not_explored = saved.at("not_explored").get<std::vector<std::string>>();
}

}  // namespace flashfuse::torture
