// Drives a store with seeded changes, and remembers what each commit should hold.
#pragma once

#include <gtest/gtest.h>

#include <atomic>
#include <cstring>
#include <map>
#include <vector>

#include "base/random.h"
#include "store/rocks_store.h"

namespace flashfuse {

inline constexpr std::size_t kModelPageBytes = 4096;

inline std::vector<std::byte> page_of(WriteSequence sequence, std::size_t bytes = kModelPageBytes) {
  std::vector<std::byte> page(bytes);
  for (std::size_t at = 0; at < bytes; at += 512) {
    const std::uint64_t word = derive_seed(raw(sequence), at);
    std::memcpy(&page[at], &word, sizeof word);
  }
  return page;
}

inline std::map<std::uint64_t, std::string> records_of(Store& store, RecordKind kind,
                                                       std::uint32_t owner = 0) {
  std::map<std::uint64_t, std::string> found;
  store.records(owner).for_each(kind,
                                [&](std::uint64_t index, std::string_view bytes) { found[index] = bytes; });
  return found;
}

// A disk of `slots` pages. Each commit records its own number, so that a recovered store says which one it
// holds.
class StoreModel {
 public:
  explicit StoreModel(std::size_t slots) : slots_(slots) {}

  void overwrite(Store& store, std::size_t slot) {
    trim(store, slot);
    slots_[slot] = store.put_payload(page_of(WriteSequence{++written_}));
  }

  void overwrite_at_random(Store& store, std::size_t pages, Random& random) {
    for (std::size_t page = 0; page < pages; ++page) {
      overwrite(store, random.below(slots_.size()));
      if (store.wants_commit(0)) {
        commit(store, Durability::soon);
      }
    }
  }

  void trim(Store& store, std::size_t slot) {
    if (slots_[slot] != WriteSequence::zeros) {
      store.release_payload(std::exchange(slots_[slot], WriteSequence::zeros));
    }
  }

  void commit(Store& store, Durability durability) {
    store.records(0).put({RecordKind::drive, 0}, std::to_string(commits_.size()));
    commits_.push_back(slots_);
    store.commit(durability);
    if (durability == Durability::durable) {
      last_durable_ = commits_.size() - 1;
    }
  }

  // May be asked from any thread.
  std::size_t last_durable() const { return last_durable_; }

  void expect_current(Store& store) const { expect_holds(store, slots_); }

  void expect_commit_since(Store& store, std::size_t oldest) const {
    const std::size_t number = std::stoul(records_of(store, RecordKind::drive).at(0));
    EXPECT_GE(number, oldest);
    expect_holds(store, commits_.at(number));
  }

 private:
  static void expect_holds(Store& store, const std::vector<WriteSequence>& slots) {
    std::uint64_t live = 0;
    std::vector<std::byte> page(kModelPageBytes);
    for (const WriteSequence sequence : slots) {
      if (sequence != WriteSequence::zeros) {
        ++live;
        store.get_payloads(sequence, 1, page);
        ASSERT_EQ(std::memcmp(page.data(), page_of(sequence).data(), page.size()), 0) << raw(sequence);
      }
    }
    EXPECT_EQ(store.live_payloads(), live);
  }

  std::vector<WriteSequence> slots_;
  std::uint64_t written_ = 0;
  std::vector<std::vector<WriteSequence>> commits_;
  std::atomic<std::size_t> last_durable_ = 0;
};

// A fresh folder for each test.
class StoreTest : public testing::Test {
 protected:
  StoreTest() {
    std::string name = std::filesystem::temp_directory_path() / "flashfuse-store-XXXXXX";
    scratch = ::mkdtemp(name.data());
    folder = scratch / "drive";
  }
  ~StoreTest() override { std::filesystem::remove_all(scratch); }

  std::filesystem::path scratch;
  std::filesystem::path folder;
};

}  // namespace flashfuse
