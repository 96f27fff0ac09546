#include "base/compact_counters.h"

#include <utility>

namespace flashfuse {

void CompactCounters::widen_for(std::uint64_t value) {
  CompactCounters wider(size_);
  wider.width_ = value >> 16 == 0 ? 2 : value >> 32 == 0 ? 4 : 8;
  wider.largest_ = ~std::uint64_t{0} >> (64 - 8 * wider.width_);
  wider.bytes_.resize(std::size_t{size_} * wider.width_);
  for (std::uint32_t index = 0; index < size_ && width_ != 0; ++index) {
    wider.set(index, (*this)[index]);
  }
  *this = std::move(wider);
}

}  // namespace flashfuse
