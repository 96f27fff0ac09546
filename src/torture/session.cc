#include "torture/session.h"

#include <spdlog/spdlog.h>

#include <map>
#include <set>

#include "report/progress_bar.h"
#include "torture/explain.h"
#include "torture/plans/plan.h"
#include "torture/process/interruption.h"
#include "torture/process/worker_pool.h"
#include "torture/report/results.h"
#include "torture/scratch_folder.h"

namespace flashfuse::torture {
namespace {

class Session {
 public:
  explicit Session(const Request& request) {
    // The logs hold the drive's data, which is not for other users.
    std::filesystem::create_directory(logs_);
    std::filesystem::permissions(logs_, std::filesystem::perms::owner_all);
    experiment_ = {request, settings_for(request, logs_), request.results.value_or(logs_) / "recording"};
    Rig rig(experiment_, scratch_.path() / "0");
    recording_ = record_once(experiment_, rig, logs_);
    experiment_.request.file_system.type = recording_.file_system;
    require_possible(experiment_.request);  // a starting drive brings its own file system
    plan_ = make_plan(experiment_, recording_, rig);
  }

  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  ~Session() {
    std::error_code ignored;
    std::filesystem::remove_all(unreported_, ignored);
  }

  Json run() {
    const Request& request = experiment_.request;
    const Shard shard = request.shard.value_or(Shard{});
    std::vector<Json> tasks;
    for (std::size_t index = shard.number % shard.count; index < plan_->size(); index += shard.count) {
      tasks.push_back({{"number", index + 1}});
    }
    WorkerPool pool(std::min(tasks.size(), jobs_for(request)),
                    [&](std::size_t worker, const Channel& channel) { serve(worker, channel); });
    ProgressBar bar("trials");
    const Progress progress = bar.progress();
    const auto start = Stopwatch::now();
    pool.run(tasks, [&](const Json& result) {
      note(result.at("number").get<std::size_t>(), decode_trial(result.at("trial")));
      if (progress) {
        progress(trials_.size(), tasks.size());
      }
    });
    const std::chrono::duration<double> seconds = Stopwatch::now() - start;
    const Plan::Coverage coverage = plan_->coverage();
    return assemble_report(
        {{"id", recording_.id},
         {"fault", kFaultNames.at(raw(request.fault))},
         {"file_system", recording_.file_system},
         {"seed", experiment_.settings.seed},
         {"setup", request.setup ? Json(*request.setup) : Json()},
         {"work", request.workload},
         {"check", request.check},
         {"shard", {{"number", shard.number % shard.count}, {"count", shard.count}}},
         {"coverage", {{"of", coverage.of}, {"total", coverage.total}, {"covered", coverage.covered}}},
         {"trial_seconds", seconds.count()}},
        trials_, explain_examples(pool));
  }

 private:
  std::filesystem::path log_of(std::size_t number) const { return logs_ / fmt::format("trial-{}", number); }

  void serve(std::size_t worker, const Channel& channel) const {
    spdlog::set_level(
        std::max(spdlog::get_level(), spdlog::level::err));  // a warning would come in each trial
    Rig rig(experiment_, scratch_.path() / std::to_string(worker + 1));
    while (true) {
      const Json task = channel.receive();
      const auto number = task.at("number").get<std::size_t>();
      if (task.contains("keep")) {
        channel.send(explain(experiment_, rig, decode_trial(task.at("trial")),
                             task.at("keep").get<std::string>(), number));
      } else {
        channel.send({{"number", number}, {"trial", encode(plan_->run(number - 1, rig, log_of(number)))}});
      }
    }
  }

  // Only the first trial of each of the first few signatures can become an example, so only those keep a log.
  void note(std::size_t number, const Trial& trial) {
    Json& entry = trials_.emplace_back(trial_json(trial, number));
    if (!trial.judgement.needs_explaining()) {
      std::filesystem::remove_all(log_of(number));
      return;
    }
    entry["symptom"] = trial.judgement.symptom;
    entry["signature"] = trial.judgement.signature();
    examples_.emplace(number, trial);
    std::set<std::string> signatures;
    std::erase_if(examples_, [&](const auto& example) {
      const bool is_needed =
          signatures.size() < kMostFailures && signatures.insert(example.second.judgement.signature()).second;
      if (!is_needed) {
        std::filesystem::remove_all(log_of(example.first));
      }
      return !is_needed;
    });
  }

  std::vector<Json> explain_examples(WorkerPool& pool) {
    if (examples_.empty()) {
      return {};
    }
    const Request& request = experiment_.request;
    if (!request.keep && !request.results) {
      unreported_ = make_temporary_folder("flashfuse-failures");
    }
    const std::filesystem::path keep = request.keep.value_or(request.results.value_or(unreported_));
    std::vector<Json> tasks;
    tasks.reserve(examples_.size());
    for (const auto& [number, trial] : examples_) {
      tasks.push_back({{"number", number}, {"trial", encode(trial)}, {"keep", keep.string()}});
    }
    std::vector<Json> explained;
    pool.run(tasks, [&](Json example) { explained.push_back(std::move(example)); });
    unreported_.clear();
    return explained;
  }

  ScratchFolder scratch_;
  std::filesystem::path logs_ = scratch_.path() / "logs";
  std::filesystem::path unreported_;  // a temporary folder of failures that no report names yet
  Experiment experiment_;
  Recording recording_;
  std::unique_ptr<Plan> plan_;
  std::vector<Json> trials_;
  std::map<std::size_t, Trial> examples_;
};

}  // namespace

Json run_session(const Request& request) {
  require_possible(request);
  defer_signals();
  // In a child, which is told if this process is killed, and can still clear up.
  return in_child([&] { return Session(request).run(); });
}

}  // namespace flashfuse::torture
