// What a device reports about itself. health_json.h gives each of these its public shape.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/address.h"
#include "base/clock.h"
#include "ftl/counters.h"
#include "health/injected_health.h"
#include "health/latency_histogram.h"

namespace flashfuse {

struct HostCounters {
  std::uint64_t reads = 0;
  std::uint64_t writes = 0;
  std::uint64_t trims = 0;
  std::uint64_t flushes = 0;
  std::uint64_t bytes_read = 0;
  std::uint64_t bytes_written = 0;
  std::uint64_t bytes_trimmed = 0;
};

// Of host reads only.
struct ErrorCounters {
  std::uint64_t bits_read = 0;
  std::uint64_t raw_bit_errors = 0;
  std::uint64_t retries = 0;
  std::uint64_t uncorrectable_reads = 0;  // requests
};

struct PowerCounters {
  std::uint64_t cycles = 0;
  std::uint64_t unsafe_shutdowns = 0;
  CalendarSpan on_time{};
};

struct DriveCounters {
  HostCounters host;
  ErrorCounters errors;
  FlashCounters flash;
  PowerCounters power;
  std::uint64_t store_errors = 0;
  Duration busy_time{};               // while any request was unanswered
  std::uint64_t read_latency_ns = 0;  // summed over the requests
  std::uint64_t write_latency_ns = 0;
};

// Counter by counter.
DriveCounters& operator+=(DriveCounters& sum, const DriveCounters& part);
DriveCounters& operator-=(DriveCounters& total, const DriveCounters& part);

// This is part of the store format.
struct TrafficTotals {
  std::uint64_t host_writes = 0;
  std::uint64_t bytes_read = 0;
  std::uint64_t bytes_written = 0;
  std::uint64_t read_latency_ns = 0;
  std::uint64_t write_latency_ns = 0;
};

// Running totals at one moment of the drive's powered life.
struct HistoryPoint {
  CalendarSpan on_time{};
  std::uint64_t host_reads = 0;
  std::uint64_t bits_read = 0;
  std::uint64_t raw_bit_errors = 0;
  std::uint64_t uncorrectable_reads = 0;
  std::uint64_t refreshes = 0;
  std::optional<TrafficTotals> traffic;  // none in the points that a drive of format 1 or 2 brought along
};

// Error rates here are the model's truth, which the firmware cannot see.
struct SuperblockReport {
  std::optional<std::uint32_t> member;
  SuperblockId id{};
  std::string_view kind;   // host, tables, system
  std::string_view state;  // free, open, closed, collecting
  std::uint32_t erase_count = 0;
  std::uint32_t valid_pages = 0;
  std::uint64_t reads = 0;
  std::uint64_t firmware_reads = 0;  // of those
  double error_rate = 0;             // of its worst valid page
  // Reads of its worst block until data is expected to be lost, if nothing moves it. None when it holds no
  // data.
  std::optional<std::uint64_t> reads_left;
  std::uint64_t reads_when_new = 0;  // the same, for data that has just been written there
};

struct Location {
  struct Page {
    PhysicalPage physical_page{};
    SuperblockId superblock{};
    BlockId block{};
    std::uint32_t channel = 0;
    std::uint32_t die = 0;
    std::uint32_t wordline = 0;
    std::uint32_t page = 0;  // in its block
    std::uint32_t erase_count = 0;
    std::uint64_t block_reads = 0;
    double disturb_reads = 0;  // the model's R
    Days age{};
    std::string_view program_step;
    double error_rate = 0;
    std::uint32_t error_bits = 0;  // in its worst codeword
    bool lost = false;
    std::vector<ByteOffset> neighbours;  // the host's other data in this block, on other wordlines
  };

  ByteOffset offset{};
  std::optional<std::uint32_t> member;
  LogicalPage logical_page{};
  std::optional<Page> page;  // none when unwritten or trimmed
};

// Host pages that follow one another on the flash too.
struct MapExtent {
  ByteRange range;
  std::optional<std::uint32_t> member;
  SuperblockId superblock{};
  PhysicalPage first{};
};

struct MapExtents {
  std::vector<MapExtent> extents;
  std::optional<ByteOffset> next;  // where to go on; none at the end of the device
};

// A "page" is the mapping unit, but a block's length is in flash pages.
struct GeometryReport {
  std::uint32_t page_bytes = 0;
  std::uint32_t pages_per_block = 0;
  std::uint32_t superblock_width = 0;
  std::uint32_t superblocks = 0;
  std::uint32_t channels = 0;
  std::uint32_t dies = 0;
  std::uint64_t logical_pages = 0;
  std::uint64_t usable_pages = 0;  // logical plus overprovision; the firmware's reserve comes on top
  std::uint64_t flash_pages = 0;
  std::uint32_t flash_page_bytes = 0;
  std::uint32_t planes = 0;
  std::uint32_t chip_pages_per_block = 0;
};

// Over the superblocks for host data.
struct WearReport {
  std::uint32_t min = 0;
  double mean = 0;
  std::uint32_t max = 0;
  std::uint32_t rated = 0;
};

// In bytes. A drive without that cache has 0.
struct CacheReport {
  std::uint64_t slc_size = 0;  // at the present fill
  std::uint64_t slc_used = 0;
  std::uint64_t map_size = 0;
};

// The bits of NVMe's critical warning.
inline constexpr std::uint8_t kSparesLow = 1;
inline constexpr std::uint8_t kReliabilityDegraded = 4;
inline constexpr std::uint8_t kReadOnly = 8;

// What the host's own disk, and not the model, has done to a mount's replies.
struct HostDiskReport {
  std::uint64_t late_replies = 0;  // sent after their modelled time
  Duration total_lateness{};
  Duration worst_lateness{};
  std::uint64_t failed_replies = 0;  // whose commit failed
};

// The times when the mount was slower than the modelled drive, and held the host back.
struct MountLimit {
  Duration time{};
  Duration modelled_time{};  // that the same requests would have taken
  std::uint64_t bytes = 0;
};

struct MountReport {
  std::string disk;  // its path
  HostDiskReport host_disk;
  MountLimit limit;
};

struct ArrayHealth;

struct Health {
  std::string profile;
  std::string_view kind = "ssd";  // or "emmc" or "sd-card"
  std::uint64_t seed = 0;
  std::vector<std::pair<std::string, std::string>> policies;  // "gc" and "greedy", and so on
  std::uint64_t capacity = 0;
  GeometryReport geometry;

  std::uint8_t critical_warning = 0;  // any of its bits means failing
  bool drops_writes = false;          // it is worn out, and acknowledges them all the same
  double celsius = 0;
  std::uint32_t available_spare = 100;  // percent
  std::uint32_t available_spare_threshold = 0;
  WearReport wear;
  BadBlockReport bad_blocks;
  bool has_ecc = true;
  CacheReport caches;
  std::uint64_t mapped_pages = 0;
  std::uint64_t lost_pages = 0;    // that cannot be read whole, whether or not anyone has tried
  CalendarSpan age{};              // powered or not
  std::uint32_t acceleration = 1;  // the highest factor that the latencies were gathered under

  DriveCounters counters;
  LatencyHistogram read_latency;
  LatencyHistogram write_latency;

  QueueReport check_queue;
  QueueReport refresh_queue;
  std::vector<Event> events;              // the latest, oldest first
  std::vector<SuperblockReport> at_risk;  // the few with the fewest reads left, worst first
  std::vector<HistoryPoint> history;      // at most a few hundred, evenly spread

  std::shared_ptr<const ArrayHealth> array;  // null for a single drive
  InjectedHealth injected;
  std::optional<MountReport> mount;  // a mount adds this
};

}  // namespace flashfuse
