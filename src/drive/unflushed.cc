#include "drive/unflushed.h"

#include <algorithm>
#include <unordered_set>

namespace flashfuse {

void Unflushed::undo(Ftl& ftl, const PageFilter& drop) {
  std::unordered_set<LogicalPage> seen;
  for (Change& change : changes_) {
    if (!seen.insert(change.page).second || !drop(change.page)) {
      continue;
    }
    // What the undoing replaces takes the change's place, and is released with the rest.
    if (!change.replaced) {
      change.replaced = ftl.trim(change.page);
    } else if (const std::optional<LogicalWrite> restored = ftl.restore(change.page, *change.replaced)) {
      change.replaced = restored->replaced;
    }
  }
  settle();
}

std::uint64_t Unflushed::held_payloads() const {
  return changes_.size() - std::ranges::count(changes_, WriteSequence::zeros, &Change::payload);
}

void Unflushed::save(RecordWriter& out) const {
  for (const Change& change : changes_) {
    if (change.payload() != WriteSequence::zeros) {
      out.put_varint(raw(change.payload()));
    }
  }
}

void Unflushed::load(RecordReader& in) {
  while (!in.done()) {
    note(kNoOwner, PageContent{WriteSequence{in.take_varint()}});
  }
}

}  // namespace flashfuse
