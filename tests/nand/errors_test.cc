// The bit-error model against its published points and closed forms.
#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "support/rig.h"

namespace flashfuse {
namespace {

const Assignments kPlainChip = kUnprotected + Assignments{"fill=100", "errors.block_spread=0"};

TEST(HuangCurves, HitsTheFivePublishedPoints) {
  const std::array<std::array<double, 3>, 5> table = {{{4000, 0.251, 0.003},
                                                       {8000, 0.590, 0.017},
                                                       {12000, 1.070, 0.085},
                                                       {16000, 1.693, 0.320},
                                                       {20000, 2.457, 0.915}}};
  for (const auto& [cycles, fresh, growth] : table) {
    EXPECT_NEAR(phi0(cycles) * 1e3, fresh, 1e-12);
    EXPECT_NEAR(phi1(cycles) * 1e3, growth, 1e-12);
  }
}

TEST(HuangCurves, StaysPositiveAndRisingFromZeroCycles) {
  EXPECT_GT(phi0(0), 0);
  EXPECT_GT(phi1(0), 0);
  for (int cycles = 0; cycles < 40'000; cycles += 50) {
    ASSERT_LT(phi0(cycles), phi0(cycles + 50));
    ASSERT_LT(phi1(cycles), phi1(cycles + 50));
  }
}

double binomial(double rate, double k) {
  const double n = kCodewordBits;
  return std::exp(std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1) + k * std::log(rate) +
                  (n - k) * std::log1p(-rate));
}

// Pearson's test, with classes merged until each expects 20. The bound is four deviations of the statistic.
TEST(BitErrors, CountsAreBinomial) {
  constexpr std::uint64_t kPages = 10'000;
  for (const double rate : {5e-5, 1e-3, 1e-2, 0.1, 0.5}) {
    std::vector<double> seen(kCodewordBits + 1);
    for (std::uint64_t page = 0; page < kPages; ++page) {
      const CodewordErrors counts = count_errors({derive_seed(3, page), rate}, 4);
      for (std::size_t i = 0; i < 4; ++i) {
        ++seen[counts[i]];
      }
    }
    double statistic = 0;
    double classes = 0;
    double expected = 0;
    double observed = 0;
    for (std::uint32_t k = 0; k <= kCodewordBits; ++k) {
      expected += 4 * kPages * binomial(rate, k);
      observed += seen[k];
      if (expected >= 20) {
        statistic += std::pow(observed - expected, 2) / expected;
        ++classes;
        expected = observed = 0;
      }
    }
    EXPECT_LT(statistic, classes + 4 * std::sqrt(2 * classes)) << "rate " << rate;
    EXPECT_LT(observed, 40) << "rate " << rate;
  }
}

TEST(BitErrors, TheTallyAgreesWithTheCounts) {
  Random random(4);
  for (int trial = 0; trial < 2000; ++trial) {
    const ErrorPattern pattern{random.next(), 0.5 * std::pow(1e-5, random.unit())};
    const auto codewords = static_cast<std::uint32_t>(2U << random.below(5));
    const CodewordErrors counts = count_errors(pattern, codewords);
    const ErrorTally tally = tally_errors(pattern, codewords);
    ASSERT_EQ(tally.total, std::accumulate(counts.begin(), counts.end(), 0U));
    ASSERT_EQ(tally.worst, std::ranges::max(counts));
  }
}

TEST(BitErrors, OnlyAccumulateUntilTheErase) {
  Rig rig(kPlainChip + Assignments{"ecc.enabled=false"});
  const std::uint64_t victim = rig.neighbour_of(0);
  Bytes before(4096);
  for (int round = 0; round < 30; ++round) {
    if (round % 2 == 0) {
      rig.disturb(0, std::uint64_t{200'000} << (round / 3));
    } else {
      rig.inject(InjectAge{Days{20}});
    }
    const Bytes after = rig.contents(rig.range(victim));
    for (std::size_t i = 0; i < after.size(); ++i) {
      ASSERT_EQ(before[i] & after[i], before[i]) << "a flipped bit healed in round " << round;
    }
    before = after;
  }
  EXPECT_LT(std::ranges::count(before, std::byte{0}), 2000);
}

TEST(BitErrors, FallOnEveryPositionAlike) {
  std::array<int, 8> by_eighth{};
  for (std::uint64_t seed = 0; seed < 400; ++seed) {
    Bytes page(kCodewordBytes);
    flip_bits(seed, 0, 100, page);
    for (std::size_t i = 0; i < page.size(); ++i) {
      by_eighth[i / 128] += std::popcount(std::to_integer<unsigned>(page[i]));
    }
  }
  EXPECT_EQ(std::accumulate(by_eighth.begin(), by_eighth.end(), 0), 40'000);
  for (const int flips : by_eighth) {
    EXPECT_NEAR(flips, 5000, 270);
  }
}

TEST(ErrorRate, IsTheSumOfTheThreeTerms) {
  ModelRig rig(kPlainChip + Assignments{"wear=8000"});
  rig.disturb(0, 50'000);
  rig.inject(InjectAge{Days{100}});
  const double retention = 6.28e-5 * std::pow(8000, 0.14) * std::pow(100, 0.54);
  EXPECT_NEAR(rig.where(rig.neighbour_of(0)).error_rate, 0.590e-3 + 0.017e-3 * 50 + retention, 1e-9);
  EXPECT_NEAR(rig.where(0).error_rate, 0.590e-3 + retention, 1e-9);
}

TEST(ErrorRate, WeighsReadsByTheirDistance) {
  ModelRig rig(kPlainChip + Assignments{"errors.own_wordline=0.5", "errors.adjacent_wordline=8.4"});
  rig.disturb(9, 1000);
  ASSERT_EQ(rig.where(9).wordline, 3);
  EXPECT_DOUBLE_EQ(rig.where(10).disturb_reads, 500);
  EXPECT_DOUBLE_EQ(rig.where(6).disturb_reads, 8400);
  EXPECT_DOUBLE_EQ(rig.where(12).disturb_reads, 8400);
  EXPECT_DOUBLE_EQ(rig.where(15).disturb_reads, 1000);
}

TEST(ErrorRate, CountsOnlyStressSinceThePageWasProgrammed) {
  ModelRig rig(kUnprotected);
  rig.write(rig.range(0, 6));
  rig.disturb(0, 5'000'000);
  rig.inject(InjectAge{Days{300}});
  rig.write_page(6);
  rig.disturb(0, 7);
  ASSERT_EQ(rig.where(6).block, rig.where(0).block);
  EXPECT_EQ(rig.where(6).disturb_reads, 7);
  EXPECT_LT(rig.where(6).age.count(), 0.001);
  EXPECT_EQ(rig.where(3).disturb_reads, 5'000'007);
}

TEST(ErrorRate, HeatAgesDataByArrhenius) {
  ModelRig rig(kPlainChip);
  rig.inject(InjectTemperature{85});
  rig.inject(InjectAge{Days{1}});
  EXPECT_NEAR(rig.where(0).age.count(), std::exp(1.1 / 8.617333e-5 * (1 / 303.15 - 1 / 358.15)), 0.02);
}

TEST(ErrorRate, BlocksDifferByTheirSpread) {
  ModelRig rig({"fill=100", "size=64MiB", "geometry.superblock_width=1", "geometry.pages_per_block=24",
                "errors.block_spread=0.2"});
  double squares = 0;
  const std::uint64_t blocks = rig.pages() / 24;
  for (std::uint64_t block = 0; block < blocks; ++block) {
    squares += std::pow(std::log(rig.where(block * 24).error_rate / phi0(0)), 2);
  }
  EXPECT_NEAR(std::sqrt(squares / static_cast<double>(blocks)), 0.2, 0.02);
}

TEST(Ecc, EachRetryTakesItsTimeAndDisturbsAgain) {
  using namespace std::chrono_literals;
  ModelRig rig(kPlainChip + Assignments{"timing.read=50us"});
  const std::uint64_t victim = rig.neighbour_of(0);
  rig.read_page(victim);
  const Duration clean = rig.latency();
  const std::array<Duration, 3> added = {0us, 100us, 300us};
  std::set<std::uint32_t> levels;
  for (IoStatus status = IoStatus::ok; status == IoStatus::ok; rig.disturb(0, 500'000)) {
    const Location::Page before = rig.where(victim);
    const std::uint32_t level = before.error_bits <= 40 ? 0 : before.error_bits <= 60 ? 1 : 2;
    status = rig.read_page(victim);
    EXPECT_EQ(status == IoStatus::ok, before.error_bits <= 80);
    EXPECT_EQ(rig.latency(), clean + added[level]);
    EXPECT_EQ(rig.where(victim).block_reads, before.block_reads + 1 + level);
    levels.insert(level);
  }
  EXPECT_EQ(levels.size(), 3);
}

// Against the binomial's tail, summed term by term.
TEST(Ecc, ARateThatMovesDoNotTallyCannotNeedARetry) {
  for (const std::uint32_t bits : {0U, 4U, 40U, 200U}) {
    const double rate = rate_surely_within(bits);
    double tail = 0;
    for (std::uint32_t errors = bits + 1; errors <= kCodewordBits; ++errors) {
      tail += binomial(rate, errors);
    }
    EXPECT_GT(tail, 0) << bits;
    EXPECT_LT(tail, 0x1p-53) << bits;
  }
}

TEST(Ecc, FalseReadsAreDrawnAfreshAndLeaveNoTrace) {
  Rig rig(kPlainChip + Assignments{"errors.scale=0", "errors.false_read=1e-3", "ecc.enabled=false"});
  EXPECT_NE(rig.contents(rig.range(0)), rig.contents(rig.range(0)));
  rig.hammer(0, 2000);
  const ErrorCounters errors = rig.drive().counters().errors;
  EXPECT_NEAR(static_cast<double>(errors.raw_bit_errors) / static_cast<double>(errors.bits_read), 1e-3, 3e-5);
  EXPECT_EQ(rig.where(0).error_bits, 0);
}

}  // namespace
}  // namespace flashfuse
