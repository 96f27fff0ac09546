// Mapping units packed into flash pages, the write buffer, the controller, and scale models of real drives.
#include <gmock/gmock.h>

#include <set>

#include "support/rig.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;

// A program unit is 3 page types x 2 planes x 4 mapping units.
const Assignments kTwoPlanes = {"size=64MiB",
                                "geometry.flash_page_size=16KiB",
                                "geometry.planes=2",
                                "geometry.whole_wordlines=true",
                                "timing.channel_rate=409600000",
                                "timing.command=0",
                                "timing.program=500us"};
constexpr std::uint64_t kProgramUnit = 24;

TEST(Geometry, EveryPageHasAPlaceOfItsOwnAndAProgramUnitIsOnOneDie) {
  for (const bool whole : {false, true}) {
    Geometry geometry({.page_bytes = 4096,
                       .packing = 4,
                       .bits_per_cell = 3,
                       .flash_pages_per_block = 9,
                       .width = 8,
                       .channels = 2,
                       .dies = 4,
                       .planes = 2,
                       .whole_wordlines = whole,
                       .superblocks = 2});
    geometry.set_mode(SuperblockId{1}, CellMode::slc);
    for (const SuperblockId id : {SuperblockId{0}, SuperblockId{1}}) {
      const auto die_at = [&](std::uint32_t offset) {
        return geometry.die_of(geometry.block_at(id, geometry.place_of(id, offset).block));
      };
      for (std::uint32_t offset = 0; offset < geometry.pages_in(geometry.mode(id)); ++offset) {
        const PagePlace place = geometry.place_of(id, offset);
        ASSERT_EQ(geometry.offset_at(id, place.block, place.flash_page) + place.slot, offset);
        ASSERT_EQ(geometry.flash_pages_used(id, place.block, offset + 1), place.flash_page + 1);
        ASSERT_EQ(die_at(offset), die_at(offset - offset % geometry.program_unit(id)));
      }
    }
  }
}

TEST(PackedPages, NeighboursReadTogetherCostOneSense) {
  ModelRig rig(kTwoPlanes + Assignments{"fill=10"});
  rig.read(rig.range(0, 4));
  EXPECT_EQ(rig.latency(), 45us + 4 * 10us);
  EXPECT_EQ(rig.where(0).block_reads, 1);
  for (std::uint64_t page = 0; page < 4; ++page) {
    rig.read_page(page);
  }
  EXPECT_EQ(rig.where(0).block_reads, 5);
  EXPECT_EQ(rig.firmware().allocator.superblock(rig.where(0).superblock).reads, 5);
}

TEST(PackedPages, AFlushPadsTheProgramUnitAndWaitsForIt) {
  Rig rig(kTwoPlanes);
  rig.write(rig.range(0, 5));
  rig.flush();
  EXPECT_EQ(rig.latency(), kProgramUnit * 10us + 3 * 500us);
  EXPECT_EQ(rig.flash().programmed_for(Cause::padding), kProgramUnit - 5);
  rig.flush();
  rig.write(rig.range(0, kProgramUnit));
  rig.flush();
  rig.remount();
  EXPECT_EQ(rig.flash().programmed_for(Cause::padding), kProgramUnit - 5);
}

TEST(PackedPages, CapacitorsMakeAFlushFreeAndTheTimeoutPads) {
  ModelRig rig(kTwoPlanes + Assignments{"power_cut.mode=capacitors"});
  rig.write_page(0);
  rig.flush();
  EXPECT_EQ(rig.latency(), 0us);
  rig.idle(990ms);
  rig.read_page(0);
  EXPECT_EQ(rig.flash().buffer_hits, 1);
  EXPECT_EQ(rig.flash().programmed_for(Cause::padding), 0);
  rig.idle(20ms);
  rig.read_page(0);
  EXPECT_EQ(rig.where(0).block_reads, 1);
  EXPECT_EQ(rig.flash().programmed_for(Cause::padding), kProgramUnit - 1);
}

TEST(WriteBuffer, ServesItsPagesAtOnceAndWithoutDisturb) {
  Rig rig({"size=1GiB"});
  const Bytes data = random_bytes(4 * kMiB, 1);
  rig.write({{}, data.size()}, data);
  EXPECT_TRUE(rig.contents(rig.range(1023)) == Bytes(data.end() - 4096, data.end()));
  EXPECT_EQ(rig.latency(), 10us);
  EXPECT_EQ(rig.where(1023).block_reads, 0);
  rig.flush();
  rig.read_page(1023);
  EXPECT_GT(rig.latency(), 50us);
  EXPECT_EQ(rig.where(1023).block_reads, 1);
}

TEST(WriteBuffer, NeverHidesInjectedDamage) {
  Rig rig(kUnprotected);
  rig.write(rig.range(0, 30), random_bytes(rig.range(0, 30).length, 1));
  rig.disturb(0, 100'000'000);
  EXPECT_EQ(rig.read_page(29), IoStatus::uncorrectable);
}

TEST(Controller, LimitsCommandsAndBytesASecond) {
  const auto time_for_1000_reads = [](const std::string& limit) {
    ModelRig rig({limit, "timing.command=0"});
    Instant last;
    for (int i = 0; i < 1000; ++i) {
      last = rig.drive().read({}, rig.range(0), {}).at;
    }
    return last.time_since_epoch();
  };
  EXPECT_EQ(time_for_1000_reads("controller.read_iops=1k"), 999ms);
  EXPECT_EQ(time_for_1000_reads("controller.link_rate=4096000"), 1s);
}

TEST(Controller, ParityTakesItsShareOfAllPrograms) {
  ModelRig rig({"controller.parity_share=0.2"});
  rig.write(rig.range(0, 1000));
  EXPECT_EQ(rig.flash().programmed_for(Cause::metadata), 250 + kCopies);  // and the log of its start
}

TEST(ScaleModel, KeepsParallelismAndTheRatioOfFlashToCapacity) {
  const auto flash_ratio = [](const std::string& profile, std::optional<std::string> size) {
    const Settings settings = new_settings({.size = std::move(size), .profile = profile}, policy_table());
    const Layout layout = plan_layout(settings.size, settings.geometry);
    const GeometryShape& geometry = layout.geometry;
    EXPECT_EQ(geometry.width, geometry.dies * geometry.planes);
    EXPECT_DOUBLE_EQ(geometry.erase_scale * settings.geometry.chip_pages_per_block,
                     geometry.flash_pages_per_block);
    return static_cast<double>(geometry.superblocks) * geometry.pages_in(CellMode::native) *
           geometry.page_bytes / static_cast<double>(settings.size);
  };
  for (const std::string profile : {"micron-7450-max", "micron-7450-pro", "samsung-970-pro"}) {
    for (const std::string size : {"8GiB", "64GiB"}) {
      EXPECT_NEAR(flash_ratio(profile, size) / flash_ratio(profile, std::nullopt), 1, 0.01)
          << profile << size;
    }
  }
}

double amplification(ModelRig& rig, std::uint64_t span, std::uint64_t writes) {
  Random random(writes);
  rig.drive().reset_statistics();
  for (std::uint64_t i = 0; i < writes; ++i) {
    rig.write_page(random.below(span));
  }
  return static_cast<double>(rig.flash().total_programmed()) / static_cast<double>(writes);
}

TEST(Precondition, StartsWhereFiveOverwritesEnd) {
  for (const std::uint64_t percent : {100, 80}) {
    const Assignments drive = {"size=128MiB", "geometry.overprovision=0.25", fmt::format("fill={}", percent)};
    ModelRig overwritten(drive);
    ModelRig direct(drive + Assignments{"precondition=true"});
    const std::uint64_t span = direct.drive().health().mapped_pages;
    EXPECT_EQ(span, overwritten.drive().health().mapped_pages);
    EXPECT_THAT(direct.drive().verify(), testing::IsEmpty());
    amplification(overwritten, span, 5 * span);
    EXPECT_NEAR(amplification(direct, span, span / 4) / amplification(overwritten, span, span), 1, 0.03);
  }
}

TEST(Precondition, ScattersThePagesAndSurvivesARemount) {
  Rig rig({"precondition=true"});
  std::set<SuperblockId> homes;
  for (std::uint64_t page = 0; page < 30; ++page) {
    homes.insert(rig.where(page).superblock);
  }
  EXPECT_GT(homes.size(), 20);
  const PhysicalPage before = rig.where(7).physical_page;
  rig.remount();
  EXPECT_EQ(rig.where(7).physical_page, before);
  EXPECT_EQ(rig.unreadable_pages(), 0);
}

}  // namespace
}  // namespace flashfuse
