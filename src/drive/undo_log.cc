#include "drive/undo_log.h"

#include <algorithm>
#include <unordered_set>

namespace flashfuse {

void UndoLog::note_ignored_flush() {
  for (auto change = changes_.rbegin(); change != changes_.rend() && !change->flushed; ++change) {
    change->flushed = true;
  }
}

void UndoLog::settle_until(Instant time) {
  keep_latest(changes_.end() - std::ranges::upper_bound(changes_, time, {}, &Change::at));
}

std::vector<UndoLog::Change*> UndoLog::oldest_changes() {
  std::vector<Change*> oldest;
  std::unordered_set<LogicalPage> seen;
  for (Change& change : changes_) {
    if (seen.insert(change.page).second) {
      oldest.push_back(&change);
    }
  }
  return oldest;
}

std::uint64_t UndoLog::held_payloads() const {
  return std::ranges::count_if(
      changes_, [](const Change& change) { return change.replaced.sequence != WriteSequence::zeros; });
}

void UndoLog::save(RecordWriter& out) const {
  for (const Change& change : changes_) {
    if (change.replaced.sequence != WriteSequence::zeros) {
      out.put_varint(raw(change.replaced.sequence));
    }
  }
}

void UndoLog::load(RecordReader& in) {
  while (!in.done()) {
    changes_.push_back({.replaced = {.sequence = WriteSequence{in.take_varint()}}});
  }
}

}  // namespace flashfuse
