// The firmware's only way to the flash. Each read, program and erase here keeps the L2P map, the pools, the
// read counts and the bad-block table in step with it. It decides nothing about when to collect or check.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "ftl/ftl_state.h"
#include "nand/flash.h"

namespace flashfuse {

struct Placement {
  PoolId pool = PoolId::host;
  Stream stream = Stream::host;
  Cause cause = Cause::host;
};

// Where the pages of a run are now: in a superblock that is being collected, or with no offsets, nowhere.
struct OldHomes {
  SuperblockId superblock{};
  std::span<const std::uint32_t> offsets;
};

class Media {
 public:
  // With `limits_step`, no page gets a coarser step than its superblock's wear allows.
  Media(const FirmwareConfig& config, FtlState& state, Flash& flash, bool limits_step);

  // May queue a check or a refresh of the superblock.
  PageRead read(PhysicalPage page, const ReadCommand& command) {
    PageRead result = flash_.read(page, command);
    Superblock& superblock = count_read(page, result, command);
    state_.monitor.on_read(superblock, {result.block, result.wordline}, result.report);
    return result;
  }

  // For checks and moves, which act on the result themselves.
  PageRead read_unmonitored(PhysicalPage page, Instant start) {
    PageRead result = flash_.read(page, {start});
    count_read(page, result, {start});
    return result;
  }

  // For a move: see Flash::read_run.
  bool read_run(SuperblockId id, std::span<const std::uint32_t> offsets, Instant start,
                std::span<PageWrite> pages);

  Oob oob(PhysicalPage page) const { return flash_.oob(page); }
  PageContent content(PhysicalPage page) const { return flash_.content(page); }
  ProgramStep step(PhysicalPage page) const { return flash_.step(page); }

  // Starts loading what it takes to read these pages, or else to replace them.
  void prefetch(PhysicalPage first, std::uint32_t count, bool reads) const {
    const Superblock& superblock = state_.allocator.superblock(geometry_.superblock_of(first));
    if (reads) {
      flash_.prefetch_read(first, count);
      const std::uint32_t part = state_.monitor.part_of(geometry_.place_of(first).block);
      prefetch_memory(&superblock.counters[part]);
    } else {
      flash_.prefetch_content(first);
      prefetch_memory(&superblock.valid_bits[geometry_.offset_of(first) / 64]);
    }
  }

  // Adds the disturb and the count of many reads at once, so that no policy can act between them.
  void disturb(PhysicalPage page, std::uint64_t reads);

  // Programs the owner's new home and invalidates its old one. The region's collector must have made room.
  [[gnu::noinline]] PageProgram program(const Oob& oob, const Placement& placement, Instant start);

  // The same for the first of `pages`, and for as many more as can go with it. Returns how many it took, and
  // moves `done` up to the end of their work.
  std::uint32_t program_run(std::span<PageWrite> pages, const OldHomes& old, const Placement& placement,
                            Instant& done);

  // Fills the rest of an open superblock's last program unit with dummy pages, so that it is programmed.
  void pad(SuperblockId id, Instant start);
  std::uint32_t pages_to_pad(SuperblockId id) const;

  // Fills a free superblock with zeros of unmapped host pages, outside time. kNoOwner is a stale page.
  void preload(std::span<const LogicalPage> owners, ProgramStep step);

  // Points a host page back at an old copy that has not been erased, or with kUnmapped at nothing.
  void remap(LogicalPage page, PhysicalPage old_home);

  // Erases a superblock that is being collected and has no valid page left.
  Instant erase(SuperblockId id, Instant start);

 private:
  Superblock& count_read(PhysicalPage page, const PageRead& result, const ReadCommand& command) {
    const std::uint64_t senses = std::uint64_t{command.weight} * result.senses;
    Superblock& read_from = add_reads(page, {result.block, result.wordline}, senses);
    state_.counters.pages_read += 1 + result.report.retries;
    if (command.priority != Priority::host) {
      state_.counters.firmware_reads += 1 + result.report.retries;
      read_from.firmware_reads += senses;
    }
    return read_from;
  }

  Superblock& add_reads(PhysicalPage page, Wordline wordline, std::uint64_t reads) {
    Superblock& read_from = state_.allocator.edit(geometry_.superblock_of(page));
    state_.monitor.count(read_from, wordline, reads);
    return read_from;
  }

  Superblock& destination(Pool& pool, const Placement& placement);
  PageProgram try_program(const Oob& oob, const Placement& placement, Instant start);
  void count_programs(Cause cause, std::uint32_t pages);
  PageProgram append(Pool& pool, Superblock& target, const Oob& oob, Cause cause, Instant start);
  // With pipelining, a move's reads count as issued one batch earlier, so its programs need not wait.
  Instant start_of_move(Instant ready) const { return pipelined_ ? state_.calendar.now() : ready; }
  [[gnu::noinline]] void skip_slow_pages(Pool& pool, Superblock& target, ProgramStep step, Instant start,
                                         PageProgram& last);
  void map(LogicalPage page, PhysicalPage home);
  void set_valid(PhysicalPage page, bool valid);

  FtlState& state_;
  Flash& flash_;
  const Geometry& geometry_;
  bool limits_step_;
  bool page_runs_;
  bool pipelined_;
  double parity_per_page_;
  double parity_owed_ = 0;  // pages
  std::vector<PageSense> senses_;
};

}  // namespace flashfuse
