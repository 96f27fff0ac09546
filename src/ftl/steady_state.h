// The contents of a pool after uniform random writes have gone on for ever, worked out directly.
//
// Each write makes any valid page stale with the same chance, so a superblock's valid share decays
// exponentially with the pages programmed since. The rate of that decay is the one at which the valid pages
// of all superblocks add up to the span that is written.
#pragma once

#include <cstdint>
#include <vector>

#include "base/address.h"
#include "base/random.h"

namespace flashfuse {

class SteadyState {
 public:
  struct Shape {
    std::uint32_t span = 0;  // logical pages, from 0, that hold data
    std::uint64_t usable_pages = 0;
    std::uint32_t superblock_pages = 0;
  };

  SteadyState(const Shape& shape, std::uint64_t seed);

  // The owners of the pages of the next full superblock, oldest first, with kNoOwner for a stale page. False
  // when there is none left. The pages of the span that none has named belong in the open superblock.
  bool next_superblock(std::vector<LogicalPage>& owners);

 private:
  double valid_in(std::uint64_t superblock, double decay) const;
  double find_decay() const;
  LogicalPage next_owner();

  Shape shape_;
  std::uint64_t superblocks_;
  std::uint64_t open_pages_;
  std::uint64_t closed_pages_;  // valid ones
  double decay_;
  Random random_;
  std::uint64_t key_;
  std::uint64_t superblocks_done_ = 0;
  std::uint64_t owners_given_ = 0;
  double owners_due_ = 0;
  std::uint64_t position_ = 0;  // in the shuffle
};

}  // namespace flashfuse
