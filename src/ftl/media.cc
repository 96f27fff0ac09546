#include "ftl/media.h"

#include <algorithm>

namespace flashfuse {

Media::Media(const FirmwareConfig& config, FtlState& state, Flash& flash, bool limits_step)
    : state_(state),
      flash_(flash),
      geometry_(flash.geometry()),
      limits_step_(limits_step),
      page_runs_(config.page_runs),
      pipelined_(flash.config().timing.scheduler.pipelined_moves),
      parity_per_page_(1 / (1 - flash.config().timing.parity_share) - 1) {}

void Media::disturb(PhysicalPage page, std::uint64_t reads) {
  flash_.disturb(page, reads);
  const PagePlace place = geometry_.place_of(page);
  const Wordline wordline{place.block, place.wordline};
  state_.monitor.on_read(add_reads(page, wordline, reads), wordline, {});
}

[[gnu::flatten]] bool Media::read_run(SuperblockId id, std::span<const std::uint32_t> offsets, Instant start,
                                      std::span<PageWrite> pages) {
  const std::uint64_t reads_before = flash_.cells(id).reads();
  senses_.resize(offsets.size());
  if (!page_runs_ || !flash_.read_run(id, offsets, start, senses_, pages)) {
    return false;
  }
  state_.counters.pages_read += offsets.size();
  state_.counters.firmware_reads += offsets.size();
  Superblock& source = state_.allocator.edit(id);
  const std::uint64_t senses = flash_.cells(id).reads() - reads_before;
  source.firmware_reads += senses;
  if (state_.monitor.counts_alike(source, senses)) {
    state_.monitor.count(source, {}, senses);
  } else {
    for (const PageSense& sense : senses_) {
      state_.monitor.count(source, {sense.block, sense.wordline}, sense.senses);
    }
  }
  return true;
}

inline void Media::count_programs(Cause cause, std::uint32_t pages) {
  state_.counters.programmed[raw(cause)] += pages;
  for (; pages > 0 && parity_per_page_ > 0; --pages) {
    for (parity_owed_ += parity_per_page_; parity_owed_ >= 1; --parity_owed_) {
      ++state_.counters.programmed[raw(Cause::metadata)];
    }
  }
}

inline PageProgram Media::append(Pool& pool, Superblock& target, const Oob& oob, Cause cause, Instant start) {
  PageProgram result = flash_.program(target.id, oob, start);
  const bool succeeded = result.outcome == ProgramOutcome::ok;
  pool.add_pages(target, 1, succeeded && oob.owner != kNoOwner);
  if (result.done) {
    state_.buffer.on_programmed(target.id, *result.done);
  }
  if (result.outcome == ProgramOutcome::block_failed) {
    state_.bad_blocks.note_program_failure(target.id);
  } else if (succeeded && target.kind != DataKind::host) {
    ++state_.counters.programmed[raw(cause == Cause::map ? cause : Cause::metadata)];
  } else if (succeeded) {
    count_programs(cause, 1);
  }
  return result;
}

inline Superblock& Media::destination(Pool& pool, const Placement& placement) {
  FLASHFUSE_SLOW_ASSERT(raw(placement.stream) < pool.layout().streams);
  Superblock* target = pool.open_in(placement.stream);
  if (target == nullptr) {
    target = &state_.allocator.open_next(pool, placement.stream);
    flash_.set_mode(target->id, pool.layout().mode);
  }
  if (placement.cause == Cause::refresh && !target->from_refresh) {
    state_.allocator.edit(target->id).from_refresh = true;
  }
  return *target;
}

[[gnu::flatten]] PageProgram Media::try_program(const Oob& oob, const Placement& placement, Instant start) {
  Pool& pool = state_.allocator.pool(placement.pool);
  Superblock& target = destination(pool, placement);
  const ProgramStep step = limits_step_ ? std::min(oob.step, target.coarsest_step) : oob.step;
  PageProgram result = append(pool, target, {oob.owner, {oob.content.sequence, oob.content.lost}, step},
                              placement.cause, start);
  if (pool.layout().lsb_only) {
    skip_slow_pages(pool, target, step, start, result);
  }
  if (result.outcome == ProgramOutcome::ok) {
    state_.counters.writes_by_step[raw(step)] += placement.cause == Cause::host ? 1 : 0;
    map(oob.owner, result.page);
  }
  return result;
}

PageProgram Media::program(const Oob& oob, const Placement& placement, Instant start) {
  start = placement.cause == Cause::host ? start : start_of_move(start);
  PageProgram result = try_program(oob, placement, start);
  for (Oob again = oob; result.outcome != ProgramOutcome::ok;) {
    if (limits_step_) {
      again.step = std::min(again.step,
                            state_.allocator.superblock(geometry_.superblock_of(result.page)).coarsest_step);
    }
    start = result.done.value_or(start);
    result = try_program(again, placement, start);
  }
  return result;
}

[[gnu::flatten]] std::uint32_t Media::program_run(std::span<PageWrite> pages, const OldHomes& old,
                                                  const Placement& placement, Instant& done) {
  Pool& pool = state_.allocator.pool(placement.pool);
  Superblock& target = destination(pool, placement);
  if (pages.size() == 1 || placement.pool != PoolId::host || !page_runs_ || !flash_.takes_run(target.id)) {
    const PageWrite& page = pages.front();
    done = std::max(done, program(page.oob, placement, page.ready).done.value_or(page.ready));
    return 1;
  }
  const auto count =
      static_cast<std::uint32_t>(std::min<std::size_t>(pages.size(), pool.capacity() - target.programmed));
  for (PageWrite& page : pages.first(limits_step_ ? count : 0)) {
    page.oob.step = std::min(page.oob.step, target.coarsest_step);
  }
  const bool starts_now = pipelined_ && placement.cause != Cause::host;
  const RunProgram run = flash_.program_run(target.id, pages.first(count),
                                            starts_now ? std::optional(state_.calendar.now()) : std::nullopt);
  pool.add_pages(target, count, true);
  if (run.first_unit_done != kNever) {
    state_.buffer.on_programmed(target.id, run.first_unit_done);
  }
  count_programs(placement.cause, count);
  for (std::uint32_t i = 0; i < count; ++i) {
    state_.l2p.update(pages[i].oob.owner, run.first + i);
  }
  if (!old.offsets.empty()) {
    state_.allocator.pool_of(old.superblock).invalidate_collected(old.superblock, old.offsets.first(count));
  }
  done = std::max(done, run.done);
  return count;
}

// Uses up the pages before the next LSB page. A chip that programs whole wordlines needs dummy data for them,
// which completes `last`. Any other leaves them unprogrammed, which takes no time.
void Media::skip_slow_pages(Pool& pool, Superblock& target, ProgramStep step, Instant start,
                            PageProgram& last) {
  while (target.state == SuperblockState::open &&
         geometry_.place_of(target.id, target.programmed).type != 0) {
    if (geometry_.whole_wordlines) {
      last.done = append(pool, target, {.step = step}, Cause::promotion, start).done;
    } else {
      const Scheduler::Pause untimed(flash_.scheduler());
      append(pool, target, {.step = step}, Cause::promotion, start);
    }
  }
}

std::uint32_t Media::pages_to_pad(SuperblockId id) const {
  const Superblock& superblock = state_.allocator.superblock(id);
  const std::uint32_t unit = geometry_.program_unit(id);
  return superblock.state == SuperblockState::open ? (unit - superblock.programmed % unit) % unit : 0;
}

void Media::pad(SuperblockId id, Instant start) {
  for (std::uint32_t pages = pages_to_pad(id); pages > 0; --pages) {
    // A dummy page takes its neighbour's step, so that it does not slow their program.
    Superblock& target = state_.allocator.edit(id);
    append(state_.allocator.pool_of(id), target,
           {.step = oob(geometry_.page_at(id, target.programmed - 1)).step}, Cause::padding, start);
  }
}

[[gnu::flatten]] void Media::preload(std::span<const LogicalPage> owners, ProgramStep step) {
  constexpr std::uint32_t kLookAhead = 32;
  Pool& pool = state_.allocator.pool(PoolId::host);
  Superblock& target = destination(pool, {.stream = Stream::gc});
  step = limits_step_ ? std::min(step, target.coarsest_step) : step;
  for (std::uint32_t failures = flash_.preload(target.id, owners, step); failures > 0; --failures) {
    state_.bad_blocks.note_program_failure(target.id);
  }
  for (std::uint32_t offset = 0; offset < owners.size(); ++offset) {
    if (offset + kLookAhead < owners.size() && owners[offset + kLookAhead] != kNoOwner) {
      state_.l2p.prefetch(owners[offset + kLookAhead]);
    }
    pool.add_pages(target, 1, owners[offset] != kNoOwner);
    if (owners[offset] != kNoOwner) {
      state_.l2p.update(owners[offset], geometry_.page_at(target.id, offset));
    }
  }
}

void Media::remap(LogicalPage page, PhysicalPage old_home) {
  FLASHFUSE_ASSERT(old_home == kUnmapped || oob(old_home).owner == page);
  map(page, old_home);
  set_valid(old_home, true);
}

void Media::map(LogicalPage page, PhysicalPage home) { set_valid(state_.l2p.update(page, home), false); }

void Media::set_valid(PhysicalPage page, bool valid) {
  if (page != kUnmapped) {
    const SuperblockId id = geometry_.superblock_of(page);
    state_.allocator.pool_of(id).set_valid(id, geometry_.offset_of(page), valid);
  }
}

Instant Media::erase(SuperblockId id, Instant start) {
  const SuperblockErase result = flash_.erase(id, start_of_move(start));
  state_.counters.erases += geometry_.width;
  for (std::uint32_t i = 0; i < result.failures; ++i) {
    state_.bad_blocks.note_erase_failure(id);
  }
  state_.monitor.forget(id);
  state_.allocator.pool_of(id).release(id, result.cycles);
  return result.done;
}

}  // namespace flashfuse
