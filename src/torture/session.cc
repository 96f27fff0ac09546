#include "torture/session.h"

#include <spdlog/spdlog.h>

#include <map>
#include <set>

#include "mounting/interruption.h"
#include "report/progress_bar.h"
#include "store/store_folder.h"
#include "torture/explain.h"
#include "torture/process/worker_pool.h"
#include "torture/report/results.h"
#include "torture/scratch_folder.h"
#include "torture/searches.h"

namespace flashfuse::torture {
namespace {

// The logs hold the drive's data, which is not for other users.
std::filesystem::path make_private_folder(const std::filesystem::path& folder) {
  std::filesystem::create_directory(folder);
  std::filesystem::permissions(folder, std::filesystem::perms::owner_all);
  StoreFolder::mark_temporary(folder);
  return folder;
}

class Session {
 public:
  Session(const Request& request, std::filesystem::path scratch)
      : request_(request), scratch_(std::move(scratch)), searches_(request, scratch_, logs_) {}

  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  ~Session() {
    pool_.reset();
    std::error_code ignored;
    std::filesystem::remove_all(unreported_, ignored);
  }

  Json run() {
    const Request& request = request_;
    const Shard shard = request.shard.value_or(Shard{});
    std::vector<Json> tasks;
    for (std::size_t index = shard.number % shard.count; index < searches_.trials(); index += shard.count) {
      tasks.push_back({{"number", index + 1}});
    }
    const std::size_t jobs = std::min(tasks.size(), searches_.jobs());
    start_workers(jobs);
    const auto start = Stopwatch::now();
    const Json stopped = run_trials(tasks);
    const std::chrono::duration<double> seconds = Stopwatch::now() - start;
    const Search& first = searches_.first();
    Json heading = {{"id", first.recording.id},
                    {"recording", first.recording.stamp},
                    {"fault", kFaultNames.at(raw(request.fault))},
                    {"file_system", first.recording.file_system},
                    {"seed", first.experiment.settings.seed},
                    {"setup", request.setup ? Json(*request.setup) : Json()},
                    {"work", request.workload},
                    {"recover", request.recover ? Json(*request.recover) : Json()},
                    {"check", request.check},
                    {"shard", {{"number", shard.number % shard.count}, {"count", shard.count}}},
                    {"stopped", stopped},
                    {"trial_seconds", seconds.count()}};
    heading.update(searches_.describe());
    if (!stopped.is_null()) {
      Json& covered = heading["coverage"]["covered"];
      covered = std::min(covered.get<std::size_t>(), trials_.size());
      start_workers(std::min(jobs, examples_.size()));
    }
    std::vector<Json> examples = explain_examples();
    for (Json& example : examples) {
      example["file_system"] =
          searches_.place_of(example.at("trial").get<std::size_t>() - 1).search.file_system();
    }
    return assemble_report(heading, trials_, examples);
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
    const Search* rigged_for = nullptr;
    std::optional<Rig> rig;
    while (true) {
      const Json task = channel.receive();
      const auto number = task.at("number").get<std::size_t>();
      const auto [search, index] = searches_.place_of(number - 1);
      if (std::exchange(rigged_for, &search) != &search) {
        rig.emplace(search.experiment, scratch_ / fmt::format("{}.{}", worker + 1, number));
      }
      if (task.contains("keep")) {
        channel.send(explain(search.experiment, *rig, decode_trial(task.at("trial")),
                             task.at("keep").get<std::string>(), number));
      } else {
        channel.send({{"number", number}, {"trial", encode(search.plan->run(index, *rig, log_of(number)))}});
      }
    }
  }

  // Only the first trial of each of the first few signatures can become an example, so only those keep a log.
  void note(std::size_t number, const Trial& trial) {
    Json& entry = trials_.emplace_back(trial_json(trial, number));
    entry["file_system"] = searches_.place_of(number - 1).search.file_system();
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
    const Request& request = request_;
    if (!request.keep && !request.results && unreported_.empty()) {
      unreported_ = make_temporary_folder("flashfuse-failures");
    }
    return request.keep.value_or(request.results.value_or(unreported_));
  }

  const Request& request_;
  std::filesystem::path scratch_;
  std::filesystem::path logs_ = make_private_folder(scratch_ / "logs");
  std::filesystem::path unreported_;  // a temporary folder of failures that no report names yet
  Searches searches_;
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
