#include "ftl/promoter.h"

#include <optional>

namespace flashfuse {
namespace {

constexpr std::uint32_t kWaitingPromotions = 1024;

}  // namespace

Promoter::Promoter(const FirmwareContext& context, FtlState& state, Media& media, PolicySet& policies,
                   GarbageCollector& collector)
    : context_(context),
      state_(state),
      media_(media),
      policy_(policies.placement->promotion()),
      program_(*policies.program),
      collector_(collector),
      queue_(kWaitingPromotions) {}

void Promoter::note_read(LogicalPage page) {
  ++pages_read_;
  policy_->on_read(page);
  if (accepting_ && policy_->wants_to_move(page, state_.view)) {
    queue_.offer(page);
  }
}

double Promoter::credit() const {
  return context_.config.promote.budget * static_cast<double>(pages_read_) -
         static_cast<double>(state_.view.reserve.programs() + state_.view.lsb_reserve.programs() +
                             moved_for_room_);
}

// At worst each takes a whole wordline's worth.
bool Promoter::can_afford(std::uint32_t pages) const {
  return credit() >= pages * context_.geometry.bits_per_cell;
}

// The page may have been rewritten, moved or trimmed while it waited.
Instant Promoter::run() {
  const LogicalPage page = queue_.take();
  const Instant now = state_.calendar.now();
  if (state_.l2p.locate(page) == kUnmapped || state_.bad_blocks.read_only() || !can_afford(1) ||
      !policy_->wants_to_move(page, state_.view)) {
    return now;
  }
  const std::optional<Destination> to = policy_->destination_for(page, state_.view);
  const Instant done = to ? move(page, *to) : now;
  prepare_superblock(!to);
  return done;
}

// Room for a superblock of the reserve is set aside when it opens, so there is none to make.
Instant Promoter::move(LogicalPage page, Destination to) {
  const PhysicalPage home = state_.l2p.locate(page);
  const PageRead old = media_.read(home, {state_.calendar.now()});
  if (old.damaged) {
    return old.done;
  }
  Oob oob = media_.oob(home);
  oob.step = program_.step_for_move(page, oob.step);
  return media_.program(oob, {to.pool, to.stream, Cause::promotion}, old.done).done.value_or(old.done);
}

void Promoter::prepare_superblock(bool needed_now) {
  const Pool& pool = state_.view.pool;
  if (collector_.busy() || state_.bad_blocks.read_only() || credit() < pool.capacity() ||
      pool.region().most_open_on_loan() == 0) {
    return;
  }
  if (!pool.region().can_lend()) {
    if (needed_now) {
      collector_.begin_collection();
    }
  } else if (const std::optional<SuperblockId> wanted = policy_->superblock_to_free(pool)) {
    collector_.begin_freeing(*wanted);
  }
  moved_for_room_ += collector_.pages_to_move();
}

void Promoter::lose_power() { queue_ = RewriteQueue(kWaitingPromotions); }

}  // namespace flashfuse
