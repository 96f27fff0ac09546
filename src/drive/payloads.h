// One drive's page data in the store. A page of zeros has no payload.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "drive/store.h"
#include "ftl/collector.h"

namespace flashfuse {

class Payloads final : public DamageKeeper {
 public:
  Payloads(Store& store, const Ecc& ecc, std::uint32_t page_bytes)
      : store_(store), ecc_(ecc), page_(page_bytes) {}

  WriteSequence put(std::span<const std::byte> page);
  void get(WriteSequence sequence, std::span<std::byte> page);

  // The page as a read delivered it, flipped bits and all.
  void get_as_read(WriteSequence sequence, const Decoded& read, std::span<std::byte> page);

  void release(WriteSequence sequence) {
    if (sequence != WriteSequence::zeros) {
      store_.release_payload(sequence);
      --count_;
    }
  }

  WriteSequence keep_damage(WriteSequence clean, const Decoded& read) override;

  std::uint64_t count() const { return count_; }
  void set_count(std::uint64_t count) { count_ = count; }

 private:
  Store& store_;
  const Ecc& ecc_;
  std::vector<std::byte> page_;
  std::uint64_t count_ = 0;
};

// Gathers pages whose payloads follow one another, so that the store can fetch them in one go.
class PayloadRun {
 public:
  explicit PayloadRun(Store& store) : store_(store) {}

  void add(WriteSequence sequence, std::span<std::byte> page) {
    if (raw(sequence) != raw(first_) + count_ || page.data() != pages_.data() + pages_.size()) {
      fetch();
      first_ = sequence;
      pages_ = page.first(0);
    }
    ++count_;
    pages_ = {pages_.data(), pages_.size() + page.size()};
  }

  void fetch() {
    if (count_ > 0) {
      store_.get_payloads(first_, std::exchange(count_, 0), pages_);
    }
  }

 private:
  Store& store_;
  WriteSequence first_{};
  std::uint32_t count_ = 0;
  std::span<std::byte> pages_;
};

}  // namespace flashfuse
