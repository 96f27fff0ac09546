// What the latest unflushed writes and trims replaced, so that a power cut can bring it back.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <optional>

#include "drive/payloads.h"
#include "ftl/ftl.h"

namespace flashfuse {

using PageFilter = std::function<bool(LogicalPage)>;

class Unflushed {
 public:
  Unflushed(Payloads& payloads, std::uint64_t pages) : payloads_(payloads), limit_(pages) {}

  void note(LogicalPage page, const std::optional<PageContent>& replaced) {
    changes_.push_back({page, replaced});
  }

  bool full() const { return changes_.size() >= limit_; }

  // Makes the changes permanent: all, or the oldest that no longer fit.
  void settle() { keep_latest(0); }
  void settle_overflow() { keep_latest(limit_); }

  // Gives each page that `drop` picks its oldest content back, and settles the others.
  void undo(Ftl& ftl, const PageFilter& drop);

  // Payloads kept only for undoing.
  std::uint64_t held_payloads() const;

  // A crash keeps the changes that were committed, so only the payloads to release are saved.
  void save(RecordWriter& out) const;
  void load(RecordReader& in);

 private:
  struct Change {
    LogicalPage page;
    std::optional<PageContent> replaced;

    WriteSequence payload() const { return replaced ? replaced->sequence : WriteSequence::zeros; }
  };

  void keep_latest(std::uint64_t changes) {
    for (; changes_.size() > changes; changes_.pop_front()) {
      payloads_.release(changes_.front().payload());
    }
  }

  Payloads& payloads_;
  std::uint64_t limit_;
  std::deque<Change> changes_;
};

}  // namespace flashfuse
