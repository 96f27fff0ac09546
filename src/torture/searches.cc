#include "torture/searches.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "base/text.h"
#include "shards/parts.h"
#include "torture/other_timings.h"

namespace flashfuse::torture {
namespace {

// The second is ext4 without the habits that cover for a missing fsync.
constexpr auto kThoroughFileSystems = std::to_array<std::pair<std::string_view, std::string_view>>(
    {{"ext4", ""}, {"ext4", "data=writeback,nodelalloc,noauto_da_alloc"}, {"xfs", ""}, {"btrfs", ""}});

std::string file_system_label(std::string_view type, std::string_view options) {
  return options.empty() ? std::string(type) : fmt::format("{} ({})", type, options);
}

}  // namespace

std::string Search::file_system() const {
  return file_system_label(recording.file_system, experiment.request.file_system.options.value_or(""));
}

Searches::Searches(const Request& request, const std::filesystem::path& scratch,
                   const std::filesystem::path& logs)
    : scratch_(scratch), logs_(logs) {
  add({request, settings_for(request, logs), request.results.value_or(logs) / "recording",
       starting_clone_in(logs)});
  if (request.thorough) {
    add_other_file_systems(request);
  }
  plan_all();
}

std::filesystem::path Searches::new_rig_folder() { return scratch_ / fmt::format("r{}", rigs_++); }

void Searches::add(Experiment experiment) {
  Rig rig(experiment, new_rig_folder());
  Recording recording = record_once(experiment, rig, logs_);
  experiment.request.file_system.type = recording.file_system;
  require_possible(experiment.request);  // a starting drive brings its own file system
  searches_.push_back({experiment, std::move(recording)});
}

// Why one is left out is saved with the recording, so that every shard leaves out the same.
void Searches::add_other_file_systems(const Request& request) {
  for (const auto& [type, options] : kThoroughFileSystems) {
    const std::string label = file_system_label(type, options);
    if (label == first().file_system()) {
      continue;
    }
    Experiment experiment{
        request, first().experiment.settings,
        first().experiment.recording / fmt::format("{}{}", type, options.empty() ? "" : "-writeback"),
        first().experiment.starting_clone};
    experiment.request.file_system.type = type;
    experiment.request.file_system.options =
        options.empty() ? std::nullopt : std::optional<std::string>(options);
    const std::filesystem::path refusal = experiment.recording / "refusal";
    try {
      if (std::filesystem::exists(refusal)) {
        throw Failure("{}", Descriptor(refusal, O_RDONLY).read_to_end());
      }
      if (!options.empty() && !kernel_mounts_file_systems()) {
        throw Failure("only root can mount with these options");
      }
      require_possible(experiment.request);
      spdlog::info("recording on {}", label);
      add(experiment);
    } catch (const Failure& error) {
      const std::string reason(split(error.what(), '\n').front());
      left_out_.push_back(fmt::format("{}: {}", label, reason));
      std::filesystem::create_directories(experiment.recording);
      save_text(refusal, reason);
    }
  }
  if (Rig rig(first().experiment, new_rig_folder());
      !passes_at_end(first().experiment, rig, first().experiment.workload_log())) {
    throw InputError(
        "--thorough runs the setup and the workload on each file system, but the check then rejects the "
        "first run's "
        "files; it must depend only on the drive and on FLASHFUSE_OUTPUT");
  }
}

// A stated number of trials is for all together.
void Searches::plan_all() {
  std::optional<std::size_t> left = first().experiment.request.trials;
  for (std::size_t index = 0; index < searches_.size(); ++index) {
    Search& search = searches_[index];
    const std::size_t sharers = searches_.size() - index;
    search.experiment.request.trials = left ? std::optional((*left + sharers - 1) / sharers) : std::nullopt;
    Rig rig(search.experiment, new_rig_folder());
    try {
      if (left == 0U) {
        throw InputError("--trials leaves none for it");
      }
      search.plan = make_plan(search.experiment, search.recording, rig);
      left = left ? std::optional(*left - std::min(*left, search.plan->size())) : std::nullopt;
    } catch (const InputError& error) {
      if (index == 0) {
        throw;
      }
      left_out_.push_back(fmt::format("{}: {}", search.file_system(), error.what()));
    }
  }
}

std::size_t Searches::trials() const {
  std::size_t count = 0;
  for (const Search& search : searches_) {
    count += search.plan ? search.plan->size() : 0;
  }
  return count;
}

std::size_t Searches::jobs() const {
  std::size_t count = trials();
  for (const Search& search : searches_) {
    count = std::min(count, jobs_for(search.experiment.request));
  }
  return count;
}

Searches::Place Searches::place_of(std::size_t trial) const {
  for (const Search& search : searches_) {
    const std::size_t size = search.plan ? search.plan->size() : 0;
    if (trial < size) {
      return {search, trial};
    }
    trial -= size;
  }
  throw Failure("there is no such trial");
}

Json Searches::describe() const {
  const auto as_json = [](const Plan::Coverage& coverage) {
    return Json{{"of", coverage.of}, {"total", coverage.total}, {"covered", coverage.covered}};
  };
  Plan::Coverage sum{first().plan->coverage().of};
  Json explored = Json::array();
  std::vector<std::string> not_explored = left_out_;
  for (const Search& search : searches_) {
    for (const auto& [timing, coverage] :
         search.plan ? search.plan->coverage_by_timing() : Plan::ByTiming{}) {
      sum.total += coverage.total;
      sum.covered += coverage.covered;
      explored.push_back({{"file_system", search.file_system()},
                          {"timing", kTimingWords.at(raw(timing)).name},
                          {"coverage", as_json(coverage)}});
    }
    for (const std::string& gap : search.recording.not_explored) {
      if (&search == &first()) {
        not_explored.push_back(gap);
      } else if (std::ranges::count(first().recording.not_explored, gap) == 0) {
        not_explored.push_back(fmt::format("on {}, {}", search.file_system(), gap));
      }
    }
  }
  return {{"coverage", as_json(sum)}, {"explored", explored}, {"not_explored", not_explored}};
}

}  // namespace flashfuse::torture
