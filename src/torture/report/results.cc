#include "torture/report/results.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>

#include "base/error.h"
#include "shards/parts.h"
#include "torture/judgement.h"
#include "torture/recording.h"

namespace flashfuse::torture {
namespace {

std::size_t number_of(const Json& trial) { return trial.at("trial").get<std::size_t>(); }

// A trial that has an example and a new signature opens a group.
Json group_failures(std::vector<Json>& trials, const std::vector<Json>& examples) {
  Json groups = Json::array();
  for (Json& trial : trials) {
    if (!trial.contains("signature")) {
      continue;
    }
    auto group = std::find_if(groups.begin(), groups.end(),
                              [&](const Json& one) { return one.at("signature") == trial.at("signature"); });
    const auto example = std::ranges::find(examples, number_of(trial), number_of);
    if (group == groups.end() && example != examples.end() && groups.size() < kMostFailures) {
      groups.push_back({{"outcome", trial.at("outcome")},
                        {"symptom", trial.at("symptom")},
                        {"signature", trial.at("signature")},
                        {"is_mixed", false},
                        {"trials", Json::array()},
                        {"example", *example}});
      group = groups.end() - 1;
    } else if (group == groups.end()) {
      groups.at(groups.size() - 1)["is_mixed"] = true;
      group = groups.end() - 1;
    }
    group->at("trials").push_back(number_of(trial));
    trial["failure"] = group - groups.begin() + 1;
  }
  return groups;
}

// For each recording that was explored, how many trials it had, and how many of them `counts`.
Json count_by_recording(Json explored, const std::vector<Json>& trials,
                        const std::function<bool(const Json&)>& counts) {
  for (Json& recording : explored) {
    std::size_t all = 0;
    std::size_t failed = 0;
    for (const Json& trial : trials) {
      if (trial.at("file_system") == recording.at("file_system") &&
          trial.at("details").value("timing", "natural") ==
              recording.at("timing").get_ref<const std::string&>()) {
        ++all;
        failed += counts(trial) ? 1 : 0;
      }
    }
    recording.update({{"trials", all}, {"failed", failed}});
  }
  return explored;
}

Json join_reports(const std::map<std::size_t, Json>& shards) {
  Json heading = shards.begin()->second;
  std::vector<Json> trials;
  std::vector<Json> examples;
  for (const auto& [number, shard] : shards) {
    trials.insert(trials.end(), shard.at("trials").begin(), shard.at("trials").end());
    for (const Json& failure : shard.at("failures")) {
      examples.push_back(failure.at("example"));
    }
    heading["trial_seconds"] = std::max(heading.at("trial_seconds"), shard.at("trial_seconds"));
  }
  heading["shard"] = {{"number", 0}, {"count", 1}};
  return assemble_report(heading, trials, examples);
}

}  // namespace

Json assemble_report(Json heading, std::vector<Json> trials, const std::vector<Json>& examples) {
  std::sort(trials.begin(), trials.end(),
            [](const Json& one, const Json& other) { return number_of(one) < number_of(other); });
  Json& outcomes = heading["outcomes"];
  for (const std::string_view name : kOutcomeNames) {
    outcomes[std::string(name)] = std::ranges::count_if(
        trials, [&](const Json& trial) { return trial.at("outcome").get<std::string>() == name; });
  }
  Json explored = heading.value("explored", Json::array());
  heading["explored"] =
      count_by_recording(explored, trials, [](const Json& trial) { return trial.contains("signature"); });
  std::for_each(explored.begin(), explored.end(), [](Json& recording) { recording.erase("coverage"); });
  std::size_t number = 0;
  for (Json& failure : heading["failures"] = group_failures(trials, examples)) {
    ++number;
    failure["occurs"] = count_by_recording(
        explored, trials, [&](const Json& trial) { return trial.value("failure", 0U) == number; });
  }
  heading["trials"] = trials;
  return heading;
}

std::filesystem::path shard_file(const std::filesystem::path& results, const Json& report) {
  const Json& shard = report.at("shard");
  return results / fmt::format("shard-{}-of-{}.json", shard.at("number").dump(), shard.at("count").dump());
}

Json merge_shards(const std::vector<std::string>& parts) {
  std::map<std::size_t, Json> shards;
  std::size_t count = 0;
  const auto take = [&](const std::filesystem::path& file, Json report) {
    const auto its_count = report.at("shard").at("count").get<std::size_t>();
    if (!shards.empty() && (report.at("id") != shards.begin()->second.at("id") || its_count != count)) {
      throw InputError("{} is from another run: its commands, options or number of shards differ",
                       file.string());
    }
    if (const auto stamp = stamp_of_recording(file.parent_path() / "recording");
        stamp && *stamp != report.value("recording", "")) {
      throw InputError("{} is from an earlier recording than the one beside it; run that shard again",
                       file.string());
    }
    if (!report.value("stopped", Json()).is_null()) {
      throw InputError("{} is from a shard that an error stopped; run that shard again", file.string());
    }
    count = its_count;
    join_reports({{0, report}});  // so that damage is found while its file is known
    const auto number = report.at("shard").at("number").get<std::size_t>();
    shards[number] = std::move(report);
  };
  std::ranges::for_each(parts, [&](const std::string& part) { read_parts(part, "torture", take); });
  if (shards.empty()) {
    throw InputError("there is no report of a shard to merge");
  }
  std::vector<std::size_t> missing;
  for (std::size_t number = 0; number < count && missing.size() < 100; ++number) {
    if (!shards.contains(number)) {
      missing.push_back(number);
    }
  }
  if (!missing.empty()) {
    throw Failure("of {} shards, these are missing: {}", count, fmt::join(missing, ", "));
  }
  const auto stamp = [](const auto& shard) { return shard.second.value("recording", ""); };
  if (std::ranges::count(shards, stamp(*shards.begin()), stamp) != std::ssize(shards)) {
    spdlog::warn(
        "the shards ran on different recordings, so together they may miss some states; to share one, give "
        "them the same --results");
  }
  return join_reports(shards);
}

}  // namespace flashfuse::torture
