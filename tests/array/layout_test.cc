#include <gmock/gmock.h>

#include <numeric>

#include "array/parity_layout.h"
#include "array/parity_shares.h"
#include "array/swap_planner.h"
#include "base/address.h"
#include "base/random.h"

namespace flashfuse::raid {
namespace {

using Ages = std::vector<double>;

std::uint32_t changed_stripes(const ParityLayout& before, const ParityLayout& after, std::uint32_t stripes) {
  std::uint32_t changed = 0;
  for (std::uint32_t stripe = 0; stripe < stripes; ++stripe) {
    changed += before.at(Stripe{stripe}) == after.at(Stripe{stripe}) ? 0 : 1;
  }
  return changed;
}

Shares count_parity(const ParityLayout& layout, std::size_t members, std::uint32_t stripes) {
  Shares counts(members);
  for (std::uint32_t stripe = 0; stripe < stripes; ++stripe) {
    ++counts.at(raw(layout.at(Stripe{stripe}).parity));
  }
  return counts;
}

ParityLayout redistributed(const ParityLayout& layout, const Shares& shares) {
  return layout.after(SwapPlanner(4).plan(layout, shares, Ages(4), 1));
}

TEST(ParityShares, FollowThePapersExample) {
  EXPECT_EQ(age_spread(Ages{3, 3, 3, 1}), 3);
  EXPECT_EQ(levelling_shares(Ages{3, 3, 3, 1}), (Shares{1, 1, 1, 3}));
  EXPECT_EQ(age_spread(Ages{2, 2, 1, 1}), 1);
  EXPECT_EQ(levelling_shares(Ages{2, 2, 1, 1}), (Shares{1, 1, 2, 2}));
}

TEST(ParityShares, StaySmallForRealAges) {
  EXPECT_EQ(levelling_shares(Ages{1002.1, 1001.9, 1002, 1000.2}), (Shares{1, 1, 1, 3}));
  EXPECT_EQ(levelling_shares(Ages{3000, 0, 2000}), (Shares{1, 16, 6}));
  EXPECT_EQ(differential_shares(Ages{5, 9, 2}, 7), (Shares{1, 7, 1}));
}

TEST(ParityLayout, GivesThePapersEquationsForRaid4AndRaid5) {
  const ParityLayout raid4({0, 0, 0, 0, 1});
  const ParityLayout raid5({1, 1, 1, 1, 1});
  for (std::uint64_t address = 0; address < 100; ++address) {
    const Stripe stripe{address / 4};
    const std::uint64_t chunk = address % 4;
    EXPECT_EQ(raw(raid4.at(stripe).parity), 4);
    EXPECT_EQ(raw(raid4.at(stripe).data[chunk]), chunk);
    EXPECT_EQ(raw(raid5.at(stripe).parity), raw(stripe) % 5);
    EXPECT_EQ(raw(raid5.at(stripe).data[chunk]), chunk >= raw(stripe) % 5 ? chunk + 1 : chunk);
  }
}

TEST(ParityLayout, SwapsThreeThenTwoOfTwelveStripesInThePapersExample) {
  const ParityLayout first({1, 1, 1, 1});
  const ParityLayout second = redistributed(first, {1, 1, 1, 3});
  const ParityLayout third = redistributed(second, {1, 1, 2, 2});
  EXPECT_EQ(second.region(), 12);
  EXPECT_EQ(count_parity(second, 4, 12), (Shares{2, 2, 2, 6}));
  EXPECT_EQ(changed_stripes(first, second, 12), 3);
  EXPECT_EQ(third.region(), 12);
  EXPECT_EQ(count_parity(third, 4, 12), (Shares{2, 2, 4, 4}));
  EXPECT_EQ(changed_stripes(second, third, 12), 2);

  const ParityLayout basic({1, 1, 1, 3});
  EXPECT_EQ(count_parity(basic, 4, 12), (Shares{2, 2, 2, 6}));
  EXPECT_EQ(changed_stripes(first, basic, 12), 7);
}

TEST(SwapPlanner, HandsTheBusiestParityOfTheOldToTheYoung) {
  const ParityLayout raid5({1, 1, 1, 1});
  for (const Stripe busy : {Stripe{1}, Stripe{5}, Stripe{9}}) {
    SwapPlanner planner(4);
    planner.note_parity_write(busy);
    planner.note_data_write(busy, 0);
    EXPECT_EQ(raid5.after(planner.plan(raid5, {1, 1, 1, 3}, Ages{3, 3, 3, 1}, 1)).at(busy).parity,
              MemberId{3});
  }
}

TEST(SwapPlanner, TakesAVeryBusyChunkOfDataOffTheOldest) {
  const ParityLayout raid5({1, 1, 1, 1});
  SwapPlanner planner(4);
  planner.note_parity_write(Stripe{1});
  planner.note_data_write(Stripe{1}, 0);
  const ParityLayout next = raid5.after(planner.plan(raid5, {1, 1, 1, 3}, Ages{9, 3, 3, 1}, 1));
  EXPECT_EQ(next.at(Stripe{1}).data[0], MemberId{1});
  EXPECT_EQ(next.at(Stripe{1}).parity, MemberId{3});
  EXPECT_EQ(changed_stripes(raid5, next, 12), 3);
}

SwapPlanner planner_after_even_writes(std::uint32_t members) {
  SwapPlanner planner(members);
  for (std::uint32_t stripe = 0; stripe < ParityLayout::largest_region(members); ++stripe) {
    for (std::uint32_t chunk = 0; chunk + 1 < members; ++chunk) {
      planner.note_parity_write(Stripe{stripe});
      planner.note_data_write(Stripe{stripe}, chunk);
    }
  }
  return planner;
}

// A member with the fraction p of the parity gains (1 + 2p) / 1.5 cycles for each that the mean gains.
TEST(SwapPlanner, ByForecastFindsTheSharesAtWhichTheAgesMeet) {
  const ParityLayout raid5({1, 1, 1, 1});
  const SwapPlan plan = planner_after_even_writes(4).plan_by_forecast(raid5, Ages{300, 300, 300, 100}, 900);
  EXPECT_EQ(raid5.after(plan).parity_stripes(), (Shares{20, 20, 20, 36}));
  EXPECT_EQ(plan.swaps.size(), 12);
}

TEST(SwapPlanner, ByForecastMakesNoSwapThatCannotPay) {
  const ParityLayout raid5({1, 1, 1, 1});
  const SwapPlanner planner = planner_after_even_writes(4);
  EXPECT_THAT(planner.plan_by_forecast(raid5, Ages{50, 50, 50, 50}, 900).swaps, testing::IsEmpty());
  EXPECT_THAT(planner.plan_by_forecast(raid5, Ages{300, 300, 300, 100}, 2).swaps, testing::IsEmpty());
}

TEST(SwapPlanner, ByForecastKeepsEachShareWithinAByte) {
  const ParityLayout raid5(Shares(16, 1));
  Ages ages(16, 100'000);
  ages[3] = 0;
  EXPECT_EQ(
      raid5.after(planner_after_even_writes(16).plan_by_forecast(raid5, ages, 1000)).parity_stripes()[3],
      255);
}

void expect_one_to_one_and_single_swaps(const ParityLayout& before, const ParityLayout& after,
                                        std::uint32_t members) {
  for (std::uint32_t stripe = 0; stripe < after.region(); ++stripe) {
    const StripeMap& now = after.at(Stripe{stripe});
    const StripeMap& then = before.at(Stripe{stripe});
    std::uint32_t used = 1U << raw(now.parity);
    std::uint32_t moved = 0;
    for (std::uint32_t chunk = 0; chunk + 1 < members; ++chunk) {
      used |= 1U << raw(now.data[chunk]);
      moved += now.data[chunk] == then.data[chunk] ? 0 : 1;
    }
    ASSERT_EQ(used, (1U << members) - 1);
    ASSERT_EQ(moved, now.parity == then.parity ? 0 : 1);
  }
}

void expect_shares_in_fewest_swaps(const ParityLayout& before, const ParityLayout& after,
                                   const Shares& shares) {
  const std::uint32_t sum = std::accumulate(shares.begin(), shares.end(), 0U);
  const std::uint32_t region = after.region();
  const Shares had = count_parity(before, shares.size(), region);
  const Shares has = count_parity(after, shares.size(), region);
  ASSERT_EQ(has, after.parity_stripes());
  std::uint32_t surplus = 0;
  for (std::size_t member = 0; member < shares.size(); ++member) {
    // Less than one stripe off, which is exact whenever the sum divides the region.
    ASSERT_LT(std::abs(static_cast<int>(has[member] * sum - shares[member] * region)), sum);
    surplus += had[member] - std::min(had[member], has[member]);
  }
  ASSERT_EQ(changed_stripes(before, after, region), surplus);
}

TEST(ParityLayout, StaysExactMinimalAndBoundedOverRandomHistories) {
  Random random(7);
  for (std::uint32_t history = 0; history < 14; ++history) {
    const std::uint32_t members = 3 + history % 14;
    ParityLayout layout(Shares(members, 1));
    SwapPlanner planner(members);
    for (int step = 0; step < 100; ++step) {
      SCOPED_TRACE(testing::Message() << "history " << history << ", step " << step);
      Shares shares(members);
      const std::uint64_t largest = 2 + random.below(16);
      std::ranges::generate(shares, [&] { return static_cast<std::uint32_t>(random.below(largest)); });
      ++shares[random.below(members)];

      Ages ages(members);
      std::ranges::generate(ages, [&] { return 20 * random.unit(); });
      for (int write = 0; write < 500; ++write) {
        const Stripe stripe{random.next()};
        planner.note_parity_write(stripe);
        planner.note_data_write(stripe, static_cast<std::uint32_t>(random.below(members - 1)));
      }

      const ParityLayout next = layout.after(planner.plan(layout, shares, ages, 5));
      const std::uint32_t exact =
          std::lcm(layout.region(), std::accumulate(shares.begin(), shares.end(), 0U));
      ASSERT_TRUE(next.region() == exact || ParityLayout::largest_region(members) % exact != 0);
      ASSERT_LE(next.region(), ParityLayout::largest_region(members));
      ASSERT_EQ(next.region() % layout.region(), 0);
      ASSERT_NO_FATAL_FAILURE(expect_one_to_one_and_single_swaps(layout, next, members));
      ASSERT_NO_FATAL_FAILURE(expect_shares_in_fewest_swaps(layout, next, shares));
      layout = next;
    }
  }
}

}  // namespace
}  // namespace flashfuse::raid
