// tally_errors, by looking it up. The result is exactly the same.
//
// Rates and quantiles are each cut into narrow bands. In most pairs of bands a codeword has just one possible
// error count, and the table holds that. For a page with a codeword in any other pair, it calls tally_errors.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "base/prefetch.h"
#include "base/random.h"
#include "nand/bit_errors.h"

namespace flashfuse {

class TallyTable {
 public:
  ErrorTally tally(const ErrorPattern& pattern, std::uint32_t codewords) {
    const auto band = static_cast<std::uint32_t>(pattern.rate * kRateBandsInOne);
    if (band >= kRateBands) {
      return tally_errors(pattern, codewords);
    }
    const Row& row = rows_[band] ? *rows_[band] : add_row(band);
    Random quantiles(pattern.seed);
    ErrorTally errors;
    for (std::uint32_t left = codewords; left > 0; left -= 2) {
      const std::uint32_t one = row[quantiles.next() >> (64 - kQuantileBits)];
      const std::uint32_t other = row[quantiles.next() >> (64 - kQuantileBits)];
      errors = {errors.total + one + other, std::max({errors.worst, one, other})};
    }
    return errors.worst == kUnsure ? tally_errors(pattern, codewords) : errors;
  }

  void prefetch(double rate) const {
    if (const auto band = static_cast<std::uint32_t>(rate * kRateBandsInOne);
        band < kRateBands && rows_[band]) {
      for (std::size_t line = 0; line < sizeof(Row); line += 64) {
        prefetch_memory(&(*rows_[band])[line]);
      }
    }
  }

 private:
  static constexpr int kQuantileBits = 10;
  static constexpr double kRateBandsInOne = 64.0 * kCodewordBits;  // 64 for each error expected in a codeword
  static constexpr std::uint32_t kRateBands = 4096;
  static constexpr std::uint8_t kUnsure = 255;

  using Row = std::array<std::uint8_t, 1U << kQuantileBits>;

  [[gnu::noinline]] const Row& add_row(std::uint32_t band);

  std::vector<std::unique_ptr<Row>> rows_{kRateBands};  // made when first needed
};

}  // namespace flashfuse
