// Which wordlines a read counter's reads went to, and how much that may have disturbed each wordline.
//
// Only the most read few are counted, by the Space-Saving method: a wordline that is not listed takes over
// the smallest count. So a count is never too low, and is too high by at most the total over the list's
// length. The list is not stored. Reads that it has not seen, as after a remount, are taken to have gone
// anywhere.
#pragma once

#include <cstdint>
#include <vector>

#include "nand/error_rates.h"
#include "nand/geometry.h"

namespace flashfuse {

// A wordline of a superblock.
struct Wordline {
  std::uint32_t block = 0;
  std::uint32_t index = 0;  // in that block

  friend bool operator==(const Wordline&, const Wordline&) = default;
};

// Of its pages in the superblock, rising.
std::vector<std::uint32_t> offsets_in(const Geometry& geometry, SuperblockId id, Wordline wordline);

class WordlineReads {
 public:
  // `open` says that the superblock still has erased wordlines.
  [[gnu::noinline]] void add(Wordline wordline, std::uint64_t reads, bool open, std::uint32_t capacity);

 private:
  friend class DisturbEstimate;

  struct Entry {
    Wordline wordline;
    std::uint64_t reads = 0;
  };

  std::vector<Entry> entries_;
  std::uint64_t unlisted_ = 0;  // the most that any other wordline can have had
  std::uint64_t total_ = 0;
  std::uint64_t while_open_ = 0;
};

// Bounds on the reads that have disturbed a wordline, each weighted by its distance. Between two estimates,
// `most` grows by no less than the truth does.
struct DisturbRange {
  double least = 0;
  double most = 0;
};

class DisturbEstimate {
 public:
  // `reads` is the whole count, seen by the list or not. Keeps references to the other two.
  DisturbEstimate(const DisturbWeights& weights, const WordlineReads& list, std::uint64_t reads)
      : weights_(weights), list_(list), unseen_(static_cast<double>(reads - list.total_)) {}

  // For each wordline, when the counter is that of one block.
  std::vector<DisturbRange> of_block(std::uint32_t wordlines) const;

  // The most that any wordline can have taken, not counting the extra harm to erased cells.
  double worst() const;

  // The wordlines known to have taken more than the rest, worst first. Blocks have that many.
  std::vector<Wordline> most_disturbed(std::uint32_t wordlines) const;

 private:
  double most_anywhere() const;
  double excess_at(Wordline wordline) const;
  std::vector<Wordline> near_listed() const;

  const DisturbWeights& weights_;
  const WordlineReads& list_;
  double unseen_;
};

}  // namespace flashfuse
