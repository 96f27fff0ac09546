// The latest writes and trims, which a power cut could still take back, and the copies that they replaced.
// It keeps those copies' payloads until the change is settled, that is, permanent.
#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "drive/payloads.h"
#include "ftl/data_path.h"

namespace flashfuse {

class UndoLog {
 public:
  struct Change {
    LogicalPage page{};
    bool flushed = false;  // only on a drive that ignores flushes
    Instant at;
    StaleCopy replaced;
  };

  // It holds the changes of that many pages. With `overflows`, it settles older ones by itself.
  UndoLog(Payloads& payloads, std::uint64_t pages, bool overflows)
      : payloads_(payloads), limit_(pages), overflows_(overflows) {}

  void note(LogicalPage page, Instant at, const StaleCopy& replaced) {
    changes_.push_back({page, false, at, replaced});
    if (overflows_) {
      keep_latest(limit_);
    }
  }
  void note_ignored_flush();

  bool full() const { return changes_.size() >= limit_; }

  // Settles every change, or those up to that time.
  void settle() { keep_latest(0); }
  void settle_until(Instant time);

  // The oldest change of each page. Whoever undoes one puts the copy that this makes stale in its `replaced`.
  std::vector<Change*> oldest_changes();

  // Payloads kept only for undoing.
  std::uint64_t held_payloads() const;

  // A crash keeps the changes that were committed, so only the payloads to release are saved.
  void save(RecordWriter& out) const;
  void load(RecordReader& in);

 private:
  void keep_latest(std::uint64_t changes) {
    for (; changes_.size() > changes; changes_.pop_front()) {
      payloads_.release(changes_.front().replaced.sequence);
    }
  }

  Payloads& payloads_;
  std::uint64_t limit_;
  bool overflows_;
  std::deque<Change> changes_;
};

}  // namespace flashfuse
