#include "forecast/life.h"

#include <algorithm>
#include <cmath>

#include "forecast/fast_forward.h"
#include "forecast/looping_host.h"
#include "forecast/milestones.h"

namespace flashfuse::forecast {
namespace {

// The firmware moves resting data for these reasons, and FastForward accounts for that.
constexpr std::array kMovesOfRestingData = {Cause::refresh, Cause::wear_leveling, Cause::rewrite,
                                            Cause::promotion};
constexpr double kMostWear = 10;  // times the rating, for flash that is set never to fail

struct Window {
  Activity done;
  double repeats = 0;  // of the sample
  ReadFigures reads;
};

// What the last measurement found. If it took long, it serves for a few steps, while the wear stays near.
struct Rates {
  Activity activity;
  ReadFigures reads;
  bool depend_on_wear = false;  // refreshes do, and steeply on new flash
  std::uint64_t steps_left = 0;
  double good_until_wear = 0;
};
constexpr std::uint64_t kMostStepsOnOldRates = 5;
constexpr double kFewCycles = 4;

class LifeRun {
 public:
  LifeRun(const Sample& sample, Drive& drive, const Settings& settings, const Horizon& horizon,
          const Progress& progress)
      : sample_(sample),
        totals_(sample.totals()),
        drive_(drive),
        settings_(settings),
        horizon_(horizon),
        progress_(progress),
        host_(sample, drive),
        ageing_(drive),
        resting_(sample, drive),
        milestones_(ageing_, settings, totals_.count(trace::Operation::read), life_),
        rated_(settings.flash.endurance.rated_cycles),
        first_wear_(ageing_.mean_wear()) {}

  Life run() {
    for (const Goal end{horizon_.end, first_wear_ + kMostWear * rated_}; !end.is_reached(ageing_);) {
      const double wear_step = std::max(std::max(rated_ - first_wear_, rated_ / 10) / kSteps,
                                        (ageing_.mean_wear() - std::max(rated_, first_wear_)) / 4);
      step({std::min(horizon_.end, ageing_.age() + horizon_.longest_step), ageing_.mean_wear() + wear_step});
    }
    ageing_.close_books();
    drive_.power_off(host_.now());
    return std::move(life_);
  }

 private:
  void step(Goal goal);
  void measure_rates(const Goal& goal, const Activity& lived, double wear);
  Window play_window(const Goal& goal);
  std::uint64_t superblocks_to_steady_state(const Window& window, const Goal& goal) const;
  void fill_outside_time(std::uint64_t superblocks);
  bool gc_will_move_data(const Window& window) const;
  Activity host_rate(const Window& window, const Goal& goal);
  void run_resting_data(const Goal& goal, const Window& window, const Activity& rate);
  void book_moves_since(std::uint64_t use_number, const Goal& goal);
  void skip_to(const Goal& goal, Activity rate);
  double probe(Days stands_for, double repeats_a_day, ReadFigures& reads);
  double cycles_until(const Goal& goal, const Activity& rate) const;
  void observe();

  const Sample& sample_;
  trace::Totals totals_;
  Drive& drive_;
  const Settings& settings_;
  Horizon horizon_;
  const Progress& progress_;
  Life life_;
  LoopingHost host_;
  AgeingDrive ageing_;
  RestingData resting_;
  Milestones milestones_;
  double rated_;
  double first_wear_;
  bool is_steady_ = false;
  double least_resting_share_ = 0;
  double resting_moves_a_day_ = 0;
  Rates rates_;
  Peaks peaks_;
  std::uint64_t slices_ = 256;  // in the last step
};

void LifeRun::step(Goal goal) {
  const Activity before = ageing_.lived();
  const double wear_before = ageing_.mean_wear();
  if (rates_.steps_left == 0 || wear_before >= rates_.good_until_wear) {
    measure_rates(goal, before, wear_before);
  } else {
    --rates_.steps_left;
  }
  if (rates_.depend_on_wear) {
    goal.mean_wear = std::min(goal.mean_wear, 1.25 * wear_before + kFewCycles);
  }
  skip_to(goal, rates_.activity);
  milestones_.end_step(rates_.reads);
  life_.timeline.push_back({ageing_.lived(), ageing_.lived() - before, ageing_.mean_wear(), rates_.reads});
  life_.reads.add(rates_.reads, static_cast<double>(life_.timeline.back().step.counters().host.reads));
}

void LifeRun::measure_rates(const Goal& goal, const Activity& lived, double wear) {
  resting_.classify(least_resting_share_);
  Window window = play_window(goal);
  if (const std::uint64_t superblocks = superblocks_to_steady_state(window, goal); superblocks > 0) {
    fill_outside_time(superblocks);
    resting_.classify(least_resting_share_);
    window = play_window(goal);
  }
  if (life_.timeline.empty()) {
    life_.timeline.push_back({lived, window.done, wear, window.reads});
    milestones_.set_first_reads(window.reads);
  }
  rates_ = {.reads = window.reads, .good_until_wear = 1.5 * wear + kFewCycles};
  if (!goal.is_reached(ageing_)) {
    run_resting_data(goal, window, host_rate(window, goal));
  }
}

// Whole repeats of the sample, so that every part of it counts alike.
Window LifeRun::play_window(const Goal& goal) {
  constexpr std::uint64_t kBatch = 1024;
  const std::uint64_t budget =
      std::clamp<std::uint64_t>(8 * ageing_.host_region().layout().usable_pages, 50'000, 1'000'000);
  const std::uint64_t last_operation = simulated_operations(drive_) + budget;
  const std::uint64_t size = sample_.requests.size();
  // A pause between repeats may cost as much as many requests do.
  const std::uint64_t batch =
      sample_.period > std::chrono::hours{1} || size >= kBatch ? size : kBatch / size * size;
  const Activity before(drive_);
  LatencyHistogram latency;
  std::uint64_t issued = 0;
  while (!goal.is_reached(ageing_) && (issued % size != 0 || simulated_operations(drive_) < last_operation)) {
    issued += host_.play(std::min(kBatch, batch - issued % size), goal.age - ageing_.age(), latency);
    observe();
  }
  life_.requests_simulated += issued;
  Window window{Activity(drive_) - before, static_cast<double>(issued) / static_cast<double>(size)};
  window.reads.add(latency, window.done.counters().flash, 1);
  if (window.done.span() <= Days{} && !goal.is_reached(ageing_)) {
    throw InputError("the sample takes no time, so it has no rate; give it one with --every");
  }
  return window;
}

double LifeRun::cycles_until(const Goal& goal, const Activity& rate) const {
  const double cycles = rate.over(goal.age - ageing_.age()).wear(DataKind::host);
  return std::min(cycles / ageing_.host_region().layout().superblocks, goal.mean_wear - ageing_.mean_wear());
}

// Each repeat overwrites all that the last one wrote. So GC finds only garbage, unless two of them cannot fit
// beside the resting data.
bool LifeRun::gc_will_move_data(const Window& window) const {
  const RegionLayout& layout = ageing_.host_region().layout();
  double pages = 2 * window.done.pages_programmed() / window.repeats;
  for (const Superblock& superblock : ageing_.host_region().superblocks()) {
    pages += resting_.holds(superblock) ? layout.superblock_pages : 0;
  }
  return pages > static_cast<double>(layout.usable_pages);
}

// A window on a drive that has not yet run out of free flash, or of SLC cache, says nothing about the years
// after that. Returns how many superblocks must be filled first.
std::uint64_t LifeRun::superblocks_to_steady_state(const Window& window, const Goal& goal) const {
  constexpr std::uint64_t kQuickToFill = 10'000'000;  // pages
  const RegionLayout& layout = ageing_.host_region().layout();
  const SlcCache& cache = drive_.firmware().slc_cache;
  if (is_steady_ || totals_.count(trace::Operation::write) == 0 || goal.is_reached(ageing_)) {
    return 0;
  }
  const double cycles = ageing_.mean_wear() - first_wear_ + cycles_until(goal, window.done);
  if (cycles >= 1 && gc_will_move_data(window)) {
    return 3ULL * layout.superblocks + 2 * cache.size() / cache.pool().capacity();
  }
  if (cycles >= 1 && layout.usable_pages <= kQuickToFill) {
    return layout.superblocks + layout.superblocks / 10 + 2 * cache.size() / cache.pool().capacity();
  }
  const std::uint64_t in_cache = cache.size() / cache.pool().capacity();
  const bool cache_fills = cache.pool().superblocks() > 2 * cache.pool().open_superblocks() + 1 &&
                           cycles * layout.superblocks > static_cast<double>(in_cache);
  return cache_fills ? in_cache + in_cache / 4 : 0;
}

// These writes stand in for skipped ones, so they come off the books.
void LifeRun::fill_outside_time(std::uint64_t superblocks) {
  const auto filled = [&] {
    std::uint64_t count = 0;
    for (const PoolLayout& layout : drive_.firmware().layout.pools) {
      const Pool& pool = drive_.firmware().allocator.pool(layout.id);
      count += layout.kind == DataKind::host ? pool.programs() / pool.capacity() : 0;
    }
    return count;
  };
  const std::uint64_t last = filled() + superblocks;
  const Activity before(drive_);
  for (std::uint64_t repeat = 0; filled() < last && !drive_.read_only(); ++repeat) {
    host_.play_writes();
    life_.requests_simulated += totals_.requests() - totals_.count(trace::Operation::read);
    if (repeat * totals_.requests() % 4096 < totals_.requests()) {
      observe();
    }
  }
  ageing_.skip(before - Activity(drive_), resting_);
  is_steady_ = true;
}

// The window's work, without the moves of resting data that happened to fall in it.
Activity LifeRun::host_rate(const Window& window, const Goal& goal) {
  const Activity& rate = window.done;
  const double victims = static_cast<double>(rate.counters().flash.erases) / drive_.flash().geometry().width;
  const double valid_in_victims = rate.pages_programmed(Cause::gc) / std::max(victims, 1.0) /
                                  ageing_.host_region().layout().superblock_pages;
  least_resting_share_ =
      cycles_until(goal, rate) < 2 ? 0 : std::min({2 * valid_in_victims, (1 + valid_in_victims) / 2, 0.99});

  double moves = 0;
  for (const Cause cause : kMovesOfRestingData) {
    moves += rate.pages_programmed(cause);
  }
  const double of_resting = std::max(static_cast<double>(resting_.classify(least_resting_share_)),
                                     resting_moves_a_day_ * rate.span().count());
  return totals_.count(trace::Operation::write) == 0
             ? rate.of_host_reads()
             : rate.without_moves(kMovesOfRestingData, std::min(of_resting / std::max(moves, 1.0), 1.0));
}

// Reads and time act on the resting data, until the goal or until its moves have settled into a cycle.
void LifeRun::run_resting_data(const Goal& goal, const Window& window, const Activity& rate) {
  const double window_repeats_a_day = window.repeats / window.done.span().count();
  double repeats_a_day = window_repeats_a_day;
  FastForward run(ageing_, resting_, settings_, resting_.reads(), peaks_);
  std::uint64_t slices = 0;
  for (; !goal.is_reached(ageing_) && !run.has_settled(); ++slices) {
    const Activity paced = (rate * (repeats_a_day / window_repeats_a_day)).taking(rate.span());
    const Days span = run.run_slice(paced, repeats_a_day, goal);
    observe();
    const Activity before(drive_);
    repeats_a_day = probe(span, window_repeats_a_day, rates_.reads);
    run.include(Activity(drive_) - before);
  }
  slices_ = std::max<std::uint64_t>(slices, 1);
  peaks_ = run.peaks();
  resting_moves_a_day_ = run.simulated().per_day().pages_programmed();
  rates_.activity = run.total();
  if (!goal.is_reached(ageing_)) {
    rates_.depend_on_wear =
        run.simulated().pages_programmed(Cause::refresh) > run.total().pages_programmed() / 10;
    rates_.steps_left = std::min(run.cost(), kMostStepsOnOldRates);
    book_moves_since(run.first_use_number(), goal);
  }
}

// The data in superblocks opened since that use number is from now on covered by the rates.
void LifeRun::book_moves_since(std::uint64_t use_number, const Goal& goal) {
  constexpr double kHarmlessRise = 0.02;
  const double cycles = cycles_until(goal, rates_.activity) * static_cast<double>(rates_.steps_left + 1);
  if (cycles > kHarmlessRise * (ageing_.mean_wear() + 1)) {
    ageing_.rewrite_opened_after(use_number, resting_);
  }
  resting_.exclude_opened_after(use_number, false);
}

// Time alone acts on the resting data that has not been moved. If its moves settle too, nothing is left to
// simulate.
void LifeRun::skip_to(const Goal& goal, Activity rate) {
  while (!goal.is_reached(ageing_)) {
    FastForward run(ageing_, resting_, settings_, {}, {.age = peaks_.age});
    while (!goal.is_reached(ageing_) && !run.has_settled()) {
      run.run_slice(rate, 0, goal);
      observe();
    }
    peaks_.age = std::max(peaks_.age, run.peaks().age);
    rate = run.total();
    if (!goal.is_reached(ageing_)) {
      rates_.activity = rate;
      book_moves_since(0, goal);
    }
  }
}

// A few requests with no acceleration, for their latency. Returns how often the sample repeats now: a reader
// that the drive holds back slows down as its retries grow.
double LifeRun::probe(Days stands_for, double repeats_a_day, ReadFigures& reads) {
  constexpr std::uint64_t kFewestRequests = 256;
  constexpr double kShortSample = 64 << 20;  // bytes
  const auto bytes_read = static_cast<double>(totals_.bytes(trace::Operation::read));
  if (bytes_read == 0 || ageing_.age() >= horizon_.end) {
    return repeats_a_day;
  }
  const Activity before(drive_);
  const std::uint64_t held_before = host_.held_back();
  const std::uint64_t use_number = drive_.firmware().allocator.last_use_number();
  LatencyHistogram latency;
  // Weighted reads come round to each page late. A whole repeat finds a page's errors when the host would.
  const bool is_short = bytes_read <= kShortSample && totals_.count(trace::Operation::write) == 0;
  const std::uint64_t issued =
      host_.play(std::max(kFewestRequests, totals_.requests() / (is_short ? 1 : slices_)),
                 std::min(stands_for, horizon_.end - ageing_.age()), latency);
  life_.requests_simulated += issued;
  resting_.exclude_opened_after(use_number, true);
  const Activity done = Activity(drive_) - before;
  if (issued == 0 || done.span() <= Days{}) {
    return repeats_a_day;
  }
  const bool only_reads = bytes_read > 100 * static_cast<double>(totals_.bytes(trace::Operation::write));
  if (only_reads && 10 * (host_.held_back() - held_before) > 9 * issued && latency.count() > 0) {
    repeats_a_day = static_cast<double>(done.counters().host.bytes_read) / bytes_read / done.span().count();
  } else if (only_reads && sample_.period > Duration{}) {
    repeats_a_day = Days{1} / sample_.period;
  }
  const double weight = stands_for.count() * repeats_a_day * static_cast<double>(totals_.requests()) /
                        static_cast<double>(issued);
  reads.add(latency, done.counters().flash, weight);
  milestones_.add_reads(latency, weight);
  return repeats_a_day;
}

void LifeRun::observe() {
  constexpr std::uint32_t kWhole = 1000;
  milestones_.observe();
  if (progress_) {
    const double worn =
        (ageing_.mean_wear() - first_wear_) / std::max(1.15 * rated_ - first_wear_, rated_ / 10);
    const double done = std::clamp(std::max(worn, ageing_.age() / horizon_.end), 0.0, 1.0);
    progress_(static_cast<std::uint64_t>(kWhole * done), kWhole);
  }
}

}  // namespace

Life live(const Sample& sample, Drive& drive, const Settings& settings, const Horizon& horizon,
          const Progress& progress) {
  return LifeRun(sample, drive, settings, horizon, progress).run();
}

}  // namespace flashfuse::forecast
