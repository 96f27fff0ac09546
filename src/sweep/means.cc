#include "sweep/means.h"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <span>

#include "report/verdict.h"
#include "sweep/figures.h"

namespace flashfuse {
namespace {

Json mean_of_seeds(std::span<const Json> runs) {
  const Json& worst =
      *std::ranges::max_element(runs, {}, [](const Json& run) { return verdict_of(run.at("result")).level; });
  Json mean = {{"index", runs.front().at("index")},
               {"settings", runs.front().at("settings")},
               {"verdict", worst.at("verdict")}};
  mean["settings"].erase("seed");
  for (const auto& item : runs.front().at("figures").items()) {
    std::vector<Json> known;
    double sum = 0;
    for (const Json& run : runs) {
      if (const Json& figure = run.at("figures").at(item.key()); !figure.is_null()) {
        known.push_back(figure);
        sum += figure.get<double>();
      }
    }
    std::sort(known.begin(), known.end());
    const bool complete = known.size() == runs.size();
    // Equal figures are kept as they are, free of rounding.
    mean["figures"][item.key()] = !complete ? Json()
                                  : known.front() == known.back()
                                      ? known.front()
                                      : Json(sum / static_cast<double>(runs.size()));
    mean["min"][item.key()] = known.empty() ? Json() : known.front();
    mean["max"][item.key()] = complete ? known.back() : Json();
  }
  return mean;
}

}  // namespace

Json means_of(const Json& runs, const Sweep& sweep) {
  const std::span<const Json> all = runs.get_ref<const Json::array_t&>();
  const std::size_t seeds = sweep.runs_per_mean();
  Json means = Json::array();
  for (std::size_t run = 0; run < all.size(); run += seeds) {
    means.push_back(mean_of_seeds(all.subspan(run, seeds)));
    const Json change =
        change_against(means.back().at("figures"), means.at(sweep.baseline_of(run) / seeds).at("figures"));
    means.back()["change"] = change;
  }
  return means;
}

const Json& rows_of(const Json& comparison) {
  return comparison.at(comparison.contains("means") ? "means" : "runs");
}

}  // namespace flashfuse
