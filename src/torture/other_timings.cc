#include "torture/other_timings.h"

#include <fstream>
#include <map>
#include <nlohmann/json.hpp>

#include "shards/parts.h"
#include "torture/calls/call_log.h"
#include "torture/plans/plan.h"
#include "torture/process/worker_pool.h"

namespace flashfuse::torture {
namespace {

// Records the workload under that timing, unless it is the natural one, and checks the result.
// The answer has a "gap", with its reason, if the recording is of no use.
Json try_timing(const Experiment& experiment, Rig& rig, KernelTiming timing, Duration timeout) {
  Json answer = {{"timing", timing}};
  if (timing != KernelTiming::natural) {
    const WorkloadRun run = rig.run_workload(experiment.workload_log(timing), timeout, {}, timing);
    answer.update({{"began", run.began}, {"ended", run.ended}});
    if (run.ending.status != 0 || !run.untraced.empty()) {
      answer["gap"] =
          run.ending.status != 0 ? "run again, the workload " + run.ending.describe() : run.untraced;
      return answer;
    }
  }
  if (!passes_at_end(experiment, rig, experiment.workload_log(timing))) {
    answer["gap"] = "the check did not pass even with no fault";
  }
  return answer;
}

// The last of `timings` starts only once another has ended. One that fails beside others is tried again
// alone.
std::map<KernelTiming, Json> try_timings(const Experiment& experiment, Rig& rig,
                                         const std::vector<KernelTiming>& timings, Duration timeout,
                                         std::size_t jobs) {
  std::map<KernelTiming, Json> answers;
  if (jobs > 1) {
    WorkerPool(jobs, [&](std::size_t worker, const Channel& tasks) {
      Rig own(experiment, fmt::format("{}-{}", rig.folder().string(), worker));
      while (true) {
        tasks.send(try_timing(experiment, own, tasks.receive().get<KernelTiming>(), timeout));
      }
    }).run({timings.begin(), timings.end()}, [&](const Json& answer) {
      answers[answer.at("timing").get<KernelTiming>()] = answer;
    });
  }
  for (const KernelTiming timing : timings) {
    if (!answers.contains(timing) || answers[timing].contains("gap")) {
      answers[timing] = try_timing(experiment, rig, timing, timeout);
    }
  }
  return answers;
}

}  // namespace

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
  std::vector timings = {KernelTiming::commits, KernelTiming::writeback, KernelTiming::reversed};
  if (experiment.request.thorough) {
    timings.push_back(KernelTiming::random);
  }
  Request request = experiment.request;
  request.file_system.type = recording.file_system;
  const std::size_t jobs = std::min(jobs_for(request), timings.size());
  timings.push_back(KernelTiming::natural);
  std::map<KernelTiming, Json> answers = try_timings(experiment, rig, timings, timeout, jobs);
  if (answers.extract(KernelTiming::natural).mapped().contains("gap")) {
    recording.not_explored = {
        "other timings: after a second run of the workload, the check rejects the first run's files, so it "
        "seems to depend on data outside the drive"};
    return false;
  }
  for (const auto& [timing, answer] : answers) {
    if (answer.contains("gap")) {
      recording.not_explored.push_back(fmt::format("{}: {}", kTimingWords.at(raw(timing)).description,
                                                   answer.at("gap").get<std::string>()));
    } else {
      recording.forced.push_back(
          {timing, answer.at("began").get<LogPosition>(), answer.at("ended").get<LogPosition>()});
    }
  }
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
