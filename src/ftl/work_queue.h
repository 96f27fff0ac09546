// A short queue of superblocks that drops nothing. One that finds it full is flagged, and enters as soon as
// there is room. A superblock is in it at most once, with an item that says why.
#pragma once

#include <cstdint>
#include <list>
#include <unordered_map>

#include "base/record.h"
#include "ftl/counters.h"
#include "ftl/policy.h"

namespace flashfuse {

inline constexpr std::uint64_t kEveryPart = ~std::uint64_t{0};

struct WorkItem {
  std::uint64_t parts = 0;  // for a check: a bit for each sub-superblock to read
  bool by_policy = false;   // as opposed to the scan
  bool unpaced = false;
  CheckResult result;  // for a refresh: the worst seen

  void merge(const WorkItem& other);
};

class WorkQueue {
 public:
  explicit WorkQueue(std::uint32_t size) : size_(size) {}

  bool full() const { return queued_.size() >= size_; }
  const std::list<SuperblockId>& queued() const { return queued_; }

  // Whether queued or flagged.
  bool holds(SuperblockId id) const { return entries_.contains(id); }
  const WorkItem& item(SuperblockId id) const { return entries_.at(id).item; }

  // Merges the items if it is already here.
  void add(SuperblockId id, const WorkItem& item);
  void remove(SuperblockId id);

  QueueReport report() const;

  void save_if_changed(Records& records, RecordKey key);
  void load(std::string_view bytes, const Geometry& geometry);

 private:
  struct Entry {
    WorkItem item;
    bool flagged = false;
    std::list<SuperblockId>::iterator place;
  };

  std::uint32_t size_;
  std::list<SuperblockId> queued_;
  std::list<SuperblockId> flagged_;
  std::unordered_map<SuperblockId, Entry> entries_;
  bool changed_ = false;
};

}  // namespace flashfuse
