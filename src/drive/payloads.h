// One drive's page data in the store. A page of zeros has no payload.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "drive/store.h"
#include "ftl/garbage_collector.h"

namespace flashfuse {

class Payloads final : public DamageKeeper {
 public:
  Payloads(Store& store, const Ecc& ecc, std::uint32_t page_bytes)
      : store_(store), ecc_(ecc), page_(page_bytes) {}

  [[gnu::noinline]] WriteSequence put(std::span<const std::byte> page);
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

// Gathers a request's pages, joining those whose payloads follow one another, so that the store can fetch
// them in one go.
class PayloadRun {
 public:
  explicit PayloadRun(Store& store) : store_(store) {}

  void add(WriteSequence sequence, std::span<std::byte> page) {
    if (spans_.empty() || raw(sequence) != raw(spans_.back().first) + spans_.back().count ||
        page.data() != std::to_address(spans_.back().pages.end())) {
      spans_.push_back({sequence, 0, page.first(0)});
    }
    PayloadSpan& last = spans_.back();
    ++last.count;
    last.pages = {last.pages.data(), last.pages.size() + page.size()};
  }

  void fetch() {
    if (!spans_.empty()) {
      store_.get_scattered(spans_);
    }
  }

 private:
  Store& store_;
  std::vector<PayloadSpan> spans_;
};

}  // namespace flashfuse
