// The firmware's settings. profiles/tlc.toml holds the defaults and their sources.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/clock.h"
#include "nand/datasheet.h"
#include "nand/geometry.h"

namespace flashfuse {

struct PolicyNames {
  std::string placement;
  std::string reclaim;
  std::string relocation;
  std::string write_back;
  std::string program;
  std::string gc;
};

// The read count at which a first check is due, with a column for each band of erase counts.
struct CheckTable {
  std::vector<std::uint32_t> wear_steps;  // where each band but the last ends
  std::vector<std::uint64_t> closed;
  std::vector<std::uint64_t> open;
};

struct CheckConfig {
  CheckTable table;
  CheckTable slc_table;
  std::uint64_t again = 0;  // reads
  std::uint32_t queue = 0;
  Duration interval{};
  Duration busy_interval{};
  std::uint32_t pages = 0;  // of each block; 0 is all
};

struct RefreshConfig {
  std::uint32_t level = 0;  // error bits
  std::uint32_t queue = 0;
  std::uint64_t holdoff_reads = 0;
  Duration holdoff_time{};
};

struct ScanConfig {
  bool enabled = false;
  bool after_power_loss = false;
  Duration interval{};
  Duration hot_interval{};
  Duration shortest_pass{};
  Duration longest_pass{};
  double warm_celsius = 0;
  double hot_celsius = 0;
};

struct ReclaimConfig {
  std::uint64_t threshold = 0;  // reads
  std::uint32_t sub_superblocks = 0;
  std::uint32_t wordline_counters = 0;  // listed beside each read count
  bool backstop = false;
  double adaptive_level = 0;  // share of the ECC limit
  double adaptive_step = 0;   // share of the remaining margin
};

struct HotSetConfig {
  std::uint32_t window = 0;  // requests
  std::uint32_t reads = 0;   // a hot page is read more often than this
};

struct PromoteConfig {
  std::uint32_t reads = 0;  // see ReadCounts
  double budget = 0;        // pages moved for each that the host reads
};

struct ProgramConfig {
  std::uint32_t history = 0;  // requests, this one included
  std::uint32_t rewrite_queue = 0;
  Duration idle{};
  Duration retention{};
};

struct BufferConfig {
  std::uint64_t bytes = 0;
  Duration timeout{};  // after which a page that waits for its program unit to fill is padded
};

enum class WhenFull : std::uint8_t { bypass, fold };

// Its sizes are in GeometryConfig.
struct SlcCacheConfig {
  double dynamic_until = 0;  // percent of the drive that is full when the dynamic part is gone
  WhenFull when_full{};
  Duration idle{};
};

struct FirmwareConfig {
  PolicyNames policy;
  CheckConfig check;
  RefreshConfig refresh;
  ScanConfig scan;
  ReclaimConfig reclaim;
  HotSetConfig hot;
  PromoteConfig promote;
  ProgramConfig program;
  BufferConfig buffer;
  SlcCacheConfig slc_cache;
  std::uint32_t write_back_threshold = 0;  // error bits
  std::uint32_t wear_spread = 0;           // cycles
  bool page_runs = true;                   // no setting: a test turns the fast paths off
};

// What any part of the firmware may know beforehand. It outlives them all.
struct FirmwareContext {
  const FirmwareConfig& config;
  const Geometry& geometry;
  const Datasheet& datasheet;
  std::uint32_t host_pages;
};

}  // namespace flashfuse
