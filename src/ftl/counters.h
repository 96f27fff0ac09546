// What the firmware counts and reports.
#pragma once

#include <array>
#include <cstdint>
#include <numeric>
#include <string>
#include <string_view>
#include <vector>

#include "base/address.h"
#include "base/clock.h"
#include "base/record.h"

namespace flashfuse {

// Why a page was programmed.
enum class Cause : std::uint8_t {
  host,
  gc,
  refresh,
  wear_leveling,
  rewrite,
  metadata,
  padding,
  promotion,
  fold,  // out of the SLC cache
  map,   // a table page that left the map cache
};
inline constexpr std::array<std::string_view, 10> kCauseNames = {
    "host", "gc", "refresh", "wear_leveling", "rewrite", "metadata", "padding", "promotion", "fold", "map"};

struct FlashCounters {
  std::array<std::uint64_t, kCauseNames.size()> programmed{};  // by Cause
  std::uint64_t pages_read = 0;                                // for any reason, retries included
  std::uint64_t erases = 0;                                    // blocks
  std::uint64_t checks = 0;
  std::uint64_t check_reads = 0;
  std::uint64_t refreshes = 0;
  std::uint64_t scans = 0;
  std::uint64_t pages_lost = 0;  // found uncorrectable while being moved
  std::uint64_t metadata_repairs = 0;
  std::uint64_t metadata_rebuilds = 0;
  std::array<std::uint64_t, 3> reads_by_cost{};   // host pages: first ECC level, second, higher
  std::array<std::uint64_t, 3> writes_by_step{};  // host pages: fine, medium, coarse
  std::uint64_t buffer_hits = 0;                  // pages read from the write buffer
  std::uint64_t firmware_reads = 0;               // the part of `pages_read` that checks and moves made
  std::uint64_t cached_writes = 0;                // host pages that went to the SLC cache
  std::uint64_t map_misses = 0;

  std::uint64_t programmed_for(Cause cause) const { return programmed[raw(cause)]; }
  std::uint64_t total_programmed() const {
    return std::accumulate(programmed.begin(), programmed.end(), std::uint64_t{0});
  }

  // The counters that format 1 lacks go at the end of their record.
  void save(RecordWriter& out) const;
  void load(RecordReader& in);
  void save_additions(RecordWriter& out) const;
  void load_additions(RecordReader& in);
};

struct Event {
  CalendarTime at;
  std::string text;  // "superblock 41 refreshed: 26 error bits after 2.6M reads"
};

struct QueueReport {
  std::vector<SuperblockId> queued;
  std::uint32_t flagged = 0;  // waiting for room in the queue
};

struct BadBlockReport {
  std::uint32_t factory = 0;
  std::uint32_t grown = 0;
  std::uint32_t program_failures = 0;
  std::uint32_t erase_failures = 0;
  std::uint32_t spares_left = 0;
  std::uint32_t spares = 0;  // when the drive was new
};

}  // namespace flashfuse
