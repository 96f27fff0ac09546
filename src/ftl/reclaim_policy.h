// The decisions of read reclaim: when to check data, and when to move it. policy.h has the contract.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "ftl/superblock.h"

namespace flashfuse {

// A sub-superblock: the blocks that share one read count.
struct ReadStats {
  const Superblock& superblock;
  std::uint32_t part;
  const ReadCounter& counter;
  DisturbEstimate disturb;
  CalendarSpan age;            // since the superblock opened
  std::uint32_t acceleration;  // what each sense for the host adds to the count
};

struct CheckResult {
  std::uint32_t error_bits = 0;  // the most in any codeword read
  bool uncorrectable = false;
};

enum class WordlineHolds : std::uint8_t { nothing, data, erased_pages };

struct WordlineReading {
  std::uint32_t index = 0;  // in its block
  std::uint32_t error_bits = 0;
  WordlineHolds holds = WordlineHolds::nothing;
};

// Each `now` goes ahead of the queue.
enum class Action : std::uint8_t { none, check, check_now, refresh, refresh_now };

struct ReclaimDecision {
  Action action = Action::none;
  std::uint64_t due = 0;                   // the read count at which to ask again
  std::optional<CalendarSpan> recheck_in;  // check the superblock after this long, read or not
  std::uint64_t mark = 0;                  // with an action, becomes the counter's
  std::vector<std::uint32_t> move;         // after a check: wordlines of the block to refresh at once
};

class ReclaimPolicy {
 public:
  virtual ~ReclaimPolicy() = default;

  // Whether every block has its own read count, rather than reclaim.sub_superblocks of them.
  virtual bool counts_each_block() const { return false; }

  // Whether each count lists its most read wordlines. Without that, ReadStats::disturb assumes the worst.
  virtual bool counts_wordlines() const { return false; }

  // Whether a check that it asked for reads whole wordlines, rather than a sample: `wordlines_due` when reads
  // led to the check, and all of them on a recheck's date. It must count each block.
  virtual bool checks_wordlines() const { return false; }
  virtual std::vector<std::uint32_t> wordlines_due(const ReadStats& /*stats*/) { return {}; }

  // Any read with this many error bits is reported to `on_errors`, which answers `refresh` or `check_now`.
  // None for a policy that ignores errors.
  virtual std::optional<std::uint32_t> refresh_level() const { return std::nullopt; }
  virtual Action on_errors(const ReadStats& /*stats*/, std::uint32_t /*wordline*/) { return Action::refresh; }

  virtual ReclaimDecision on_due(const ReadStats& stats) = 0;

  // A check has ended, of a sample or of whole wordlines. With no decision, refresh.level decides.
  virtual std::optional<ReclaimDecision> on_sampled(const ReadStats& /*stats*/,
                                                    const CheckResult& /*result*/) {
    return std::nullopt;
  }
  virtual std::optional<ReclaimDecision> on_measured(const ReadStats& /*stats*/,
                                                     std::span<const WordlineReading> /*readings*/) {
    return std::nullopt;
  }

  virtual void on_erased(SuperblockId /*id*/) {}
};

}  // namespace flashfuse
