#include "ftl/garbage_collector.h"

#include <algorithm>
#include <iterator>

#include "base/units.h"
#include "ftl/copies.h"

namespace flashfuse {
namespace {

// One program unit for each die of a superblock.
std::uint32_t pages_for_every_die(const Geometry& geometry, CellMode mode) {
  constexpr std::uint32_t kFewest = 8;
  return std::max(geometry.width / geometry.planes * geometry.program_unit(mode), kFewest);
}

}  // namespace

GarbageCollector::GarbageCollector(const FirmwareContext& context, DataKind kind, FtlState& state,
                                   Media& media, PolicySet& policies, DamageKeeper& damage)
    : context_(context),
      kind_(kind),
      state_(state),
      media_(media),
      pool_(state.allocator.pool(own_pool(kind))),
      region_(pool_.region()),
      usable_pages_(region_.layout().usable_pages),
      policies_(policies),
      damage_(damage),
      promotion_(kind == DataKind::host ? policies.placement->promotion() : nullptr),
      batch_pages_(pages_for_every_die(context.geometry, pool_.layout().mode)) {}

void GarbageCollector::collect_share(Instant now) {
  if (busy() || begin_collection()) {
    job_->credit += job_->pace;
  }
  spend_credit(now);
  catch_up(now);
}

void GarbageCollector::spend_credit(Instant now) {
  while (busy() && job_->credit >= batch_pages_) {
    job_->credit -= batch_pages_;
    step(now);
  }
}

void GarbageCollector::catch_up(Instant now) {
  while (out_of_room() && (busy() || begin_collection())) {
    finish(now);
  }
}

// With no invalid page in a closed superblock, all garbage is in open ones, and the layout has room for
// those.
bool GarbageCollector::begin_collection() {
  if (state_.bad_blocks.read_only()) {
    return false;
  }
  // Folding a borrowed superblock frees a whole one too, and may move fewer pages.
  const SlcCache& cache = state_.slc_cache;
  const Superblock* borrowed =
      kind_ == DataKind::host && cache.pool().superblocks_on_loan() > 0 ? cache.next_to_fold() : nullptr;
  if (borrowed != nullptr && borrowed->valid <= pool_.fewest_valid()) {
    begin(borrowed->id, Cause::fold);
    return true;
  }
  if (pool_.fewest_valid() == pool_.capacity()) {
    return false;
  }
  begin(policies_.gc->choose_victim(pool_), Cause::gc);
  return true;
}

void GarbageCollector::begin_refresh(SuperblockId id, Instant now) {
  catch_up(now);
  while (busy()) {
    finish(now);
  }
  if (state_.monitor.refreshes().holds(id) && !state_.bad_blocks.read_only()) {
    begin(id, Cause::refresh);
  }
}

// Static wear levelling: data that never changes would keep its superblock young for ever.
void GarbageCollector::level_wear() {
  constexpr std::uint32_t kJobsBetweenLevellings = 4;
  if (++jobs_since_levelling_ < kJobsBetweenLevellings || region_.closed().empty() || out_of_room()) {
    return;
  }
  const Superblock& youngest = pool_[region_.closed().begin()->second];
  const bool lags = region_.highest_wear() - youngest.erase_count > context_.config.wear_spread;
  const bool is_cold =
      state_.allocator.last_use_number() - youngest.use_number > 2ULL * region_.layout().superblocks;
  if (lags && is_cold && !state_.bad_blocks.read_only()) {
    jobs_since_levelling_ = 0;
    begin(youngest.id, Cause::wear_leveling);
  }
}

void GarbageCollector::begin(SuperblockId victim, Cause cause) {
  FLASHFUSE_ASSERT(!busy());
  media_.pad(victim, state_.calendar.now());
  state_.allocator.pool_of(victim).begin_collecting(victim);
  const Superblock& source = pool_[victim];
  const Stream stream = cause == Cause::refresh         ? Stream::refresh
                        : cause == Cause::wear_leveling ? Stream::cold
                        : cause == Cause::fold          ? Stream::host
                                                        : Stream::gc;
  std::vector<Move> moves(source.valid, {.stream = stream});
  auto next = moves.begin();
  source.for_each_valid([&](std::uint32_t offset) { next++->offset = offset; });
  if (cause == Cause::refresh && kind_ == DataKind::host) {
    for (Move& move : moves) {
      move.owner = media_.oob(context_.geometry.page_at(victim, move.offset)).owner;
      move.heat = state_.hot.heat(move.owner);
    }
    policies_.relocation->arrange(moves, source, state_.view);
  }
  const std::uint32_t gain = std::max(pool_.capacity() - source.valid, 1U);
  job_ = Job{.victim = victim,
             .cause = cause,
             .moves = std::move(moves),
             .pace = source.valid / gain + 1,
             .credit = batch_pages_};
}

Instant GarbageCollector::step(Instant now) {
  FLASHFUSE_ASSERT(busy());
  const Instant done = move_batch(now);
  if (pool_[job_->victim].valid == 0) {
    return complete();
  }
  if (state_.bad_blocks.read_only()) {
    abandon();
  }
  return done;
}

Instant GarbageCollector::finish(Instant now) {
  Instant done = now;
  for (const SuperblockId victim = job_->victim; busy() && job_->victim == victim;) {
    done = step(now);
  }
  return done;
}

// Freeing a superblock for the reserve can wait, so it keeps a die from the host for one program at a time.
std::uint32_t GarbageCollector::next_batch_pages() const {
  const bool can_wait = job_->cause == Cause::promotion && pressure() < usable_pages_;
  return can_wait ? context_.geometry.program_unit(job_->victim) : batch_pages_;
}

// All of a batch is read before any is programmed. Otherwise each read would wait for the program before it.
Instant GarbageCollector::move_batch(Instant now) {
  Job& job = *job_;
  const Superblock& victim = pool_[job.victim];
  offsets_.resize(next_batch_pages());
  streams_.resize(offsets_.size());
  std::size_t size = 0;
  auto next = job.moves.begin() + static_cast<std::ptrdiff_t>(job.next);
  for (; next != job.moves.end() && size < offsets_.size(); ++next) {
    const Move& move = *next;
    offsets_[size] = move.offset;
    streams_[size] = move.stream;
    size += victim.is_valid(move.offset) ? 1 : 0;
  }
  job.next = next - job.moves.begin();
  offsets_.resize(size);
  pick_up_batch(job.victim, now);

  job.done = std::max(job.done, now);
  // A promotion policy places each page after seeing where the last one went, so it gets no runs.
  const bool in_runs = kind_ == DataKind::host && promotion_ == nullptr;
  for (std::size_t first = 0; first < size;) {
    std::size_t end = first + 1;
    while (in_runs && end < size && streams_[end] == streams_[first]) {
      ++end;
    }
    first +=
        media_.program_run(std::span(batch_).subspan(first, end - first),
                           {job.victim, std::span(offsets_).subspan(first)}, placement_for(first), job.done);
  }
  job.copied += static_cast<std::uint32_t>(batch_.size());
  return job.done;
}

Placement GarbageCollector::placement_for(std::size_t in_batch) {
  const LogicalPage owner = batch_[in_batch].oob.owner;
  Destination to{own_pool(kind_),
                 kind_ == DataKind::host ? streams_[in_batch] : stream_of_copy(state_.layout, owner)};
  if (promotion_ != nullptr) {
    to = promotion_->destination_for(owner, state_.view).value_or(to);
  }
  return {to.pool, to.stream, job_->cause};
}

Instant GarbageCollector::refresh_pages(SuperblockId id, std::span<const std::uint32_t> offsets,
                                        Instant now) {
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
  offsets_.clear();
  if (!state_.bad_blocks.read_only()) {
    std::ranges::copy_if(offsets, std::back_inserter(offsets_), is_there);
  }
  pick_up_batch(id, now);
  Instant done = now;
  for (const PageWrite& page : batch_) {
    const Stream stream =
        kind_ == DataKind::host ? Stream::refresh : stream_of_copy(state_.layout, page.oob.owner);
    done = std::max(done, media_.program(page.oob, {own_pool(kind_), stream, Cause::refresh}, page.ready)
                              .done.value_or(page.ready));
  }
  return done;
}

void GarbageCollector::pick_up_batch(SuperblockId id, Instant now) {
  batch_.resize(offsets_.size());
  if (!offsets_.empty() && !media_.read_run(id, offsets_, now, batch_)) {
    std::ranges::transform(offsets_, batch_.begin(), [&](std::uint32_t offset) {
      return pick_up(context_.geometry.page_at(id, offset), now);
    });
  }
  if (kind_ == DataKind::host) {
    const ProgramPolicy& program = *policies_.program;
    for (PageWrite& page : batch_) {
      state_.l2p.prefetch(page.oob.owner);
      page.oob.step = program.step_for_move(page.oob.owner, page.oob.step);
    }
  }
}

PageWrite GarbageCollector::pick_up(PhysicalPage page, Instant now) {
  Oob oob = media_.oob(page);
  const PageRead read = media_.read_unmonitored(page, now);
  if (kind_ != DataKind::host) {
    return {oob,
            read.report.uncorrectable ? recover_from_twin(state_, media_, oob.owner, read.done) : read.done};
  }
  if (read.damaged) {
    oob.content.sequence = damage_.keep_damage(oob.content.sequence, read);
  }
  if (read.report.uncorrectable && oob.content.lost != kAllSectors) {
    oob.content.lost = kAllSectors;
    ++state_.counters.pages_lost;
  }
  return {oob, read.done};
}

Instant GarbageCollector::complete() {
  const Superblock& victim = pool_[job_->victim];
  if (job_->cause == Cause::refresh) {
    report_refresh(victim);
  }
  const Instant done = media_.erase(victim.id, job_->done);
  job_.reset();
  level_wear();
  return done;
}

void GarbageCollector::report_refresh(const Superblock& victim) {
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

void GarbageCollector::abandon() {
  if (job_) {
    state_.allocator.pool_of(job_->victim).abandon_collecting(job_->victim);
    job_.reset();
  }
}

}  // namespace flashfuse
