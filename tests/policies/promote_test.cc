// policy.placement=promote: what it moves, where to, and what that costs.
#include <gmock/gmock.h>

#include "ftl/read_counts.h"
#include "support/rig.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t kPromotedPages = 40;
constexpr std::uint64_t kHotStride = 101;
const Assignments kPromoting = {"policy.placement=promote", "fill=100"};

// Half of the reads are of a few scattered pages.
template <class AnyRig>
void read_skewed(AnyRig& rig, int reads) {
  Random random(3);
  for (int i = 0; i < reads; ++i) {
    rig.read_page(random.chance(0.5) ? random.below(kPromotedPages) * kHotStride : random.below(rig.pages()));
    rig.idle(2ms);
  }
}

template <class AnyRig>
std::uint64_t hot_pages_on_lsb(AnyRig& rig) {
  std::uint64_t found = 0;
  for (std::uint64_t i = 0; i < kPromotedPages; ++i) {
    found += rig.drive().flash().geometry().place_of(rig.where(i * kHotStride).physical_page).type == 0;
  }
  return found;
}

TEST(Promote, MovesHotPagesToLsbPagesOfTheLeastWornBlocksWithinItsBudget) {
  ModelRig rig(kPromoting + Assignments{"size=256MiB"}, "huang2020");
  for (int reads = 20'000; reads <= 200'000; reads += 20'000) {
    read_skewed(rig, 20'000);
    EXPECT_LE(rig.flash().programmed_for(Cause::promotion), 0.018 * reads);
  }
  EXPECT_EQ(hot_pages_on_lsb(rig), kPromotedPages);
  for (std::uint64_t i = 0; i < kPromotedPages; ++i) {
    EXPECT_LT(rig.firmware().allocator.superblock(rig.where(i * kHotStride).superblock).erase_count, 7000);
  }
  EXPECT_GT(rig.flash().refreshes, 0) << "they stay there through a refresh";
}

TEST(Promote, CountsEveryPageThatItUsesUpOnEachGeometry) {
  const Assignments packed = {"geometry.flash_page_size=16KiB", "geometry.planes=2"};
  for (const Assignments& geometry : {Assignments{}, Assignments{"geometry.superblock_width=4"}, packed,
                                      packed + Assignments{"geometry.whole_wordlines=true"}}) {
    SCOPED_TRACE(testing::PrintToString(geometry));
    ModelRig rig(kPromoting + geometry + Assignments{"size=64MiB", "policy.reclaim=off"});
    const DriveView& view = rig.firmware().view;
    const std::uint64_t to_move = kPromotedPages - hot_pages_on_lsb(rig);
    read_skewed(rig, 20'000);
    EXPECT_EQ(hot_pages_on_lsb(rig), kPromotedPages);
    EXPECT_EQ(rig.flash().programmed_for(Cause::promotion),
              view.reserve.programs() + view.lsb_reserve.programs());
    EXPECT_GT(view.reserve.programs() + view.lsb_reserve.programs(), 2 * to_move);
  }
}

TEST(Promote, LeavesAloneWhatIsReadEvenlyOrRewritten) {
  ModelRig rig(kPromoting + Assignments{"size=64MiB"});
  Random random(4);
  for (int i = 0; i < 100'000; ++i) {
    rig.read_page(random.below(rig.pages()));
    ASSERT_EQ(i % 10 == 0 ? rig.write_page(1) : rig.read_page(1), IoStatus::ok);
    rig.idle(2ms);
  }
  EXPECT_EQ(rig.flash().programmed_for(Cause::promotion), 0);
}

TEST(Promote, MakesItsOwnRoomOnADriveInSteadyState) {
  ModelRig rig({"policy.placement=promote", "size=64MiB", "precondition=true"});
  read_skewed(rig, 200'000);
  EXPECT_EQ(hot_pages_on_lsb(rig), kPromotedPages);
  EXPECT_LE(rig.flash().total_programmed(), 0.018 * 200'000);
}

TEST(Promote, ItsOpenSuperblocksOutliveAChangeOfPolicy) {
  Rig rig(kPromoting);
  const Bytes data = random_bytes(rig.range(0, rig.pages()).length, 1);
  rig.write(rig.range(0, rig.pages()), data);
  read_skewed(rig, 100'000);
  ASSERT_EQ(hot_pages_on_lsb(rig), kPromotedPages);
  rig.remount({"policy.placement=plain"});
  EXPECT_GT(rig.firmware().view.lsb_reserve.open_superblocks(), 0);
  EXPECT_EQ(rig.contents(rig.range(0, rig.pages())), data);
  Random random(5);
  for (int i = 0; i < 20'000; ++i) {
    ASSERT_EQ(rig.write_page(random.below(rig.pages())), IoStatus::ok);
  }
}

TEST(ReadCounts, TellHotPagesFromColdOnADriveLargerThanTheSketch) {
  constexpr std::uint32_t kPages = 200'000'000;
  ReadCounts counts(kPages);
  Random random(6);
  const auto any_page = [&] { return LogicalPage{static_cast<std::uint32_t>(random.below(kPages))}; };
  for (std::uint32_t i = 0; i < 1'500'000; ++i) {
    counts.add(i % 10 == 0 ? LogicalPage{i / 10 % 1000 * 65'536} : any_page());
  }
  for (std::uint32_t i = 0; i < 1000; ++i) {
    EXPECT_GE(counts.of(LogicalPage{i * 65'536}), 90);
    EXPECT_LT(counts.of(any_page()), 8);
  }
}

}  // namespace
}  // namespace flashfuse
