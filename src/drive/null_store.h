// A store that keeps nothing, for replays: every payload reads as zeros.
#pragma once

#include <algorithm>

#include "drive/store.h"

namespace flashfuse {

class NullStore final : public Store, private Records {
 public:
  bool is_persistent() const override { return false; }
  Records& records(std::uint32_t /*owner*/) override { return *this; }
  WriteSequence put_payload(std::span<const std::byte> /*page*/) override { return WriteSequence::zeros; }
  void get_payloads(WriteSequence /*first*/, std::uint32_t /*count*/, std::span<std::byte> pages) override {
    std::ranges::fill(pages, std::byte{0});
  }
  void release_payload(WriteSequence /*sequence*/) override {}
  std::uint64_t live_payloads() const override { return 0; }
  void require_writable() override {}
  bool wants_commit(std::uint64_t /*capacity*/) const override { return false; }
  void commit(Durability /*durability*/) override {}

 private:
  void put(RecordKey /*key*/, std::string_view /*bytes*/) override {}
  void for_each(RecordKind /*kind*/, const Visitor& /*visit*/) const override {}
};

}  // namespace flashfuse
