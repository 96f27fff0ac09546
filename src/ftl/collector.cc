#include "ftl/collector.h"

#include <algorithm>

#include "base/units.h"
#include "ftl/copies.h"

namespace flashfuse {
namespace {

// One program unit for each die of a superblock.
std::uint32_t pages_for_every_die(const Geometry& geometry, SuperblockId sample) {
  constexpr std::uint32_t kFewest = 8;
  return std::max(geometry.width / geometry.planes * geometry.program_unit(sample), kFewest);
}

}  // namespace

Collector::Collector(const FirmwareContext& context, DataKind kind, FtlState& state, Media& media,
                     PolicySet& policies, DamageKeeper& damage)
    : context_(context),
      kind_(kind),
      state_(state),
      media_(media),
      pool_(state.allocator.pool(kind)),
      policies_(policies),
      damage_(damage),
      promotion_(kind == DataKind::host ? policies.placement->promotion() : nullptr),
      batch_pages_(pages_for_every_die(context.geometry, pool_.layout().first)) {}

void Collector::relieve(Instant now) {
  if (busy() || begin_collection()) {
    job_->credit += job_->pace;
  }
  while (busy() && job_->credit >= batch_pages_) {
    job_->credit -= batch_pages_;
    step(now);
  }
  catch_up(now);
}

void Collector::catch_up(Instant now) {
  while (out_of_room() && (busy() || begin_collection())) {
    finish(now);
  }
}

// With no invalid page in a closed superblock, all the garbage is in open ones, and the reserve covers those.
bool Collector::begin_collection() {
  if (state_.bad_blocks.read_only() || pool_.fewest_valid() == pool_.capacity()) {
    return false;
  }
  begin(policies_.gc->choose_victim(pool_), Cause::gc);
  return true;
}

void Collector::begin_refresh(SuperblockId id, Instant now) {
  catch_up(now);
  while (busy()) {
    finish(now);
  }
  if (state_.monitor.refreshes().holds(id) && !state_.bad_blocks.read_only()) {
    begin(id, Cause::refresh);
  }
}

// Static wear levelling: data that never changes would keep its superblock young for ever.
void Collector::level_wear() {
  constexpr std::uint32_t kJobsBetweenLevellings = 4;
  if (++jobs_since_levelling_ < kJobsBetweenLevellings || pool_.closed().empty() || out_of_room()) {
    return;
  }
  const Superblock& youngest = pool_[pool_.closed().begin()->second];
  const bool lags = pool_.highest_wear() - youngest.erase_count > context_.config.wear_spread;
  const bool is_cold =
      state_.allocator.last_use_number() - youngest.use_number > 2ULL * pool_.layout().superblocks;
  if (lags && is_cold && !state_.bad_blocks.read_only()) {
    jobs_since_levelling_ = 0;
    begin(youngest.id, Cause::wear_leveling);
  }
}

void Collector::begin(SuperblockId victim, Cause cause) {
  media_.pad(victim, state_.calendar.now());
  pool_.begin_collecting(victim);
  const Superblock& source = pool_[victim];
  const Stream stream = cause == Cause::refresh         ? Stream::refresh
                        : cause == Cause::wear_leveling ? Stream::cold
                                                        : Stream::gc;
  const bool arranged = cause == Cause::refresh && kind_ == DataKind::host;
  std::vector<Move> moves;
  moves.reserve(source.valid);
  for (std::uint32_t offset = 0; offset < source.programmed; ++offset) {
    if (source.is_valid(offset)) {
      const LogicalPage owner =
          arranged ? media_.oob(context_.geometry.page_at(victim, offset)).owner : kNoOwner;
      moves.push_back({offset, arranged ? state_.hot.heat(owner) : 0, stream, owner});
    }
  }
  if (arranged) {
    policies_.relocation->arrange(moves, source, state_.view());
  }
  const std::uint32_t gain = std::max(pool_.capacity() - source.valid, 1U);
  job_ = Job{.victim = victim,
             .cause = cause,
             .moves = std::move(moves),
             .pace = source.valid / gain + 1,
             .credit = batch_pages_};
}

Instant Collector::step(Instant now) {
  const Instant done = move_batch(now);
  if (pool_[job_->victim].valid == 0) {
    return complete();
  }
  if (state_.bad_blocks.read_only()) {
    abandon();
  }
  return done;
}

Instant Collector::finish(Instant now) {
  Instant done = now;
  for (const SuperblockId victim = job_->victim; busy() && job_->victim == victim;) {
    done = step(now);
  }
  return done;
}

// Freeing a superblock for the reserve can wait, so it keeps a die from the host for one program at a time.
std::uint32_t Collector::next_batch_pages() const {
  const bool can_wait = job_->cause == Cause::promotion && pressure() < pool_.layout().usable_pages;
  return can_wait ? context_.geometry.program_unit(job_->victim) : batch_pages_;
}

// All of a batch is read before any is programmed. Otherwise each read would wait for the program before it.
Instant Collector::move_batch(Instant now) {
  Job& job = *job_;
  batch_.clear();
  for (const std::uint32_t pages = next_batch_pages(); job.next < job.moves.size() && batch_.size() < pages;
       ++job.next) {
    if (pool_[job.victim].is_valid(job.moves[job.next].offset)) {
      batch_.push_back(pick_up(job.victim, job.moves[job.next], now));
    }
  }
  job.done = std::max(job.done, now);
  for (const Carried& page : batch_) {
    const Stream stream =
        promotion_ == nullptr
            ? page.stream
            : promotion_->stream_for_move(page.oob.owner, state_.view()).value_or(page.stream);
    const PageProgram program = media_.program(page.oob, {kind_, stream, job.cause}, page.ready);
    job.done = std::max(job.done, program.done.value_or(page.ready));
  }
  job.copied += static_cast<std::uint32_t>(batch_.size());
  return job.done;
}

Instant Collector::refresh_pages(SuperblockId id, std::span<const std::uint32_t> offsets, Instant now) {
  const Superblock& source = pool_[id];
  const std::uint64_t use_number = source.use_number;
  const auto is_there = [&](std::uint32_t offset) {
    return source.use_number == use_number && source.is_valid(offset);
  };
  for (const std::uint32_t offset : offsets) {
    if (is_there(offset)) {
      make_room(now);
    }
  }
  batch_.clear();
  for (const std::uint32_t offset : offsets) {
    if (is_there(offset) && !state_.bad_blocks.read_only()) {
      batch_.push_back(pick_up(id, {.offset = offset}, now));
    }
  }
  Instant done = now;
  for (const Carried& page : batch_) {
    done = std::max(
        done,
        media_.program(page.oob, {kind_, page.stream, Cause::refresh}, page.ready).done.value_or(page.ready));
  }
  return done;
}

Collector::Carried Collector::pick_up(SuperblockId id, const Move& move, Instant now) {
  const PhysicalPage page = context_.geometry.page_at(id, move.offset);
  Oob oob = media_.oob(page);
  state_.l2p.prefetch(oob.owner);  // its place in the map changes once the batch is programmed
  const PageRead read = media_.read_unmonitored(page, now, Tally::when_it_matters);
  if (kind_ != DataKind::host) {
    const Instant ready =
        read.report.uncorrectable ? recover_from_twin(state_, media_, oob.owner, read.done) : read.done;
    return {oob, stream_of_copy(state_.layout, oob.owner), ready};
  }
  if (read.damaged) {
    oob.content.sequence = damage_.keep_damage(oob.content.sequence, read);
  }
  if (read.report.uncorrectable && oob.content.lost != kAllSectors) {
    oob.content.lost = kAllSectors;
    ++state_.counters.pages_lost;
  }
  oob.step = policies_.program->step_for_move(oob.owner, oob.step);
  return {oob, move.stream, read.done};
}

Instant Collector::complete() {
  const Superblock& victim = pool_[job_->victim];
  if (job_->cause == Cause::refresh) {
    report_refresh(victim);
  }
  const Instant done = media_.erase(victim.id, job_->done);
  job_.reset();
  level_wear();
  return done;
}

void Collector::report_refresh(const Superblock& victim) {
  ++state_.counters.refreshes;
  const CheckResult& result = state_.monitor.refreshes().item(victim.id).result;
  const std::string reason = result.uncorrectable    ? "an uncorrectable page"
                             : result.error_bits > 0 ? fmt::format("{} error bits", result.error_bits)
                                                     : "at the read limit";
  const std::string kind = kind_ == DataKind::host ? "" : fmt::format(" ({})", kDataKindNames[raw(kind_)]);
  const double days = Days{state_.calendar.today() - victim.opened_on}.count();
  state_.events.note("superblock {}{} refreshed: {} after {} reads{}", raw(victim.id), kind, reason,
                     format_count(victim.reads - job_->copied),
                     days >= 2 ? fmt::format(" and {:.0f} days", days) : "");
}

void Collector::abandon() {
  if (job_) {
    pool_.abandon_collecting(job_->victim);
    job_.reset();
  }
}

}  // namespace flashfuse
