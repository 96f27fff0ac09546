// Carries out a promotion policy: while the host is idle, it moves the pages that the policy asks for into
// the reserve, and frees the superblocks that the policy wants for it.
//
// Every page that the host reads earns promote.budget of a move. Every page that is programmed or skipped in
// the reserve, or moved to make room for it, spends one. Nothing new starts until it has been earned.
#pragma once

#include <cstdint>

#include "ftl/garbage_collector.h"
#include "ftl/rewrite_queue.h"

namespace flashfuse {

class Promoter {
 public:
  // `collector` is that of host data. Keeps references to all.
  Promoter(const FirmwareContext& context, FtlState& state, Media& media, PolicySet& policies,
           GarbageCollector& collector);

  // A request's pages are queued together or not at all, so that they stay neighbours on the flash.
  void begin_read() { accepting_ = policy_ != nullptr && can_afford(queue_.size() + 1); }

  // The host has read the page from the flash.
  void on_read(LogicalPage page) {
    if (policy_ != nullptr) {
      note_read(page);
    }
  }

  void prefetch(LogicalPage first, std::uint32_t pages) const {
    if (policy_ != nullptr) {
      policy_->prefetch(first, pages);
    }
  }

  bool has_work() const { return !queue_.empty(); }

  // Deals with one waiting page, and returns when that ends.
  Instant run();

  void lose_power();

 private:
  void note_read(LogicalPage page);
  double credit() const;
  bool can_afford(std::uint32_t pages) const;
  Instant move(LogicalPage page, Destination to);
  void prepare_superblock(bool needed_now);

  const FirmwareContext& context_;
  FtlState& state_;
  Media& media_;
  PromotionPolicy* policy_;  // null if the placement policy does not promote
  const ProgramPolicy& program_;
  GarbageCollector& collector_;
  RewriteQueue queue_;
  bool accepting_ = false;
  std::uint64_t pages_read_ = 0;
  std::uint64_t moved_for_room_ = 0;
};

}  // namespace flashfuse
