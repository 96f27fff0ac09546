#include "base/compact_counters.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace flashfuse {

void CompactCounters::set(std::uint32_t index, std::uint64_t value) {
  static_assert(std::endian::native == std::endian::little);
  std::memcpy(&words_[std::size_t{index} * width_ / 2], &value, width_);
}

void CompactCounters::widen_and_set(std::uint32_t index, std::uint64_t value) {
  if (const std::uint32_t needed = value >> 16 == 0 ? 2 : value >> 32 == 0 ? 4 : 8; needed > width_) {
    CompactCounters wider(size_, *memory_);
    wider.width_ = needed;
    const std::size_t words = std::size_t{size_} * needed / 2;
    wider.words_ = memory_->make_array<std::uint16_t>(words);
    std::fill_n(wider.words_.get(), words, 0);
    for (std::uint32_t each = 0; each < size_ && width_ != 0; ++each) {
      wider.set(each, (*this)[each]);
    }
    *this = std::move(wider);
  }
  set(index, value);
}

}  // namespace flashfuse
