// A store in memory that keeps the contract of drive/store.h strictly, and can crash.
#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "drive/store.h"

namespace flashfuse {

class MemoryStore final : public Store {
 public:
  Records& records(std::uint32_t owner) override { return owners_[owner]; }

  WriteSequence put_payload(std::span<const std::byte> page) override {
    payloads_.emplace(++last_, std::vector(page.begin(), page.end()));
    return WriteSequence{last_};
  }

  void get_payloads(WriteSequence first, std::uint32_t count, std::span<std::byte> pages) override {
    for (std::uint32_t i = 0; i < count; ++i) {
      const std::vector<std::byte>& page = find(raw(first) + i)->second;
      std::ranges::copy(page, pages.subspan(i * page.size()).begin());
    }
  }

  void release_payload(WriteSequence sequence) override {
    auto released = payloads_.extract(find(raw(sequence)));
    if (raw(sequence) <= committed_last_) {
      released_.insert(std::move(released));
    }
  }

  std::uint64_t live_payloads() const override { return payloads_.size(); }
  bool wants_commit(std::uint64_t /*capacity*/) const override {
    return last_ - committed_last_ >= kPayloadsInCommit;
  }

  void require_writable() override {
    if (full_) {
      throw StoreError("no space left on device");
    }
  }

  void commit(Durability /*durability*/) override {
    require_writable();
    for (auto& [owner, records] : owners_) {
      records.commit();
    }
    released_.clear();
    committed_last_ = last_;
  }

  // Goes back to the last commit. Destroy the device first.
  void crash() {
    for (auto& [owner, records] : owners_) {
      records.staged.clear();
    }
    std::erase_if(payloads_, [&](const auto& entry) { return entry.first > committed_last_; });
    payloads_.merge(released_);
    last_ = committed_last_;
  }

  void set_full(bool full) { full_ = full; }

 private:
  static constexpr std::uint64_t kPayloadsInCommit = 3000;
  using PayloadMap = std::unordered_map<std::uint64_t, std::vector<std::byte>>;

  struct OwnedRecords final : Records {
    void put(RecordKey key, std::string_view bytes) override { staged[key] = bytes; }

    void for_each(RecordKind kind, const Visitor& visit) const override {
      for (auto it = committed.lower_bound({kind, 0}); it != committed.end() && it->first.kind == kind;
           ++it) {
        visit(it->first.index, it->second);
      }
    }

    void commit() {
      for (auto& [key, bytes] : staged) {
        if (bytes.empty()) {
          committed.erase(key);
        } else {
          committed[key] = std::move(bytes);
        }
      }
      staged.clear();
    }

    std::map<RecordKey, std::string> staged;
    std::map<RecordKey, std::string> committed;
  };

  PayloadMap::iterator find(std::uint64_t sequence) {
    const auto found = payloads_.find(sequence);
    if (found == payloads_.end()) {
      throw StoreError("payload {} is missing", sequence);
    }
    return found;
  }

  std::map<std::uint32_t, OwnedRecords> owners_;
  PayloadMap payloads_;
  PayloadMap released_;  // since the last commit
  std::uint64_t last_ = 0;
  std::uint64_t committed_last_ = 0;
  bool full_ = false;
};

}  // namespace flashfuse
