#include "shards/shard.h"

#include <spdlog/spdlog.h>

#include <cstdlib>

#include "base/error.h"
#include "base/text.h"
#include "base/units.h"

namespace flashfuse {
namespace {

constexpr std::uint64_t kMostShards = 1'000'000;

std::optional<std::uint64_t> array_variable(std::string_view suffix) {
  const std::string name = fmt::format("SLURM_ARRAY_TASK_{}", suffix);
  const char* const value = std::getenv(name.c_str());
  try {
    return value != nullptr && *value != '\0' ? std::optional(parse_count(value)) : std::nullopt;
  } catch (const InputError& error) {
    throw InputError("{}: {}", name, error.what());
  }
}

}  // namespace

ShardChoice ShardChoice::parse(std::string_view text) {
  if (text == "all") {
    return {true, std::nullopt};
  }
  const std::vector<std::string_view> parts = split(text, '/');
  const Shard shard = parts.size() == 2 ? Shard{parse_count(parts[0]), parse_count(parts[1])} : Shard{0, 0};
  if (shard.count == 0 || shard.count > kMostShards || shard.number > shard.count) {
    throw InputError("'{}' is not I/N, shard I of N, such as 2/8", text);
  }
  return {true, shard};
}

std::optional<Shard> ShardChoice::resolve() const {
  const std::optional<std::uint64_t> id = is_stated ? std::nullopt : array_variable("ID");
  if (!id) {
    return stated;
  }
  const std::uint64_t count = array_variable("COUNT").value_or(0);
  const std::uint64_t step = array_variable("STEP").value_or(1);
  const std::optional<std::uint64_t> first = array_variable("MIN");
  const std::optional<std::uint64_t> last = array_variable("MAX");
  if (count == 0 || count > kMostShards || step == 0 ||
      (first && last && (*last - *first) / step + 1 != count)) {
    throw InputError(
        "this job array's tasks are not one even range; say which shard this is with --shard I/N");
  }
  // N numbers in a row fall in N different shards, wherever they start.
  const Shard shard{*id / step % count, count};
  spdlog::info("in a Slurm job array: this is shard {}/{}", shard.number, shard.count);
  return shard;
}

}  // namespace flashfuse
