#include "array/parity_policy.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "array/parity_shares.h"

namespace flashfuse::raid {
namespace {

// The forecast's rules, as shares of the rated cycles, so that they suit any flash. All are assumed.
constexpr double kSmallestLead =
    0.01;  // of the oldest member over the mean: the most that levelling can gain
constexpr double kBetweenForecasts = 0.05;
constexpr double kShortestForecast = 0.1;

}  // namespace

Shares first_shares(const ArraySettings& settings) {
  if (settings.layout == ArrayLayout::diff_raid) {
    std::vector<double> ages(settings.members);
    std::ranges::copy(settings.member_wear, ages.begin());
    return differential_shares(ages, settings.oldest_shares);
  }
  Shares shares(settings.members, settings.layout == ArrayLayout::raid4 ? 0 : 1);
  shares.back() = 1;
  return shares;
}

ParityPolicy::ParityPolicy(const ArraySettings& settings, const ArrayShape& shape,
                           const ArrayRecords& records)
    : settings_(settings), shape_(shape), planner_(shape.members) {
  if (const std::string stored = records.only(ArrayPart::tasks); !stored.empty()) {
    RecordReader(stored).take_into(replacements_seen_, next_choice_at_);
  }
}

void ParityPolicy::save(ArrayRecords& records) const {
  records.put(ArrayPart::tasks, RecordWriter().put(replacements_seen_, next_choice_at_));
}

void ParityPolicy::note_write(Row row, std::span<const Piece> pieces) {
  const Stripe stripe = shape_.stripe_of(row);
  planner_.note_parity_write(stripe);
  for (const Piece& piece : pieces) {
    planner_.note_data_write(stripe, piece.chunk);
  }
}

std::optional<ParityChange> ParityPolicy::review(const Striping& striping, const MemberWear& wear) {
  const bool replaced = std::exchange(replacements_seen_, wear.replacements) != wear.replacements;
  const bool levels = settings_.layout == ArrayLayout::wele;
  if (levels && settings_.redistribution == Redistribution::forecast) {
    next_choice_at_ = replaced ? 0 : next_choice_at_;
    return by_forecast(striping.layout(), wear);
  }
  const std::optional<Shares> shares = shares_by_age(wear.ages, replaced);
  if (!shares || *shares == striping.shares()) {
    return std::nullopt;
  }
  ParityChange change{*shares, std::nullopt};
  if (settings_.redistribution != Redistribution::basic) {
    // With no cycles ahead, the planner has no preference.
    const double cycles_ahead = levels ? std::max(1.0, settings_.review_cycles) : 0;
    change.plan = planner_.plan(striping.layout(), *shares, wear.ages, cycles_ahead);
  }
  planner_.fade();
  return change;
}

std::optional<ParityChange> ParityPolicy::by_forecast(const ParityLayout& layout, const MemberWear& wear) {
  const double mean = mean_age(wear.ages);
  const bool uneven = age_spread(wear.ages) > settings_.spread_limit &&
                      std::ranges::max(wear.ages) - mean > kSmallestLead * wear.rated_cycles;
  // Fewer writes than would fill the members once say little about the rest of their life.
  if (mean < next_choice_at_ || !uneven ||
      planner_.pages_counted() < static_cast<double>(shape_.rows) * shape_.members) {
    return std::nullopt;
  }
  const double interval = std::max(settings_.review_cycles, kBetweenForecasts * wear.rated_cycles);
  next_choice_at_ = mean + interval;

  // Aiming at half of the life that is left keeps time in hand to correct a wrong forecast.
  const double cycles_ahead =
      std::max({(wear.rated_cycles - mean) / 2, kShortestForecast * wear.rated_cycles, interval});
  SwapPlan plan = planner_.plan_by_forecast(layout, wear.ages, cycles_ahead);
  planner_.fade();
  if (plan.swaps.empty()) {
    return std::nullopt;
  }
  Shares shares = lowest_terms(layout.after(plan).parity_stripes());
  return ParityChange{std::move(shares), std::move(plan)};
}

std::optional<Shares> ParityPolicy::shares_by_age(std::span<const double> ages, bool replaced) {
  if (settings_.layout == ArrayLayout::diff_raid && replaced) {
    return differential_shares(ages, settings_.oldest_shares);
  }
  const double mean = mean_age(ages);
  const bool uneven = mean >= next_choice_at_ && age_spread(ages) > settings_.spread_limit;
  if (settings_.layout != ArrayLayout::wele || !(uneven || replaced)) {
    return std::nullopt;
  }
  next_choice_at_ = mean + settings_.review_cycles;
  return levelling_shares(ages);
}

}  // namespace flashfuse::raid
