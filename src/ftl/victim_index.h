// A pool's closed superblocks, by their number of valid pages and then by when they last changed, so that
// garbage collection finds its victim without a search. The lists run through the superblocks themselves.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "ftl/superblock.h"

namespace flashfuse {

class VictimIndex {
 public:
  VictimIndex(std::span<Superblock> superblocks, std::uint32_t capacity)
      : superblocks_(superblocks), buckets_(capacity + 1) {}

  // Remove a superblock before its number of valid pages changes, and add it again afterwards.
  void add(Superblock& superblock) {
    Bucket& bucket = buckets_[superblock.valid];
    superblock.earlier = bucket.latest;
    superblock.later = kNoSuperblock;
    (bucket.latest == kNoSuperblock ? bucket.earliest : at(bucket.latest).later) = superblock.id;
    bucket.latest = superblock.id;
    lowest_ = std::min(lowest_, superblock.valid);
  }

  void remove(const Superblock& superblock) {
    Bucket& bucket = buckets_[superblock.valid];
    (superblock.earlier == kNoSuperblock ? bucket.earliest : at(superblock.earlier).later) = superblock.later;
    (superblock.later == kNoSuperblock ? bucket.latest : at(superblock.later).earlier) = superblock.earlier;
  }

  // A superblock's capacity if none has fewer.
  std::uint32_t fewest_valid() const {
    while (lowest_ + 1 < buckets_.size() && buckets_[lowest_].earliest == kNoSuperblock) {
      ++lowest_;
    }
    return lowest_;
  }

  // May be null.
  const Superblock* longest_unchanged_with(std::uint32_t valid) const {
    const SuperblockId id = buckets_[valid].earliest;
    return id == kNoSuperblock ? nullptr : &at(id);
  }

 private:
  struct Bucket {
    SuperblockId earliest = kNoSuperblock;
    SuperblockId latest = kNoSuperblock;
  };

  Superblock& at(SuperblockId id) const { return superblocks_[raw(id)]; }

  std::span<Superblock> superblocks_;
  std::vector<Bucket> buckets_;
  mutable std::uint32_t lowest_ = 0;  // all buckets below are empty
};

}  // namespace flashfuse
