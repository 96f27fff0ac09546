#include "nand/ecc.h"

#include <algorithm>

namespace flashfuse {

Ecc::Ecc(const FlashConfig& config, std::uint32_t page_bytes)
    : config_(config.ecc),
      false_read_rate_(config.errors.false_read),
      harmless_rate_(config_.enabled && false_read_rate_ == 0 ? rate_surely_within(config_.bits.front()) : 0),
      codewords_(page_bytes / kCodewordBytes) {}

void Ecc::decode(const ErrorPattern& cells, Random& noise, Decoded& read) {
  read.cells.seed = cells.seed;
  read.cells.rate = cells.rate;
  ErrorTally errors = table_.tally(cells, codewords_);
  for (std::uint32_t level = 0;; ++level) {
    if (false_read_rate_ > 0) {
      read.false_read_seed = noise.next();
      errors = tally_with_false_reads(cells, read.false_read_seed);
    }
    read.raw_errors = errors.total;
    if (!config_.enabled) {
      read.damaged = errors.total > 0;
      return;
    }
    read.added_time += config_.times[level];
    if (errors.worst <= config_.bits[level]) {
      read.report = {.error_bits = errors.worst, .retries = level};
      return;
    }
    if (level + 1 == config_.bits.size()) {
      read.report = {.error_bits = config_.limit() + 1, .retries = level, .uncorrectable = true};
      read.damaged = true;
      return;
    }
  }
}

ErrorTally Ecc::tally_with_false_reads(const ErrorPattern& cells, std::uint64_t seed) const {
  const CodewordErrors stored = count_errors(cells, codewords_);
  const CodewordErrors misread = count_errors({seed, false_read_rate_}, codewords_);
  ErrorTally tally;
  for (std::uint32_t i = 0; i < codewords_; ++i) {
    const std::uint32_t errors = stored[i] + misread[i];
    tally.total += errors;
    tally.worst = std::max(tally.worst, errors);
  }
  return tally;
}

void Ecc::apply_damage(const Decoded& read, std::span<std::byte> page) const {
  const CodewordErrors stored = count_errors(read.cells, codewords_);
  const CodewordErrors misread = count_errors({read.false_read_seed, false_read_rate_}, codewords_);
  const std::uint32_t corrected = config_.enabled ? config_.limit() : 0;
  for (std::uint32_t i = 0; i < codewords_; ++i) {
    if (std::uint32_t{stored[i]} + misread[i] > corrected) {
      flip_bits(read.cells.seed, i, stored[i], page);
      flip_bits(read.false_read_seed, i, misread[i], page);
    }
  }
}

}  // namespace flashfuse
