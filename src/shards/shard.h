// One of several processes that share the runs of `compare`, or the trials of `torture`, between them.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace flashfuse {

// Run R belongs to shard R mod N. Shard N/N is shard 0/N, so that shards may be numbered from 0 or from 1.
struct Shard {
  std::uint64_t number = 0;
  std::uint64_t count = 1;
};

// What --shard asks for. Both functions throw InputError.
struct ShardChoice {
  bool is_stated = false;
  std::optional<Shard> stated;  // none for "all"

  static ShardChoice parse(std::string_view text);  // I/N or all

  // The stated one, or else this task's in a Slurm job array.
  std::optional<Shard> resolve() const;
};

}  // namespace flashfuse
