// The numbers that describe a chip. profiles/tlc.toml holds the defaults and their sources.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "base/clock.h"
#include "nand/error_rates.h"

namespace flashfuse {

inline constexpr std::uint32_t kCodewordBytes = 1024;
inline constexpr std::uint32_t kCodewordBits = 8 * kCodewordBytes;
inline constexpr std::uint32_t kMaxCodewords = 32;  // in a page

inline constexpr double kColdest = -40;  // Celsius
inline constexpr double kHottest = 125;

// A finer step takes longer to program and leaves fewer errors.
enum class ProgramStep : std::uint8_t { fine, medium, coarse };
inline constexpr std::array<std::string_view, 3> kStepNames = {"fine", "medium", "coarse"};

// How a die serves host reads while it has other work.
struct SchedulerConfig {
  std::uint32_t reads_ahead = 0;  // of one program, erase or run of background reads; 0 is strict order
  std::uint32_t suspensions = 0;  // of one program or erase
  Duration program_step{};        // between the points at which a program can be suspended
  Duration erase_step{};
  Duration read_step{};          // likewise for a run of background reads
  Duration suspend{};            // that the die takes to suspend a program or an erase
  bool pipelined_moves = false;  // a move's program and erase do not wait for the work that they depend on
};

struct TimingConfig {
  std::vector<Duration> read;     // by page type; a single time serves every type
  std::vector<Duration> program;  // likewise, at the medium step
  std::vector<double> step_factors;
  Duration erase{};
  Duration slc_read{};
  Duration slc_program{};
  std::uint64_t channel_rate = 0;  // bytes a second
  double parity_share = 0;         // of all programs
  SchedulerConfig scheduler;
};

enum class ErrorModelName : std::uint8_t { huang, power_law };

// RBER = epsilon + alpha PE^k + beta PE^m days^n + gamma PE^p (reads / unit)^q
struct PowerLaw {
  double epsilon = 0;
  double alpha = 0;
  double k = 0;
  double beta = 0;
  double m = 0;
  double n = 0;
  double gamma = 0;
  double p = 0;
  double q = 0;
};

struct ErrorConfig {
  ErrorModelName model{};
  PowerLaw power_law;
  std::uint64_t unit = 0;  // reads in one unit of R
  DisturbWeights weights;
  std::vector<double> page_types;  // a factor for each; a single one serves every type
  std::vector<double> step_factors;
  double scale = 0;
  double base_scale = 0;
  double retention_scale = 0;
  double wear_scale = 0;
  double slc_mode = 0;
  double block_spread = 0;
  double layer_spread = 0;
  double wordline_spread = 0;
  double false_read = 0;
  double activation_energy = 0;  // eV
  double celsius = 0;
};

struct EccConfig {
  bool enabled = true;
  std::vector<std::uint32_t> bits;  // that each level corrects in a codeword
  std::vector<Duration> times;      // that each level adds

  std::uint32_t limit() const { return bits.back(); }
};

struct CycleRange {
  std::uint32_t low = 0;
  std::uint32_t high = 0;
};

struct EnduranceConfig {
  CycleRange start;
  std::uint32_t rated_cycles = 0;
  double failure_rate = 0;    // of a block, in one cycle at the rated wear
  double factory_bad = 0;     // share of blocks
  std::uint32_t burst = 0;    // blocks of a die that fail together, on average; 0 is each by itself
  double slc_cycle_wear = 0;  // see dual_mode.h
};

struct FlashConfig {
  TimingConfig timing;
  ErrorConfig errors;
  EccConfig ecc;
  EnduranceConfig endurance;
  std::vector<double> datasheet_scales;  // of the wear, disturb and retention terms; a single one serves all
};

}  // namespace flashfuse
