// What the host sees of a damaged page.
#include <gmock/gmock.h>

#include "support/rig.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;

std::uint64_t differing_bits(const Bytes& left, const Bytes& right) {
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < left.size(); ++i) {
    bits += std::popcount(std::to_integer<unsigned>(left[i] ^ right[i]));
  }
  return bits;
}

// Page 0 has been hammered, and page 10 shares its block.
class Hammered : public Rig {
 public:
  static constexpr std::uint64_t kVictim = 10;

  explicit Hammered(const Assignments& assignments = {}, std::uint64_t reads = 40'000'000)
      : Rig(kUnprotected + Assignments{"errors.block_spread=0"} + assignments) {
    for (std::uint64_t page = 0; page < 60; ++page) {
      write(range(page), original(page));
    }
    flush();
    disturb(0, reads);
  }

  Bytes original(std::uint64_t page = kVictim) const { return random_bytes(range(page).length, page); }
  Bytes victim() { return contents(range(kVictim)); }

  void move_victim() {
    const PhysicalPage before = where(kVictim).physical_page;
    remount({"policy.reclaim=threshold"});
    read_page(0);
    idle(1s);
    ASSERT_NE(where(kVictim).physical_page, before);
  }
};

TEST(ReadDisturb, HarmsOnlyTheOtherWordlinesOfTheBlock) {
  Hammered rig;
  for (std::uint64_t page = 0; page < 60; ++page) {
    EXPECT_EQ(rig.read_page(page), page >= 3 && page < 30 ? IoStatus::uncorrectable : IoStatus::ok) << page;
  }
  EXPECT_EQ(rig.drive().counters().errors.uncorrectable_reads, 27);
}

TEST(ReadDisturb, ALostPageStaysLostThroughMovesUntilRewrittenOrTrimmed) {
  Hammered rig;
  rig.move_victim();
  rig.remount();
  EXPECT_EQ(rig.read_page(Hammered::kVictim), IoStatus::uncorrectable);
  EXPECT_EQ(rig.drive().health().lost_pages, 27);

  rig.write(rig.range(Hammered::kVictim), rig.original());
  rig.trim(rig.range(11));
  EXPECT_EQ(rig.read(rig.range(Hammered::kVictim, 2)), IoStatus::ok);
  EXPECT_EQ(rig.victim(), rig.original());
  EXPECT_EQ(rig.drive().health().lost_pages, 25);
  EXPECT_THAT(rig.drive().verify(), testing::IsEmpty());
}

TEST(ReadDisturb, APartialWriteMendsOnlyTheSectorsThatItCovers) {
  Hammered rig;
  const ByteOffset start = rig.offset(Hammered::kVictim);
  const Bytes data = rig.original();
  rig.write({start, 1100}, std::span(data).first(1100));
  rig.remount();
  EXPECT_EQ(rig.read({start, 1024}), IoStatus::ok);
  EXPECT_EQ(rig.read({start + 1024, 1}), IoStatus::uncorrectable);
  EXPECT_EQ(rig.read_page(Hammered::kVictim), IoStatus::uncorrectable);

  rig.write({start + 1024, 3072}, std::span(data).subspan(1024));
  EXPECT_EQ(rig.read_page(Hammered::kVictim), IoStatus::ok);
  EXPECT_EQ(rig.victim(), data);
}

TEST(ReadDisturb, CorruptDeliversTheSameFlippedBitsAfterARemountAndAMove) {
  Hammered rig({"ecc.on_failure=corrupt", "errors.retention_scale=0"});
  EXPECT_EQ(rig.read_page(Hammered::kVictim), IoStatus::ok);
  const Bytes damaged = rig.victim();
  EXPECT_GT(differing_bits(damaged, rig.original()), 4 * 80);
  rig.remount();
  EXPECT_EQ(rig.victim(), damaged);
  rig.move_victim();
  EXPECT_EQ(rig.victim(), damaged);
}

TEST(ReadDisturb, CorruptLeavesCorrectableCodewordsClean) {
  Hammered rig({"ecc.on_failure=corrupt"}, 18'000'000);
  const Bytes data = rig.contents(rig.range(3, 27));
  std::set<bool> kinds;
  for (std::ptrdiff_t at = 0; at < std::ssize(data); at += kCodewordBytes) {
    const Bytes clean = rig.original(3 + at / 4096);
    const std::uint64_t bits = differing_bits({data.begin() + at, data.begin() + at + kCodewordBytes},
                                              {clean.begin() + at % 4096, clean.end()});
    EXPECT_TRUE(bits == 0 || bits > 80) << bits;
    kinds.insert(bits == 0);
  }
  EXPECT_EQ(kinds.size(), 2);
}

TEST(ReadDisturb, WithoutEccTheShareOfFlippedBitsIsTheModels) {
  Hammered rig({"ecc.enabled=false"}, 10'000'000);
  std::uint64_t flipped = 0;
  for (std::uint64_t page = 3; page < 30; ++page) {
    flipped += differing_bits(rig.contents(rig.range(page)), rig.original(page));
  }
  EXPECT_NEAR(static_cast<double>(flipped) / (27 * 32768) / (phi0(0) + phi1(0) * 10'000), 1, 0.05);

  const std::uint64_t before = differing_bits(rig.victim(), rig.original());
  rig.move_victim();
  EXPECT_GE(differing_bits(rig.victim(), rig.original()) + 2, before);
}

TEST(ReadDisturb, AccelerationScalesHostReadsAndTheCalendarButNotLatency) {
  ModelRig plain({"fill=100"});
  ModelRig fast({"fill=100"}, "tlc", 1000);
  for (ModelRig* rig : {&plain, &fast}) {
    rig->hammer(0, 10);
  }
  EXPECT_EQ(fast.now(), plain.now());
  EXPECT_EQ(fast.where(10).disturb_reads, 10'000);
  EXPECT_EQ(fast.firmware().allocator.superblock(fast.where(0).superblock).reads, 10'000);
  fast.idle(36s);
  EXPECT_EQ(fast.drive().counters().power.on_time / 1h, 10);
  EXPECT_EQ(fast.flash().scans, 60);
}

}  // namespace
}  // namespace flashfuse
