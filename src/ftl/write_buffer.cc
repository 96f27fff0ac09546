#include "ftl/write_buffer.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "base/random.h"

namespace flashfuse {

WriteBuffer::WriteBuffer(std::uint64_t pages)
    : pages_(pages),
      slots_(std::bit_ceil(pages)),
      chains_(slots_.size()),
      next_entry_(slots_.size()),
      first_served_(next_entry_) {}

// Neighbouring pages mostly get neighbouring chains, which share a cache line.
std::uint64_t WriteBuffer::chain_of(LogicalPage page) const {
  return ((raw(page) / 16 * kGoldenGamma >> 32) + raw(page)) & mask();
}

Instant WriteBuffer::enter(LogicalPage page, Instant entered, SuperblockId superblock,
                           std::optional<Instant> programmed) {
  if (programmed) {
    drained_at_ = std::max(drained_at_, *programmed);
  } else {
    waiting_.push_back({next_entry_, superblock, entered});
  }
  if (pages_ == 0) {
    return programmed.value();
  }
  slots_[next_entry_ & mask()] = {programmed.value_or(kNever),
                                  std::exchange(chains_[chain_of(page)], next_entry_), page};
  ++next_entry_;
  return entered;
}

bool WriteBuffer::latest_is_here(LogicalPage page, Instant now) const {
  const std::uint64_t oldest = std::max(first_served_, next_entry_ - pages_);
  for (std::uint64_t entry = chains_[chain_of(page)]; entry >= oldest; entry = slot(entry).earlier) {
    if (slot(entry).page == page) {
      return now < slot(entry).free_at;
    }
  }
  return false;
}

void WriteBuffer::release_waiting(SuperblockId superblock, Instant done) {
  for (const Waiting& page : waiting_) {
    if (page.superblock == superblock) {
      slots_[page.entry & mask()].free_at = done;
      drained_at_ = std::max(drained_at_, done);
    }
  }
  std::erase_if(waiting_, [&](const Waiting& page) { return page.superblock == superblock; });
}

}  // namespace flashfuse
