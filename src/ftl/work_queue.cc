#include "ftl/work_queue.h"

#include <algorithm>

namespace flashfuse {

void WorkItem::merge(const WorkItem& other) {
  parts |= other.parts;
  by_policy = by_policy || other.by_policy;
  unpaced = unpaced || other.unpaced;
  result.error_bits = std::max(result.error_bits, other.result.error_bits);
  result.uncorrectable = result.uncorrectable || other.result.uncorrectable;
}

void WorkQueue::add(SuperblockId id, const WorkItem& item) {
  const auto [found, is_new] = entries_.try_emplace(id);
  Entry& entry = found->second;
  entry.item.merge(item);
  if (is_new) {
    entry.flagged = full();
    std::list<SuperblockId>& line = entry.flagged ? flagged_ : queued_;
    entry.place = line.insert(line.end(), id);
  }
  changed_ = true;
}

void WorkQueue::remove(SuperblockId id) {
  const auto found = entries_.find(id);
  if (found == entries_.end()) {
    return;
  }
  (found->second.flagged ? flagged_ : queued_).erase(found->second.place);
  entries_.erase(found);
  if (!full() && !flagged_.empty()) {
    entries_.at(flagged_.front()).flagged = false;
    queued_.splice(queued_.end(), flagged_, flagged_.begin());
  }
  changed_ = true;
}

QueueReport WorkQueue::report() const {
  return {{queued_.begin(), queued_.end()}, static_cast<std::uint32_t>(flagged_.size())};
}

void WorkQueue::save_if_changed(Records& records, RecordKey key) {
  if (!std::exchange(changed_, false)) {
    return;
  }
  RecordWriter out;
  for (const std::list<SuperblockId>* line : {&queued_, &flagged_}) {
    for (const SuperblockId id : *line) {
      const WorkItem& saved = item(id);
      const auto flags = static_cast<std::uint8_t>((saved.by_policy ? 1 : 0) | (saved.unpaced ? 2 : 0) |
                                                   (saved.result.uncorrectable ? 4 : 0));
      out.put(id, flags).put_varint(saved.result.error_bits);
    }
  }
  records.put(key, out.bytes());
}

// The next mount may divide superblocks differently, so a loaded check covers every part.
void WorkQueue::load(std::string_view bytes, const Geometry& geometry) {
  for (RecordReader in(bytes); !in.done();) {
    const SuperblockId id = geometry.stored_superblock(in.take<std::uint32_t>());
    const auto flags = in.take<std::uint8_t>();
    const auto error_bits = static_cast<std::uint32_t>(in.take_varint());
    add(id, {.parts = kEveryPart,
             .by_policy = (flags & 1) != 0,
             .unpaced = (flags & 2) != 0,
             .result = {.error_bits = error_bits, .uncorrectable = (flags & 4) != 0}});
  }
}

}  // namespace flashfuse
