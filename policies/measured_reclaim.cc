#include "policies/measured_reclaim.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace flashfuse {
namespace {

constexpr CalendarSpan kWeek = std::chrono::weeks{1};

bool is_read_mostly_by_firmware(const Superblock& superblock) {
  return superblock.reads < 2 * superblock.firmware_reads;
}

// Age and the firmware's own checks harm such data evenly. Keeping it near the limit would take ever more
// checks and save few writes, so it is refreshed whole.
bool is_old_and_unread(const ReadStats& stats) {
  return stats.age >= kWeek && is_read_mostly_by_firmware(stats.superblock);
}

}  // namespace

MeasuredReclaim::MeasuredReclaim(const FirmwareContext& context, RefreshUnit unit)
    : unit_(unit),
      geometry_(context.geometry),
      datasheet_(context.datasheet),
      level_(static_cast<std::uint32_t>(
          std::ceil(context.config.reclaim.adaptive_level * datasheet_.ecc().limit()))),
      step_(context.config.reclaim.adaptive_step),
      forecast_(datasheet_) {}

// The reserve covers one host read, a check and a move of the whole block, all with every retry.
MeasuredReclaim::Pace MeasuredReclaim::pace_of(const ReadStats& stats) const {
  const DisturbWeights& weights = datasheet_.weights();
  const double block = geometry_.flash_pages_per_block;
  const double first = std::max(forecast_.reads_to_first_check(stats.superblock), 4 * block);
  const bool open = stats.superblock.state == SuperblockState::open;
  const double per_read = weights.worst() * (open ? std::max(weights.erased, 1.0) : 1);
  const auto attempts = static_cast<double>(datasheet_.ecc().bits.size());
  return {first, first / 8, per_read, attempts * (stats.acceleration * per_read + 2 * block)};
}

// By the block's count alone, which is quick.
double MeasuredReclaim::until_first_check(const ReadStats& stats, const Pace& pace) const {
  const DisturbWeights& weights = datasheet_.weights();
  return pace.first_check -
         static_cast<double>(stats.counter.reads) * weights.worst() * std::max(weights.erased, 1.0);
}

MeasuredReclaim::Watch& MeasuredReclaim::watch_of(const ReadStats& stats, const Pace& pace) {
  Watch& watch = watches_[{stats.superblock.id, stats.part}];
  watch.next_check.resize(geometry_.wordlines(), static_cast<float>(pace.first_check));
  return watch;
}

ReclaimDecision MeasuredReclaim::next_decision(const ReadStats& stats, const Pace& pace) {
  const auto watch = watches_.find({stats.superblock.id, stats.part});
  double gap = until_first_check(stats, pace);
  if (watch != watches_.end() || gap <= pace.batch) {
    const std::vector<DisturbRange> disturb = stats.disturb.of_block(geometry_.wordlines());
    gap = std::numeric_limits<float>::max();
    for (std::size_t i = 0; i < disturb.size(); ++i) {
      const double due = watch == watches_.end() ? pace.first_check : watch->second.next_check[i];
      gap = std::min(gap, due - disturb[i].most);
    }
  }
  const double reads = std::clamp(gap / pace.per_read, 1.0, 1e15);
  return {gap <= pace.batch ? Action::check_now : Action::none,
          stats.counter.reads + static_cast<std::uint64_t>(reads)};
}

ReclaimDecision MeasuredReclaim::on_due(const ReadStats& stats) {
  return next_decision(stats, pace_of(stats));
}

std::vector<std::uint32_t> MeasuredReclaim::wordlines_due(const ReadStats& stats) {
  const Pace pace = pace_of(stats);
  const Watch& watch = watch_of(stats, pace);
  const std::vector<DisturbRange> disturb = stats.disturb.of_block(geometry_.wordlines());
  std::vector<std::uint32_t> due;
  for (std::uint32_t i = 0; i < disturb.size(); ++i) {
    if (watch.next_check[i] - disturb[i].most <= pace.batch) {
      due.push_back(i);
    }
  }
  return due;
}

Action MeasuredReclaim::on_errors(const ReadStats& stats, std::uint32_t wordline) {
  if (unit_ == RefreshUnit::superblock) {
    return Action::refresh;
  }
  watch_of(stats, pace_of(stats)).next_check[wordline] = 0;
  return Action::check_now;
}

// A sample mostly just dates the next full check. The block's worst codeword is worse than the sample's.
std::optional<ReclaimDecision> MeasuredReclaim::on_sampled(const ReadStats& stats,
                                                           const CheckResult& result) {
  const double deviation = std::sqrt(result.error_bits);
  const bool near_level = result.error_bits + 2 * deviation >= level_;
  if (result.error_bits + 3 * deviation >= level_ && is_old_and_unread(stats)) {
    return ReclaimDecision{.action = Action::refresh, .due = stats.counter.due};
  }
  return ReclaimDecision{
      .due = stats.counter.due,
      .recheck_in = near_level ? CalendarSpan{} : recheck_in(stats, result.error_bits + 4 * deviation)};
}

std::optional<ReclaimDecision> MeasuredReclaim::on_measured(const ReadStats& stats,
                                                            std::span<const WordlineReading> readings) {
  const Superblock& superblock = stats.superblock;
  const Pace pace = pace_of(stats);
  const std::vector<DisturbRange> disturb = stats.disturb.of_block(geometry_.wordlines());
  const bool watched =
      watches_.contains({superblock.id, stats.part}) || until_first_check(stats, pace) <= pace.batch;
  ReclaimDecision decision;
  double worst_left = 0;
  for (const WordlineReading& reading : readings) {
    const Measurement now{static_cast<double>(reading.error_bits), disturb[reading.index]};
    const bool empty = reading.holds == WordlineHolds::nothing;
    const bool well_read = now.disturb.most >= pace.first_check - pace.batch;
    double room = 0;
    if (watched) {
      Watch& watch = watch_of(stats, pace);
      learn(stats, watch, reading, now);
      room = forecast_.reads_to_limit(superblock, now) - pace.reserve;
      const double wait =
          std::max(std::min(forecast_.reads_to_next_check(superblock, now, step_), room), 2 * pace.batch);
      watch.next_check[reading.index] = empty && superblock.state != SuperblockState::open
                                            ? std::numeric_limits<float>::max()
                                            : static_cast<float>(now.disturb.most + wait);
    }
    const bool cannot_wait = !empty && watched && well_read && room < 2 * pace.batch;
    // Age harms all wordlines alike, and only an erase helps one that is still erased.
    const bool alone = unit_ == RefreshUnit::wordline && well_read && reading.holds == WordlineHolds::data &&
                       !is_old_and_unread(stats);
    if (!cannot_wait && reading.error_bits < level_) {
      worst_left = std::max(worst_left, now.bits);
    } else if (alone) {
      decision.move.push_back(reading.index);
    } else {
      decision.action = std::max(decision.action, cannot_wait ? Action::refresh_now : Action::refresh);
      worst_left = std::max(worst_left, now.bits);
    }
  }
  decision.due = next_decision(stats, pace).due;
  decision.recheck_in = recheck_in(stats, worst_left);
  return decision;
}

void MeasuredReclaim::learn(const ReadStats& stats, Watch& watch, const WordlineReading& reading,
                            const Measurement& now) {
  const bool is_baseline = watch.baseline && watch.baseline->first == reading.index;
  if (reading.holds != WordlineHolds::data) {
    watch.baseline = is_baseline ? std::nullopt : watch.baseline;
  } else if (!watch.baseline ||
             (is_baseline && forecast_.learn(stats.superblock, watch.baseline->second, now))) {
    watch.baseline = {reading.index, now};
  }
}

// A drive that lies idle for weeks would wear out its own data by reading it all every day.
CalendarSpan MeasuredReclaim::recheck_in(const ReadStats& stats, double bits) const {
  const Days wait = forecast_.time_to_next_check(stats.superblock, bits, stats.age, step_);
  const bool is_idle = stats.superblock.opened_on.time_since_epoch() + stats.age >= kWeek &&
                       is_read_mostly_by_firmware(stats.superblock);
  const Days least = std::max<Days>(Days{1}, is_idle ? stats.age / 4 : CalendarSpan{});
  return std::chrono::round<CalendarSpan>(std::min(std::max(wait, least), Days{3650}));
}

void MeasuredReclaim::on_erased(SuperblockId id) {
  watches_.erase(watches_.lower_bound({id, 0}), watches_.lower_bound({id, geometry_.width}));
}

}  // namespace flashfuse
