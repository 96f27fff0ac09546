#include "nand/tally_table.h"

#include <cmath>

#include "nand/binomial_walk.h"

namespace flashfuse {

// A count is certain for the quantiles above those that give less at the band's lowest rate, and below those
// that give more at its highest.
const TallyTable::Row& TallyTable::add_row(std::uint32_t band) {
  constexpr double kRoundingMargin = 1e-9;
  Row& row = *(rows_[band] = std::make_unique<Row>());
  row.fill(kUnsure);
  const auto size = static_cast<double>(row.size());
  BinomialWalk lowest(band / kRateBandsInOne);
  BinomialWalk highest((band + 1) / kRateBandsInOne);
  for (double from = 0; from < size; lowest.step(), highest.step()) {
    if (const double to = std::floor((highest.cumulative() - kRoundingMargin) * size); to > from) {
      std::fill(row.begin() + static_cast<int>(from), row.begin() + static_cast<int>(to),
                static_cast<std::uint8_t>(lowest.count()));
    }
    from = std::ceil((lowest.cumulative() + kRoundingMargin) * size);
  }
  return row;
}

}  // namespace flashfuse
