// The JSON of a comparison, whole or partial: {"sweep": {"id", "vary", "runs"}, "runs": [{"index", ...}]}.
//
// Only results with the same id are ever put together. It covers the trace's requests and every option.
#pragma once

#include <filesystem>
#include <map>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "health/health_json.h"
#include "sweep/sweep.h"

namespace flashfuse {

class SweepResults {
 public:
  SweepResults() = default;  // of whichever sweep is loaded first
  SweepResults(const Sweep& sweep, const std::string& id);

  // Takes partial results, as read_parts() does. Throws an InputError for one of another sweep.
  void load(const std::filesystem::path& path);

  bool has(std::size_t run) const { return runs_.contains(run); }
  void add(std::size_t run, Json replay_result);

  // Writes the run as a partial result of its own, which appears whole or not at all.
  void save(std::size_t run, const std::filesystem::path& folder) const;

  // `shards` is how many share the sweep, so that a merge can tell which is missing.
  Json partial(const std::vector<std::size_t>& runs, std::size_t shards) const;

  // With each run's figures, and their change against its baseline, and `means` if seeds are averaged. Throws
  // a Failure that names what is missing.
  Json whole() const;

 private:
  Sweep sweep() const;
  void require_all() const;

  Json heading_ = Json::value_t::null;  // until the sweep is known
  std::map<std::size_t, Json> runs_;
  std::size_t shards_ = 1;
};

}  // namespace flashfuse
