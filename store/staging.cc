#include "store/staging.h"

#include <cstring>

namespace flashfuse {

WriteSequence Staging::append(std::span<const std::byte> page) {
  stored_bytes_ = page.size() + sizeof(PayloadChecksum);
  const std::uint64_t slot = range().size() % kSlabPayloads;
  if (slot == 0) {
    slabs_.push_back(memory_.make_array<char>(kSlabPayloads * stored_bytes_));
  }
  const WriteSequence sequence = next_;
  const PayloadChecksum checksum = payload_checksum(sequence, page);
  char* const target = slabs_.back().get() + slot * stored_bytes_;
  std::memcpy(target, page.data(), page.size());
  std::memcpy(target + page.size(), &checksum, sizeof checksum);
  next_ = next_ + 1;
  return sequence;
}

std::string_view Staging::stored(WriteSequence sequence) const {
  const std::uint64_t position = raw(sequence) - raw(first_);
  return {slabs_[position / kSlabPayloads].get() + position % kSlabPayloads * stored_bytes_, stored_bytes_};
}

void Staging::discard_before(WriteSequence sequence) {
  while (first_ + kSlabPayloads <= sequence) {
    slabs_.pop_front();
    first_ = first_ + kSlabPayloads;
  }
}

}  // namespace flashfuse
