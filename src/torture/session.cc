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
  Session(const Request& request, std::filesystem::path scratch) : scratch_(std::move(scratch)) {
    // The logs hold the drive's data, which is not for other users.
    std::filesystem::create_directory(logs_);
    std::filesystem::permissions(logs_, std::filesystem::perms::owner_all);
    experiment_ = {request, settings_for(request, logs_), request.results.value_or(logs_) / "recording"};
    Rig rig(experiment_, scratch_ / "0");
    recording_ = record_once(experiment_, rig, logs_);
    experiment_.request.file_system.type = recording_.file_system;
    require_possible(experiment_.request);  // a starting drive brings its own file system
    plan_ = make_plan(experiment_, recording_, rig);
  }

  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  ~Session() {
    pool_.reset();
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
    const std::size_t jobs = std::min(tasks.size(), jobs_for(request));
    start_workers(jobs);
    const auto start = Stopwatch::now();
    const Json stopped = run_trials(tasks);
    const std::chrono::duration<double> seconds = Stopwatch::now() - start;
    Plan::Coverage coverage = plan_->coverage();
    if (!stopped.is_null()) {
      coverage.covered = std::min<std::uint64_t>(coverage.covered, trials_.size());
      start_workers(std::min(jobs, examples_.size()));
    }
    return assemble_report(
        {{"id", recording_.id},
         {"recording", recording_.stamp},
         {"fault", kFaultNames.at(raw(request.fault))},
         {"file_system", recording_.file_system},
         {"seed", experiment_.settings.seed},
         {"setup", request.setup ? Json(*request.setup) : Json()},
         {"work", request.workload},
         {"recover", request.recover ? Json(*request.recover) : Json()},
         {"check", request.check},
         {"shard", {{"number", shard.number % shard.count}, {"count", shard.count}}},
         {"coverage", {{"of", coverage.of}, {"total", coverage.total}, {"covered", coverage.covered}}},
         {"stopped", stopped},
         {"trial_seconds", seconds.count()}},
        trials_, explain_examples());
  }

 private:
  std::filesystem::path log_of(std::size_t number) const { return logs_ / fmt::format("trial-{}", number); }

  void start_workers(std::size_t count) {
    pool_.emplace(count, [&](std::size_t worker, const Channel& channel) { serve(rigs_ + worker, channel); });
    rigs_ += count;
  }

  // An error ends the run, but does not discard the trials that had finished. Returns it, or else null.
  Json run_trials(const std::vector<Json>& tasks) {
    ProgressBar bar("trials");
    const Progress progress = bar.progress();
    try {
      pool_->run(tasks, [&](const Json& result) {
        note(result.at("number").get<std::size_t>(), decode_trial(result.at("trial")));
        if (progress) {
          progress(trials_.size(), tasks.size());
        }
      });
    } catch (const Failure& error) {
      if (trials_.empty()) {
        throw;
      }
      return {{"error", error.what()}, {"planned_trials", tasks.size()}};
    }
    return nullptr;
  }

  void serve(std::size_t worker, const Channel& channel) const {
    spdlog::set_level(
        std::max(spdlog::get_level(), spdlog::level::err));  // a warning would come in each trial
    Rig rig(experiment_, scratch_ / std::to_string(worker + 1));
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

  std::vector<Json> explain_examples() {
    std::vector<Json> explained;
    try {
      std::vector<Json> tasks;
      tasks.reserve(examples_.size());
      for (const auto& [number, trial] : examples_) {
        tasks.push_back({{"number", number}, {"trial", encode(trial)}, {"keep", keep_folder().string()}});
      }
      pool_->run(tasks, [&](Json example) {
        examples_.erase(example.at("trial").get<std::size_t>());
        explained.push_back(std::move(example));
      });
    } catch (const Failure& error) {
      for (const auto& [number, trial] : examples_) {
        explained.emplace_back(unexplained(trial, number))["not_kept"] = error.what();
      }
    }
    if (std::ranges::any_of(explained, [](const Json& example) { return !example.contains("not_kept"); })) {
      unreported_.clear();
    }
    return explained;
  }

  std::filesystem::path keep_folder() {
    const Request& request = experiment_.request;
    if (!request.keep && !request.results && unreported_.empty()) {
      unreported_ = make_temporary_folder("flashfuse-failures");
    }
    return request.keep.value_or(request.results.value_or(unreported_));
  }

  std::filesystem::path scratch_;
  std::filesystem::path logs_ = scratch_ / "logs";
  std::filesystem::path unreported_;  // a temporary folder of failures that no report names yet
  Experiment experiment_;
  Recording recording_;
  std::unique_ptr<Plan> plan_;
  std::vector<Json> trials_;
  std::map<std::size_t, Trial> examples_;
  std::optional<WorkerPool> pool_;
  std::size_t rigs_ = 0;  // that workers have had; a killed one leaves its folder unusable
};

}  // namespace

Json run_session(const Request& request) {
  require_possible(request);
  defer_signals();
  return run_guarded([&](const std::filesystem::path& scratch) { return Session(request, scratch).run(); });
}

}  // namespace flashfuse::torture
