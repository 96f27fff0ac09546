// One of several processes that share a sweep's runs between them.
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

// Both throw InputError.
Shard parse_shard(std::string_view text);  // I/N
std::optional<Shard> slurm_shard();        // none outside a job array

}  // namespace flashfuse
