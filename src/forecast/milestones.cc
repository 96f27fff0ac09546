#include "forecast/milestones.h"

#include <algorithm>

namespace flashfuse::forecast {

Milestones::Milestones(const AgeingDrive& ageing, const Settings& settings, std::uint64_t reads_in_sample,
                       Life& life)
    : ageing_(ageing),
      settings_(settings),
      life_(life),
      fewest_reads_(std::max<std::uint64_t>(reads_in_sample, 2000)),
      losses_before_(losses_counted()),
      last_wear_(ageing.mean_wear()) {
  observe();
}

// With ECC off, every flipped bit reaches the host.
std::uint64_t Milestones::losses_counted() const {
  const DriveCounters counters = ageing_.drive().lifetime_counters();
  return counters.errors.uncorrectable_reads + counters.flash.pages_lost +
         (settings_.flash.ecc.enabled ? 0 : counters.errors.raw_bit_errors);
}

void Milestones::observe() {
  const Days age = ageing_.age();
  const double wear = ageing_.mean_wear();
  const double rated = settings_.flash.endurance.rated_cycles;
  if (!life_.rated_life && wear >= rated) {
    life_.rated_life =
        wear > last_wear_ ? last_age_ + (age - last_age_) * (rated - last_wear_) / (wear - last_wear_) : age;
  }
  last_age_ = age;
  last_wear_ = wear;
  if (!life_.read_only && ageing_.drive().read_only()) {
    life_.read_only = age;
    life_.rated_life = life_.rated_life.value_or(age);
  }
  if (!life_.first_loss && losses_counted() > losses_before_) {
    life_.first_loss = age;
  }
  constexpr double kGrowth = 1.08;
  if (age >= last_look_ * kGrowth) {
    look_closely();
  }
}

// Data can be lost without anyone reading it. Surveying the flash is slow, so the looks grow further apart.
void Milestones::look_closely() {
  if (!life_.first_loss && !ageing_.drive().report().lost_pages().empty()) {
    life_.first_loss = (last_look_ + ageing_.age()) / 2;
  }
  last_look_ = ageing_.age();
  if (recent_.reads_measured() >= fewest_reads_) {
    judge_reads(std::exchange(recent_, {}));
  }
}

void Milestones::judge_reads(const ReadFigures& reads) {
  if (!life_.slow_reads && first_mean_us_ && reads.mean_us() >= 2 * *first_mean_us_) {
    life_.slow_reads = ageing_.age();
  }
}

void Milestones::end_step(const ReadFigures& reads) {
  observe();
  look_closely();
  judge_reads(reads);
}

}  // namespace flashfuse::forecast
