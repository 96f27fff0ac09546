// The engine's quick ways give exactly what the plain ways do.
#include <gtest/gtest.h>

#include <cmath>
#include <set>

#include "nand/tally_table.h"
#include "support/rig.h"

namespace flashfuse {
namespace {

TEST(TallyTable, AgreesWithTheBinomialWalkAtEveryRate) {
  TallyTable table;
  Random random(1);
  for (int round = 0; round < 200'000; ++round) {
    // Every other rate is at the very edge of a band.
    const double rate = round % 2 == 0 ? 0.02 * std::pow(1e-5, random.unit())
                                       : static_cast<double>(random.below(5000)) / 64 / kCodewordBits;
    const ErrorPattern pattern{random.next(), rate};
    const std::uint32_t codewords = 2U << random.below(5);
    const ErrorTally found = table.tally(pattern, codewords);
    const ErrorTally expected = tally_errors(pattern, codewords);
    ASSERT_EQ(std::pair(found.total, found.worst), std::pair(expected.total, expected.worst)) << rate;
  }
}

TEST(Tally, OfManyErrorsAgreesWithTheBinomialWalk) {
  Random random(3);
  for (int round = 0; round < 200'000; ++round) {
    const ErrorPattern pattern{random.next(), 60 * std::pow(18, random.unit()) / kCodewordBits};
    const CodewordErrors counts = count_errors(pattern, 2);
    const ErrorTally found = tally_errors(pattern, 2);
    ASSERT_EQ(found.total, std::uint32_t{counts[0]} + counts[1]) << pattern.rate;
    ASSERT_EQ(found.worst, std::max(counts[0], counts[1])) << pattern.rate;
  }
}

TEST(Bus, GivesEachTransferTheFirstFreeTimeThatFits) {
  Bus bus;
  std::set<std::uint64_t> busy;  // nanoseconds
  Random random(2);
  for (std::uint64_t round = 0, now = 0; round < 20'000; ++round, now += random.below(9)) {
    const std::uint64_t ready = now + random.below(random.chance(0.9) ? 40 : 2000);
    const std::uint64_t length = 1 + random.below(5);
    std::uint64_t start = ready;
    while (busy.lower_bound(start) != busy.lower_bound(start + length)) {
      ++start;
    }
    for (std::uint64_t each = start; each < start + length; ++each) {
      busy.insert(each);
    }
    ASSERT_EQ(bus.transfer(Instant{Duration{ready}}, Duration{length}, Instant{Duration{now}}),
              Instant{Duration{start + length}});
  }
}

// The 7450's first level of ECC is too weak for any read to be sure of it.
Settings with_one_strong_ecc_level(const std::string& profile) {
  Settings settings = new_settings({.size = "8GiB", .profile = profile}, policy_table());
  settings.flash.ecc.bits = {settings.flash.ecc.limit()};
  return settings;
}

class FlashRuns : public testing::TestWithParam<std::string> {
 protected:
  static constexpr SuperblockId kFirst{};

  Settings settings_ = with_one_strong_ecc_level(GetParam());
  Geometry geometry_{plan_layout(settings_.size, settings_.geometry).geometry};
  Flash by_run_{geometry_, settings_.flash, 1};
  Flash by_page_{geometry_, settings_.flash, 1};
  Random random_{3};
};

TEST_P(FlashRuns, EndAndDisturbAsTheirPagesDoOneByOne) {
  by_run_.program(kFirst, {}, {});
  by_page_.program(kFirst, {}, {});
  for (Instant now; by_run_.cells(kFirst).programmed() < 2000; now += Duration{random_.below(2'000'000)}) {
    std::vector<std::uint32_t> offsets(1 + random_.below(60));
    std::ranges::generate(offsets, [&] { return random_.below(by_run_.cells(kFirst).programmed()); });
    std::ranges::sort(offsets);
    std::vector<PageSense> senses(offsets.size());
    std::vector<PageWrite> pages(offsets.size());
    ASSERT_TRUE(by_run_.read_run(kFirst, offsets, now, senses, pages));
    for (std::size_t i = 0; i < offsets.size(); ++i) {
      const PageRead read = by_page_.read(geometry_.page_at(kFirst, offsets[i]), {now});
      ASSERT_EQ(std::tuple(read.done, read.block, read.wordline, read.senses),
                std::tuple(pages[i].ready, senses[i].block, senses[i].wordline, senses[i].senses));
    }

    Instant done;
    for (PageWrite& page : pages) {
      page.oob = {LogicalPage{static_cast<std::uint32_t>(random_.next())}, {WriteSequence{random_.below(9)}}};
      done = std::max(done, by_page_.program(kFirst, page.oob, page.ready).done.value_or(page.ready));
    }
    ASSERT_EQ(by_run_.program_run(kFirst, pages, std::nullopt).done, done);
  }
  for (PhysicalPage page{}; raw(page) < 2000; page = page + 1) {
    ASSERT_EQ(by_run_.oob(page).owner, by_page_.oob(page).owner);
    ASSERT_EQ(by_run_.content(page).sequence, by_page_.content(page).sequence);
    ASSERT_EQ(by_run_.stress().truth(page).pattern.rate, by_page_.stress().truth(page).pattern.rate);
  }
}

TEST_P(FlashRuns, AreRefusedBeforeAnyPageNeedsARetry) {
  constexpr std::uint32_t kPages = 1500;
  by_run_.preload(kFirst, std::vector<LogicalPage>(kPages), ProgramStep::medium);
  std::vector<PageSense> sense(1);
  std::vector<PageWrite> page(1);
  int accepted = 0;
  for (std::uint64_t reads = 10; by_run_.read_run(kFirst, std::vector{0U}, {}, sense, page);
       reads += reads / 4) {
    ++accepted;
    for (PhysicalPage each{}; raw(each) < kPages; each = each + 1) {
      const PageTruth truth = by_run_.stress().truth(each);
      ASSERT_LE(truth.pattern.rate, by_run_.stress().worst_case(kFirst, truth.place.block).pattern.rate);
      ASSERT_LT(truth.pattern.rate, rate_surely_within(settings_.flash.ecc.bits.front()));
    }
    by_run_.disturb(PhysicalPage{static_cast<std::uint32_t>(random_.below(kPages))}, reads);
    by_run_.stress().pass_time(std::chrono::hours(1));
  }
  EXPECT_GT(accepted, 5);
}

INSTANTIATE_TEST_SUITE_P(Profiles, FlashRuns, testing::Values("tlc", "micron-7450-max"));

}  // namespace
}  // namespace flashfuse
