#include "forecast/fast_forward.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

namespace flashfuse::forecast {
namespace {

constexpr std::uint32_t kSlicesInCycle = 32;
constexpr std::uint64_t kLeastOperations = 2'000'000;  // before rates are trusted
constexpr std::uint64_t kOperationsInStep = 10'000'000;
constexpr std::uint64_t kSensesInCycle = 1'000'000;  // over all superblocks, within the next two limits
constexpr std::uint64_t kFewestSensesOfBlock = 256;
constexpr std::uint64_t kMostSensesOfBlock = 1024;

}  // namespace

bool Goal::is_reached(const AgeingDrive& ageing) const {
  constexpr double kCloseEnough = 1e-3;  // cycles
  return ageing.age() + CalendarSpan{1} >= age || ageing.mean_wear() + kCloseEnough >= mean_wear ||
         ageing.drive().read_only();
}

FastForward::FastForward(AgeingDrive& ageing, const RestingData& resting, const Settings& settings,
                         std::vector<PageRun> reads, Peaks earlier)
    : ageing_(ageing),
      drive_(ageing.drive()),
      resting_(resting),
      settings_(settings),
      reads_(std::move(reads)),
      earlier_(earlier),
      first_use_number_(drive_.firmware().allocator.last_use_number()),
      first_operation_(simulated_operations(drive_)) {
  std::set<const Superblock*> homes;
  for (const PageRun& read : reads_) {
    homes.insert(resting.home_of(read.first));
  }
  // With fewer senses than a long block has pages, they would fall on only some of its wordlines.
  const Geometry& geometry = drive_.flash().geometry();
  const std::uint64_t share = kSensesInCycle / geometry.width / std::max<std::size_t>(homes.size(), 1);
  reads_a_cycle_ =
      geometry.width * std::max<std::uint64_t>(std::clamp(share, kFewestSensesOfBlock, kMostSensesOfBlock),
                                               geometry.flash_pages_per_block);
  // A different start each time, or a long sample's first reads would get all the weight.
  next_read_ = reads_.empty() ? 0 : scramble(first_operation_) % reads_.size();
}

Days FastForward::run_slice(const Activity& rate, double repeats_a_day, const Goal& goal) {
  const Activity before(drive_);
  const bool any_resting = note_peaks();
  const Days span = read_for(longest_slice(rate, goal, any_resting), repeats_a_day);
  note_peaks();
  pass_time(span, any_resting);
  level_wear();
  const Activity simulated = Activity(drive_) - before;
  simulated_ += simulated;

  const Activity booked = rate.over(simulated.span());
  ageing_.skip(booked, resting_);
  total_ += simulated + booked.taking({});
  return simulated.span();
}

// False if no data is resting.
bool FastForward::note_peaks() {
  bool any = false;
  for (const Superblock& superblock : ageing_.host_region().superblocks()) {
    if (resting_.holds(superblock) && superblock.valid > 0) {
      any = true;
      peaks_.reads = std::max(peaks_.reads, superblock.reads);
      peaks_.age = std::max<Days>(peaks_.age, drive_.firmware().calendar.today() - superblock.opened_on);
    }
  }
  return any;
}

Days FastForward::longest_slice(const Activity& rate, const Goal& goal, bool any_resting) const {
  Days longest = goal.age - ageing_.age();
  if (any_resting) {
    const Days cycle = std::min(std::max(peaks_.age, earlier_.age), ageing_.age());
    longest = std::min(longest, std::max<Days>(cycle / kSlicesInCycle, std::chrono::minutes{1}));
  }
  const double cycles = rate.wear(DataKind::host) / ageing_.host_region().layout().superblocks;
  if (cycles > 0) {
    // Short enough to date the end of life, and for wear levelling to keep up.
    const double most = std::max(settings_.flash.endurance.rated_cycles / 500.0, ageing_.mean_wear() / 500);
    const double levelled = any_resting ? std::max(settings_.firmware.wear_spread / 8.0, 1.0) : most;
    longest = std::min(
        longest, rate.span() / cycles * std::min({most, levelled, goal.mean_wear - ageing_.mean_wear()}));
  }
  return std::max<Days>(longest, CalendarSpan{1});
}

// Where the firmware protects data, one read with all its retries must stay a small part of what a wordline
// can take. A superblock's count is no guide to that, since it lives on after its weak wordlines have been
// moved.
double FastForward::safe_weight() const {
  constexpr double kShareOfLimit = 0.01;
  if (drive_.firmware().counters.refreshes == 0) {
    return std::numeric_limits<double>::max();
  }
  const FlashConfig& chip = settings_.flash;
  const ErrorModel& model = drive_.flash().model();
  const double per_read = std::exp(3 * chip.errors.layer_spread) *
                          model.rates(static_cast<std::uint32_t>(ageing_.mean_wear()), false).per_read;
  const double limit = model.exponents().reads_for(1.0 * chip.ecc.limit() / kCodewordBits / per_read);
  return kShareOfLimit * limit / model.greatest_weakness() / chip.errors.weights.worst() /
         static_cast<double>(chip.ecc.bits.size());
}

// Returns the time that the reads stand for, which is shorter if a superblock has had enough for one slice.
Days FastForward::read_for(Days longest, double repeats_a_day) {
  if (reads_.empty()) {
    return longest;
  }
  const std::uint64_t peak = std::max({peaks_.reads, earlier_.reads, reads_a_cycle_});
  const auto weight = static_cast<std::uint32_t>(
      std::clamp(std::floor(safe_weight()), 1.0,
                 static_cast<double>(std::min<std::uint64_t>(peak / reads_a_cycle_, 1U << 31))));
  const Days time_of_one{weight / (repeats_a_day * static_cast<double>(reads_.size()))};

  std::vector<std::uint64_t> before(drive_.flash().geometry().superblocks);
  for (const Superblock& superblock : ageing_.host_region().superblocks()) {
    before[raw(superblock.id)] = superblock.reads;
  }
  reads_owed_ += longest / time_of_one;
  for (std::uint64_t done = 1; reads_owed_ >= 1; ++done, --reads_owed_) {
    const PageRun read = reads_[next_read_];
    next_read_ = (next_read_ + 1) % reads_.size();
    const Superblock& home = *resting_.home_of(read.first);
    drive_.time_skip().read(read.first, read.count, weight);
    if (home.reads > before[raw(home.id)] + peak / kSlicesInCycle || done == kSensesInCycle) {
      reads_owed_ = 0;
      return std::max<Days>(time_of_one * done, CalendarSpan{1});
    }
  }
  return longest;
}

// One pass of the scan, at the slice's end, finds all that its many passes would have.
void FastForward::pass_time(Days span, bool any_resting) {
  std::vector<SuperblockId> renewed;
  for (const Region& region : drive_.firmware().allocator.regions()) {
    for (const auto& [use_number, id] : region.in_order_of_use()) {
      if (!resting_.holds(drive_.firmware().allocator.superblock(id))) {
        renewed.push_back(id);
      }
    }
  }
  drive_.time_skip().pass(std::chrono::round<CalendarSpan>(span), renewed, any_resting);
}

void FastForward::level_wear() {
  const Region& region = ageing_.host_region();
  std::vector<std::pair<SuperblockId, std::uint64_t>> lagging;
  for (const auto& [erase_count, id] : region.closed()) {
    const Superblock& superblock = drive_.firmware().allocator.superblock(id);
    if (region.highest_wear() - erase_count <= settings_.firmware.wear_spread) {
      break;
    }
    if (resting_.holds(superblock)) {
      lagging.emplace_back(id, superblock.use_number);
    }
  }
  for (const auto& [id, use_number] : lagging) {
    drive_.time_skip().level_wear(id, use_number);
  }
}

// Data that was written together is refreshed together, so a fair rate takes whole cycles of it.
bool FastForward::has_settled() {
  if (simulated_operations(drive_) - first_operation_ < kLeastOperations) {
    return false;
  }
  double moved = 0;
  const auto& in_use = ageing_.host_region().in_order_of_use();
  for (auto entry = in_use.upper_bound(first_use_number_); entry != in_use.end(); ++entry) {
    const Superblock& superblock = drive_.firmware().allocator.superblock(entry->second);
    moved += resting_.holds(superblock) ? superblock.valid : 0;
  }
  // It takes two cycles to see that there is one, but after that one will do.
  const double programmed = simulated_.pages_programmed();
  const bool knows_cycle = cost() > 0 && earlier_.pages_in_cycle > 0 && programmed >= earlier_.pages_in_cycle;
  peaks_.pages_in_cycle = knows_cycle ? earlier_.pages_in_cycle : programmed >= 2 * moved ? moved : 0;
  return peaks_.pages_in_cycle > 0;
}

std::uint64_t FastForward::cost() const {
  return (simulated_operations(drive_) - first_operation_) / kOperationsInStep;
}

}  // namespace flashfuse::forecast
