#include "ftl/steady_state.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "nand/oob.h"

namespace flashfuse {

SteadyState::SteadyState(const Shape& shape, std::uint64_t seed)
    : shape_(shape),
      superblocks_(shape.usable_pages / shape.superblock_pages),
      open_pages_(std::min<std::uint64_t>(shape.usable_pages % shape.superblock_pages, shape.span)),
      closed_pages_(shape.span - open_pages_),
      decay_(find_decay()),
      random_(seed),
      key_(random_.next()) {}

double SteadyState::valid_in(std::uint64_t superblock, double decay) const {
  const double pages = shape_.superblock_pages;
  const double programmed_since =
      static_cast<double>(open_pages_) + (static_cast<double>(superblocks_ - superblock) - 0.5) * pages;
  return pages * std::exp(-decay * programmed_since);
}

// By bisection. The decay is one over the span, times the host's share of all programs.
double SteadyState::find_decay() const {
  double low = 0;
  double high = 2.0 / std::max(shape_.span, 1U);
  for (int round = 0; round < 48; ++round) {
    const double middle = (low + high) / 2;
    double valid = 0;
    for (std::uint64_t superblock = 0; superblock < superblocks_; ++superblock) {
      valid += valid_in(superblock, middle);
    }
    (valid > static_cast<double>(closed_pages_) ? low : high) = middle;
  }
  return low;
}

// A shuffle that needs no table: each step is one-to-one on numbers of this many bits.
LogicalPage SteadyState::next_owner() {
  const int bits = static_cast<int>(std::bit_width(shape_.span));
  const std::uint64_t mask = (std::uint64_t{1} << bits) - 1;
  for (;;) {
    std::uint64_t page = position_++;
    for (const int key_shift : {0, 16, 32}) {
      page = (page + (key_ >> key_shift)) * kGoldenGamma & mask;
      page ^= page >> (bits + 1) / 2;
    }
    if (page < shape_.span) {
      return LogicalPage{static_cast<std::uint32_t>(page)};
    }
  }
}

bool SteadyState::next_superblock(std::vector<LogicalPage>& owners) {
  if (superblocks_done_ == superblocks_) {
    return false;
  }
  owners_due_ += valid_in(superblocks_done_++, decay_);
  const std::uint64_t due = std::min(static_cast<std::uint64_t>(std::llround(owners_due_)), closed_pages_);
  owners.resize(shape_.superblock_pages);
  for (std::uint32_t offset = 0; offset < owners.size(); ++offset) {
    const bool valid = random_.below(owners.size() - offset) < due - owners_given_;
    owners[offset] = valid ? next_owner() : kNoOwner;
    owners_given_ += valid ? 1 : 0;
  }
  return true;
}

}  // namespace flashfuse
