// The decisions that a policy makes. Each implementation is one file under policies/.
//
// A policy is shown only what firmware can know: its own counters, ages, and what ECC reports. It changes
// nothing itself. Whatever reads and writes it asks for cost time, wear and disturb like any other.
//
// The contract of read reclaim, whose interface is in reclaim_policy.h:
// - Each superblock has one or more read counts. `on_due` is called when a read takes a count to its `due`.
//   That is 0 after an erase or a remount, so the first read asks. Return a `due` above the present count.
// - `check` and `refresh` join a paced queue, and reads go on meanwhile. The `_now` actions run before the
// next
//   request. With reclaim.backstop, asking again for a superblock that still waits makes its action urgent.
// - A check's result goes to `on_sampled` or `on_measured`. If that decides nothing, refresh.level does.
// - A refresh moves the valid pages and erases the superblock. `on_erased` follows every erase.
// - Only the counts are stored. After a remount `mark` is 0 and the policy is a new object.
// For example, this `on_due` checks a superblock after every 50,000 reads:
//   const std::uint64_t reads = stats.counter.reads;
//   return {.action = reads < 50'000 ? Action::none : Action::check, .due = (reads / 50'000 + 1) * 50'000};
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "ftl/hot_set.h"
#include "ftl/l2p_map.h"
#include "ftl/pool.h"
#include "ftl/reclaim_policy.h"
#include "nand/ecc.h"

namespace flashfuse {

class GcPolicy {
 public:
  virtual ~GcPolicy() = default;

  // A closed superblock. Called only when at least one has an invalid page.
  virtual SuperblockId choose_victim(const Pool& pool) = 0;
};

// Where host data lies, and which of it is hot.
struct DriveView {
  const Pool& pool;
  const Pool& reserve;  // for promoted pages
  const Pool& lsb_reserve;
  const HotSet& hot;
  const L2pMap& l2p;
};

struct Destination {
  PoolId pool = PoolId::host;
  Stream stream = Stream::host;
};

// The part of a placement policy that moves pages because they are read. Every page that it is asked about is
// mapped. Promoter keeps the moves within promote.budget.
class PromotionPolicy {
 public:
  virtual ~PromotionPolicy() = default;

  // The host has read the page from the flash.
  virtual void on_read(LogicalPage page) = 0;

  // The host is about to read these pages. A policy may start loading what it will need, and nothing more.
  virtual void prefetch(LogicalPage /*first*/, std::uint32_t /*pages*/) const {}

  virtual bool wants_to_move(LogicalPage page, const DriveView& drive) = 0;

  // The page is about to move, at this policy's request or in GC. Returns a stream of a reserve, or none to
  // leave the page in the host pool. A stream may open only within Region::can_lend and most_open_on_loan.
  virtual std::optional<Destination> destination_for(LogicalPage page, const DriveView& drive) = 0;

  // A closed superblock that the reserve would rather have than the free ones.
  virtual std::optional<SuperblockId> superblock_to_free(const Pool& pool) = 0;
};

class PlacementPolicy {
 public:
  virtual ~PlacementPolicy() = default;

  // A way of the host stream, or Stream::hot.
  virtual Stream stream_for(LogicalPage page, const DriveView& drive) = 0;

  virtual PromotionPolicy* promotion() { return nullptr; }

  // The free superblock that a stream opens next. The least worn is dynamic wear levelling.
  virtual SuperblockId choose_free(Stream /*stream*/, const Pool& pool) {
    return pool.region().free().begin()->second;
  }
};

struct Move {
  std::uint32_t offset = 0;  // in the victim
  std::uint32_t heat = 0;    // see HotSet::heat
  Stream stream = Stream::refresh;
  LogicalPage owner{};
};

class RelocationPolicy {
 public:
  virtual ~RelocationPolicy() = default;

  // Gives the valid pages of a superblock being refreshed streams of the host pool, and may reorder them.
  virtual void arrange(std::span<Move> moves, const Superblock& victim, const DriveView& drive) = 0;
};

class PageReader {
 public:
  virtual ~PageReader() = default;
  virtual EccReport read_again() = 0;
};

class WriteBackPolicy {
 public:
  virtual ~WriteBackPolicy() = default;

  // Whether to write a page that the host has just read to a new place.
  virtual bool wants_write_back(const EccReport& report, PageReader& page) = 0;
};

class ProgramPolicy {
 public:
  virtual ~ProgramPolicy() = default;

  // `waiting` says that earlier requests are still queued.
  virtual ProgramStep step_for_write(LogicalPage page, bool waiting) = 0;

  // For data that is on the drive before the host arrives.
  virtual ProgramStep step_for_fill() const = 0;

  // For a page that the firmware moves or rewrites.
  virtual ProgramStep step_for_move(LogicalPage page, ProgramStep current) const = 0;

  // The host has read the page. True asks for it to be rewritten when the drive is idle.
  virtual bool on_read(LogicalPage /*page*/, ProgramStep /*current*/) { return false; }

  // Whether a step may be made finer where ECC could not otherwise meet program.retention.
  virtual bool respects_retention() const { return false; }
};

}  // namespace flashfuse
