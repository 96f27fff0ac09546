// The ECC ladder. Counting errors against each level's limit is exact for a bounded-distance code, so no
// decoder runs.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/random.h"
#include "nand/config.h"
#include "nand/tally_table.h"

namespace flashfuse {

// All that the firmware learns from a read. With ECC off it learns nothing.
struct EccReport {
  std::uint32_t error_bits = 0;  // in the worst codeword; one past the limit when uncorrectable
  std::uint32_t retries = 0;
  bool uncorrectable = false;
};

struct Decoded {
  EccReport report;
  Duration added_time{};

  // The truth, for the host's side of the model.
  std::uint32_t raw_errors = 0;
  bool damaged = false;  // flipped bits got past ECC
  ErrorPattern cells;
  std::uint64_t false_read_seed = 0;
};

class Ecc {
 public:
  Ecc(const FlashConfig& config, std::uint32_t page_bytes);

  // Climbs until the page decodes. Each attempt draws its false reads afresh from `noise`.
  void decode(const ErrorPattern& cells, Random& noise, Decoded& read);

  void prefetch(double rate) const { table_.prefetch(rate); }

  // Whether every page with up to that error rate decodes at the first attempt, which adds `least_time`.
  bool surely_decodes(double rate) const { return rate < harmless_rate_; }
  Duration least_time() const { return config_.times.front(); }

  // Turns the clean page into what a damaged read delivered.
  void apply_damage(const Decoded& read, std::span<std::byte> page) const;

 private:
  [[gnu::noinline]] ErrorTally tally_with_false_reads(const ErrorPattern& cells, std::uint64_t seed) const;

  EccConfig config_;
  double false_read_rate_;
  double harmless_rate_;
  std::uint32_t codewords_;
  TallyTable table_;
};

}  // namespace flashfuse
