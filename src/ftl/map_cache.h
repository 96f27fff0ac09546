// Which table pages a controller without DRAM has in its RAM, least recently used first. L2pMap stays the
// truth: this only says which lookups cost a read, and which a write.
#pragma once

#include <cstdint>
#include <list>
#include <optional>
#include <unordered_map>

#include "base/clock.h"

namespace flashfuse {

class MapCache {
 public:
  struct Entry {
    std::uint32_t table = 0;
    bool dirty = false;
    Instant loaded;
  };

  explicit MapCache(std::uint32_t pages) : pages_(pages) {}

  bool exists() const { return pages_ > 0; }

  // Counts as a use. Null for a miss.
  Entry* find(std::uint32_t table) {
    const auto found = places_.find(table);
    if (found == places_.end()) {
      return nullptr;
    }
    entries_.splice(entries_.end(), entries_, found->second);
    return &entries_.back();
  }

  // After a miss. Returns the entry that had to leave, if one did.
  std::optional<Entry> insert(const Entry& entry) {
    places_[entry.table] = entries_.insert(entries_.end(), entry);
    if (entries_.size() <= pages_) {
      return std::nullopt;
    }
    const Entry evicted = entries_.front();
    places_.erase(evicted.table);
    entries_.pop_front();
    return evicted;
  }

  void clear() {
    entries_.clear();
    places_.clear();
  }

 private:
  std::uint32_t pages_;
  std::list<Entry> entries_;
  std::unordered_map<std::uint32_t, std::list<Entry>::iterator> places_;
};

}  // namespace flashfuse
