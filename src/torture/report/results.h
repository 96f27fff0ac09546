// The report as JSON: putting one together, and joining those of several shards.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "health/health_json.h"

namespace flashfuse::torture {

// Failures of any further kind are counted with the last.
inline constexpr std::size_t kMostFailures = 10;

// Adds `outcomes`, `failures` and `trials` to the heading. Trials and examples may come in any order.
Json assemble_report(Json heading, std::vector<Json> trials, const std::vector<Json>& examples);

// Where a shard's report goes in the folder of --results.
std::filesystem::path shard_file(const std::filesystem::path& results, const Json& report);

// `parts` are reports, or folders that hold them. Throws an InputError for one that does not belong, and a
// Failure that names the shards that are missing.
Json merge_shards(const std::vector<std::string>& parts);

}  // namespace flashfuse::torture
