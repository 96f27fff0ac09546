// The reads of one check of a superblock: samples of its blocks, or whole wordlines. All start at one
// instant.
#pragma once

#include <cstdint>
#include <utility>

#include "ftl/media.h"

namespace flashfuse {

class CheckReader {
 public:
  // Keeps references to all but `now`.
  CheckReader(const FirmwareContext& context, FlashCounters& counters, Media& media,
              const Superblock& superblock, Instant now);

  // That many of the block's flash pages, or all for 0.
  void read_sample(std::uint32_t block, std::uint32_t pages);

  // Its valid pages, and its erased ones where those take disturb.
  WordlineReading read_wordline(Wordline wordline);

  // The worst since it was last taken.
  CheckResult take_result() { return std::exchange(result_, {}); }

  Instant done() const { return done_; }

 private:
  std::uint32_t read(std::uint32_t offset);

  const Geometry& geometry_;
  FlashCounters& counters_;
  Media& media_;
  const Superblock& superblock_;
  std::uint32_t end_;  // of the pages worth reading
  Instant now_;
  Instant done_;
  CheckResult result_;
};

}  // namespace flashfuse
