// `lose` and `corrupt` harm what they name and nothing else, on a drive and on an array.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <bit>

#include "faults/faulty_rig.h"

namespace flashfuse {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

class Damages : public testing::TestWithParam<std::string> {
 protected:
  static constexpr std::uint64_t kSpan = 128 * kKiB;

  Damages() {
    rig.write(0, clean);
    rig.flush();
  }

  std::vector<std::uint64_t> unreadable_sectors() {
    std::vector<std::uint64_t> sectors;
    for (std::uint64_t offset = 0; offset < kSpan; offset += kSectorBytes) {
      if (!rig.contents(offset, kSectorBytes)) {
        sectors.push_back(offset / kSectorBytes);
      }
    }
    return sectors;
  }

  std::vector<std::uint64_t> wrong_bits() {
    const Bytes found = rig.contents(0, kSpan).value();
    std::vector<std::uint64_t> bits;
    for (std::uint64_t byte = 0; byte < kSpan; ++byte) {
      for (auto wrong = std::to_integer<unsigned>(found[byte] ^ clean[byte]); wrong != 0;
           wrong &= wrong - 1) {
        bits.push_back(byte * 8 + static_cast<unsigned>(std::countr_zero(wrong)));
      }
    }
    return bits;
  }

  void rewrite(std::uint64_t offset, std::uint64_t length) {
    const std::span<const std::byte> part = std::span(clean).subspan(offset, length);
    ASSERT_EQ(rig.write(offset, {part.begin(), part.end()}), IoStatus::ok);
  }

  FaultyRig rig{{GetParam(), "power_cut.loss=1"}};
  Bytes clean = random_bytes(kSpan, 1);
};

INSTANTIATE_TEST_SUITE_P(Devices, Damages, testing::Values("array.members=1", "array.members=3"),
                         [](const auto& test) { return test.index == 0 ? "drive" : "array"; });

TEST_P(Damages, LoseTakesTheSectorsThatItTouchesAndIsCountedApart) {
  rig.inject(InjectLose{at(4095, 514)});
  EXPECT_THAT(unreadable_sectors(), ElementsAre(7, 8, 9));
  EXPECT_FALSE(rig.contents(0, kSpan));
  EXPECT_EQ(rig.injected().lost_bytes, 3 * kSectorBytes);
  EXPECT_EQ(rig.injected().counters.lost_reads, 4U);
  EXPECT_EQ(rig.device().counters().errors.uncorrectable_reads, 0U);
  rig.inject(InjectClearFaults{});
  EXPECT_THAT(wrong_bits(), IsEmpty());
}

TEST_P(Damages, ASectorIsMendedOnceAllOfItIsRewrittenOrTrimmed) {
  rig.inject(InjectLose{at(0, 2048)});
  rewrite(100, 1024);
  EXPECT_THAT(unreadable_sectors(), ElementsAre(0, 2, 3));
  rewrite(0, 100);
  rig.trim(at(1536, 512));
  EXPECT_THAT(unreadable_sectors(), ElementsAre(2));
  EXPECT_THAT(rig.device().injected_damage(), ElementsAre(DamagedRange{at(1024, 512), DamageKind::lost}));
}

TEST_P(Damages, CorruptFlipsThatManyBitsInEachSectorInsideTheRange) {
  rig.inject(InjectCorrupt{at(1020, 520), 5});
  const std::vector<std::uint64_t> bits = wrong_bits();
  ASSERT_EQ(bits.size(), 15U);
  for (std::size_t i = 0; i < bits.size(); ++i) {
    EXPECT_EQ(bits[i] / 8 / kSectorBytes, 1 + i / 5);
    EXPECT_TRUE(bits[i] / 8 >= 1020 && bits[i] / 8 < 1540);
  }
  rig.remount();
  EXPECT_EQ(wrong_bits(), bits);
  rig.inject(InjectCorrupt{at(1020, 520), 5, 99});
  EXPECT_NE(wrong_bits(), bits);
}

TEST_P(Damages, APartialWriteLeavesTheOtherFlipsWhereTheyWere) {
  rig.inject(InjectCorrupt{at(512, 512), 200});
  std::vector<std::uint64_t> bits = wrong_bits();
  rewrite(600, 100);
  ASSERT_GT(std::erase_if(bits, [](std::uint64_t bit) { return bit / 8 >= 600 && bit / 8 < 700; }), 0U);
  EXPECT_EQ(wrong_bits(), bits);
}

TEST_P(Damages, CorruptDoesNotMakeALostSectorReadable) {
  rig.inject(InjectLose{at(512, 512)});
  rig.inject(InjectCorrupt{at(0, 1536)});
  EXPECT_THAT(unreadable_sectors(), ElementsAre(1));
  EXPECT_EQ(rig.injected().corrupt_bytes, 1024U);
}

TEST_P(Damages, ItSurvivesCollection) {
  rig.inject(InjectLose{at(8192, 512)});
  const PhysicalPage home = rig.device().locate(ByteOffset{8192}).page->physical_page;
  const Bytes page = random_bytes(4096, 2);
  Random random(3);
  const std::uint64_t pages = (rig.device().capacity() - kSpan) / page.size();
  for (int i = 0; i < 200'000 && rig.device().locate(ByteOffset{8192}).page->physical_page == home; ++i) {
    rig.write(kSpan + random.below(pages) * page.size(), page);
  }
  ASSERT_NE(rig.device().locate(ByteOffset{8192}).page->physical_page, home);
  EXPECT_THAT(unreadable_sectors(), ElementsAre(16));
}

TEST_P(Damages, ItComesBackWhenACutDropsTheWriteThatMendedIt) {
  rig.inject(InjectLose{at(0, 512)});
  rig.inject(InjectLose{at(8192, 512)});
  rig.write(0, random_bytes(4096, 4));
  rig.flush();
  rig.write(0, random_bytes(4096, 5));
  rig.write(8192, random_bytes(4096, 6));
  ASSERT_THAT(rig.device().injected_damage(), IsEmpty());
  rig.inject(InjectPowerCut{});
  EXPECT_THAT(unreadable_sectors(), ElementsAre(16));
}

TEST_P(Damages, ItStaysMendedWhenACutSparesThatWriteThoughItDropsALaterOne) {
  rig.inject(InjectCorrupt{at(0, 512)});
  rewrite(0, 4096);
  rig.idle(std::chrono::hours(1));
  rig.write(0, random_bytes(4096, 4));
  rig.inject(InjectPowerCut{});
  EXPECT_THAT(wrong_bits(), IsEmpty());
}

TEST_P(Damages, AfterACutEachPageHasItsNewDataOrItsOldDamage) {
  for (const std::string mode : {"capacitors", "honours-flushes", "loses-flushed"}) {
    FaultyRig other({GetParam(), "power_cut.mode=" + mode});
    const Bytes data = random_bytes(6 * kMiB, 5);  // more than the write buffer holds
    other.inject(InjectLose{at(0, data.size())});
    for (std::uint64_t offset = 0; offset < data.size(); offset += kSpan) {
      other.write(offset, {&data[offset], &data[offset] + kSpan});
      if (offset == 5 * kMiB) {
        other.flush();
      }
    }
    other.inject(InjectPowerCut{});
    std::uint64_t lost = 0;
    for (std::uint64_t offset = 0; offset < data.size(); offset += 4096) {
      const std::optional<Bytes> page = other.contents(offset, 4096);
      lost += page ? 0 : 4096;
      ASSERT_TRUE(!page || std::equal(page->begin(), page->end(), &data[offset])) << mode << " " << offset;
    }
    const PowerCutSummary cut = other.injected().last_power_cut.value();
    EXPECT_EQ(lost,
              cut.bytes[raw(CutEffect::dropped)].second + cut.bytes[raw(CutEffect::lost_flushed)].second);
    EXPECT_EQ(lost == 0, mode == "capacitors");
    EXPECT_EQ(cut.drives_fault, mode == "loses-flushed");
  }
}

TEST_P(Damages, ACrashKeepsAWriteAndItsMendingTogether) {
  const Bytes fresh = random_bytes(16 * kMiB, 7);  // enough that the device commits during the write
  rig.inject(InjectCorrupt{at(0, 512)});
  rig.device().checkpoint(Durability::durable);
  const Bytes corrupted = rig.contents(0, 512).value();
  rig.write(0, random_bytes(512, 8));
  rig.crash();
  EXPECT_EQ(rig.contents(0, 512), corrupted);
  rig.write(0, fresh);
  rig.crash();
  EXPECT_EQ(rig.contents(0, 512), Bytes(fresh.begin(), fresh.begin() + 512));
}

TEST_P(Damages, AWriteThatFailsMendsNothing) {
  rig.inject(InjectLose{at(0, 512)});
  rig.store().set_full(true);
  EXPECT_EQ(rig.write(0, clean), IoStatus::store_failed);
  rig.store().set_full(false);
  rig.inject(InjectFailRequests{RequestKind::write});
  EXPECT_EQ(rig.write(0, clean), IoStatus::uncorrectable);
  rig.remount();
  EXPECT_THAT(unreadable_sectors(), ElementsAre(0));
}

TEST_P(Damages, BadRangesAreRefused) {
  const std::uint64_t capacity = rig.device().capacity();
  for (const ByteRange range : {at(0, 0), at(capacity, 1), at(capacity - 1, 2), at(512, ~0ULL)}) {
    EXPECT_THROW(rig.inject(InjectLose{range}), InputError);
    EXPECT_THROW(rig.inject(InjectCorrupt{range}), InputError);
  }
  EXPECT_THROW(rig.inject(InjectCorrupt{at(0, 512), 0}), InputError);
  EXPECT_THROW(rig.inject(InjectCorrupt{at(0, 512), 4097}), InputError);
  EXPECT_THAT(rig.device().injected_damage(), IsEmpty());
}

// Flipping every bit makes corruption predictable, so a plain array of bytes is the truth.
TEST_P(Damages, AgreeWithAByteArrayUnderRandomUse) {
  enum class Byte : std::uint8_t { sound, lost, inverted };
  std::vector<Byte> state(kSpan, Byte::sound);
  Random random(11);
  for (int step = 0; step < 600; ++step) {
    const std::uint64_t start = random.below(kSpan - 6000);
    const std::uint64_t end = start + 1 + random.below(5000);
    const std::uint64_t first = start / 512 * 512;
    const std::uint64_t last = (end + 511) / 512 * 512;
    const Bytes data = random_bytes(end - start, random.next());
    switch (random.below(10)) {
      case 0:
        rig.inject(InjectLose{at(start, end - start)});
        std::fill(&state[first], &state[last], Byte::lost);
        break;
      case 1:
        rig.inject(InjectCorrupt{at(start, end - start), 4096});
        std::replace(&state[start], &state[end], Byte::sound, Byte::inverted);
        break;
      case 2:
        rig.trim(at(start, end - start));
        std::fill(&clean[start], &clean[end], std::byte{0});
        std::fill(&state[start], &state[end], Byte::sound);
        break;
      case 3:
      case 4:
        rig.write(start, data);
        std::ranges::copy(data, &clean[start]);
        std::fill(&state[start], &state[end], Byte::sound);
        break;
      default:
        Bytes expected;
        for (std::uint64_t byte = start; byte < end; ++byte) {
          expected.push_back(state[byte] == Byte::inverted ? ~clean[byte] : clean[byte]);
        }
        const bool lost = std::count(&state[first], &state[last], Byte::lost) > 0;
        ASSERT_EQ(rig.contents(start, end - start), lost ? std::nullopt : std::optional(expected)) << step;
    }
    if (step % 100 == 99) {
      rig.remount();
    }
  }
}

}  // namespace
}  // namespace flashfuse
