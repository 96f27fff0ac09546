#include "drive/payloads.h"

#include <algorithm>
#include <cstring>

namespace flashfuse {

WriteSequence Payloads::put(std::span<const std::byte> page) {
  if (page.front() == std::byte{0} && std::memcmp(page.data(), page.data() + 1, page.size() - 1) == 0) {
    return WriteSequence::zeros;
  }
  const WriteSequence sequence = store_.put_payload(page);
  count_ += sequence != WriteSequence::zeros ? 1 : 0;
  return sequence;
}

void Payloads::get(WriteSequence sequence, std::span<std::byte> page) {
  if (sequence == WriteSequence::zeros) {
    std::ranges::fill(page, std::byte{0});
  } else {
    store_.get_payloads(sequence, 1, page);
  }
}

void Payloads::get_as_read(WriteSequence sequence, const Decoded& read, std::span<std::byte> page) {
  get(sequence, page);
  if (read.damaged) {
    ecc_.apply_damage(read, page);
  }
}

WriteSequence Payloads::keep_damage(WriteSequence clean, const Decoded& read) {
  if (!store_.is_persistent()) {
    return clean;
  }
  try {
    get_as_read(clean, read, page_);
  } catch (const StoreError&) {
    // The move must go on. The page keeps its unreadable payload, and whoever reads it gets the error.
    return clean;
  }
  release(clean);
  return put(page_);
}

}  // namespace flashfuse
