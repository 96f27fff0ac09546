#include "sweep/results.h"

#include <fmt/ranges.h>

#include "base/error.h"
#include "base/text.h"
#include "replay/replay_json.h"
#include "report/verdict.h"
#include "shards/parts.h"
#include "sweep/figures.h"
#include "sweep/means.h"

namespace flashfuse {

SweepResults::SweepResults(const Sweep& sweep, const std::string& id) {
  Json vary = Json::object();
  for (const Axis& axis : sweep.axes()) {
    vary[axis.key] = axis.values;
  }
  // Through text, as it will be when it is loaded again.
  heading_ = Json::parse(json_text({{"id", id}, {"vary", vary}, {"runs", sweep.runs()}}));
  if (sweep.averages_seeds()) {
    heading_["seeds"] = sweep.runs_per_mean();
  }
}

Sweep SweepResults::sweep() const {
  std::vector<Axis> axes;
  for (const auto& [key, values] : heading_.at("vary").items()) {
    axes.push_back({key, values.get<std::vector<std::string>>()});
  }
  return Sweep(axes, !axes.empty() && heading_.contains("seeds"));
}

void SweepResults::load(const std::filesystem::path& path) {
  read_parts(path, "compare", [&](const std::filesystem::path& file, const Json& part) {
    heading_ = heading_.is_null() ? part.at("sweep") : heading_;
    if (part.at("sweep") != heading_) {
      throw InputError("{} is from another sweep: its trace or options differ", file.string());
    }
    shards_ = std::max(shards_, part.value<std::size_t>("shards", 1));
    const std::size_t runs = sweep().runs();
    for (const Json& run : part.at("runs")) {
      if (run.at("index") >= runs || !figures_of(run.at("result")).is_object()) {
        throw InputError("{} is damaged: its sweep has no run {}", file.string(), run.at("index").dump());
      }
      add(run.at("index"), run.at("result"));
    }
  });
}

void SweepResults::add(std::size_t run, Json replay_result) { runs_[run] = std::move(replay_result); }

void SweepResults::save(std::size_t run, const std::filesystem::path& folder) const {
  save_text(folder / fmt::format("run-{}.json", run), json_text(partial({run}, 1)));
}

Json SweepResults::partial(const std::vector<std::size_t>& runs, std::size_t shards) const {
  Json part = {{"sweep", heading_}, {"shards", shards}, {"runs", Json::array()}};
  for (const std::size_t run : runs) {
    part["runs"].push_back({{"index", run}, {"result", runs_.at(run)}});
  }
  return part;
}

void SweepResults::require_all() const {
  constexpr std::size_t kNamed = 50;
  if (heading_.is_null()) {
    throw Failure("there are no results to merge");
  }
  const Sweep all = sweep();
  std::vector<std::string> missing;
  for (std::size_t run = 0; run < all.runs(); ++run) {
    if (!has(run)) {
      missing.push_back(fmt::format(
          "\n  run {}{}: {}", run, shards_ > 1 ? fmt::format(", of shard {}/{}", run % shards_, shards_) : "",
          all.describe(run)));
    }
  }
  if (const std::size_t count = missing.size(); count > 0) {
    missing.resize(std::min(count, kNamed));
    throw Failure("{} of {} runs are missing:{}{}", count, all.runs(), fmt::join(missing, ""),
                  count > kNamed ? "\n  ..." : "");
  }
}

Json SweepResults::whole() const {
  require_all();
  const Sweep all = sweep();
  Json comparison = {{"sweep", heading_}, {"runs", Json::array()}};
  for (const auto& [run, result] : runs_) {
    Json settings = Json::object();
    const std::vector<std::string> values = all.values_of(run);
    for (std::size_t axis = 0; axis < values.size(); ++axis) {
      settings[all.axes()[axis].key] = values[axis];
    }
    const Json figures = figures_of(result);
    comparison["runs"].push_back(
        {{"index", run},
         {"settings", settings},
         {"verdict", verdict_json(result)},
         {"figures", figures},
         {"change", change_against(figures, figures_of(runs_.at(all.baseline_of(run))))},
         {"result", result}});
  }
  if (all.averages_seeds()) {
    comparison["means"] = means_of(comparison.at("runs"), all);
  }
  return comparison;
}

}  // namespace flashfuse
