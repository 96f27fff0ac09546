#include <gmock/gmock.h>

#include "array_rig.h"

namespace flashfuse::raid {
namespace {

using namespace std::chrono_literals;
using testing::Each;
using testing::ElementsAre;
using testing::Field;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::ThrowsMessage;

constexpr std::uint64_t kChunkPages = 16;
constexpr std::uint64_t kRuinousReads = 1'000'000'000;

template <class Rig>
void write_randomly(Rig& rig, std::uint64_t writes) {
  Random random(3);
  for (std::uint64_t i = 0; i < writes; ++i) {
    ASSERT_EQ(rig.write_page(random.below(rig.pages())), IoStatus::ok);
  }
}

TEST(ArrayWrites, ReadOnlyWhatParityNeeds) {
  ModelArrayRig rig({"array.members=6", "fill=100"});
  const auto pages_read_by = [&](std::uint64_t pages) {
    const std::uint64_t before = rig.flash().pages_read;
    rig.write(rig.range(0, pages));
    return rig.flash().pages_read - before;
  };
  EXPECT_EQ(pages_read_by(1), 2);
  EXPECT_EQ(pages_read_by(4 * kChunkPages), kChunkPages);
  EXPECT_EQ(pages_read_by(5 * kChunkPages), 0);
  const ArrayCounters counters = rig.array().counters;
  EXPECT_EQ(counters.read_modify_writes, 1);
  EXPECT_EQ(counters.reconstruct_writes, kChunkPages);
  EXPECT_EQ(counters.full_stripe_writes, kChunkPages);
  EXPECT_EQ(rig.drive().counters().host.writes, 3);
  EXPECT_EQ(rig.flash().programmed_for(Cause::host), 2 + 11 * kChunkPages);
}

TEST(ArrayWrites, LoadEachMemberAsItsShareOfParityPredicts) {
  constexpr double kWrites = 30000;
  for (const Assignments& layout : {Assignments{"array.layout=raid4"}, Assignments{"array.layout=raid5"},
                                    Assignments{"array.layout=diff-raid", "array.oldest_shares=5"}}) {
    ModelArrayRig rig(layout);
    write_randomly(rig, static_cast<std::uint64_t>(kWrites));
    for (const MemberHealth& member : rig.array().members) {
      const double share = member.parity_share;
      EXPECT_NEAR(static_cast<double>(member.health.counters.host.writes) / kWrites,
                  (share * 3 + 1 - share) / 3, 0.01);
    }
  }
  EXPECT_THAT(ModelArrayRig({"array.layout=raid4"}).array().parity_shares, ElementsAre(0, 0, 0, 1));
  EXPECT_THAT(ModelArrayRig({"array.layout=diff-raid", "array.oldest_shares=5", "array.member_wear=0,9,0,0"})
                  .array()
                  .parity_shares,
              ElementsAre(1, 5, 1, 1));
}

TEST(ArrayWrites, TrimmingEverythingFreesParityToo) {
  ArrayRig rig;
  rig.fill();
  EXPECT_FALSE(rig.drive().is_blank());
  for (std::uint64_t page = 0; page < rig.pages(); ++page) {
    rig.trim(rig.range(page));
  }
  EXPECT_EQ(rig.drive().health().mapped_pages, 0);
  EXPECT_TRUE(rig.drive().is_blank());
}

TEST(ArrayWrites, AccelerateOnlyTheHostsReads) {
  ModelArrayRig rig({"fill=100"}, 1000);
  const std::uint64_t neighbour = rig.neighbour_of(0);
  rig.write_page(0);
  EXPECT_EQ(rig.where(neighbour).block_reads, 1);
  rig.read_page(neighbour);
  EXPECT_EQ(rig.where(neighbour).block_reads, 1001);
}

TEST(ArrayWrites, FailWholeWhileTheHostsDiskIsFull) {
  ArrayRig rig;
  const Bytes data = rig.fill();
  rig.inject(InjectReplaceMember{1});
  rig.store().set_full(true);
  EXPECT_EQ(rig.write_page(0), IoStatus::store_failed);
  rig.finish_background_work();
  EXPECT_EQ(rig.task(), "rebuild");
  rig.store().set_full(false);
  rig.finish_background_work();
  EXPECT_FALSE(rig.array().degraded);
  EXPECT_TRUE(rig.contents(rig.everything()) == data);
}

TEST(ArrayLoss, AnUncorrectablePageIsWorkedOutAndRewritten) {
  ArrayRig rig(kUnprotected);
  const Bytes data = rig.fill();
  const std::uint64_t victim = rig.neighbour_of(0);
  rig.disturb(0, kRuinousReads);
  EXPECT_TRUE(rig.where(victim).lost);
  EXPECT_TRUE(rig.contents(rig.everything()) == data);
  EXPECT_FALSE(rig.where(victim).lost);
  EXPECT_GT(rig.array().counters.repaired_pages, 0);
  EXPECT_EQ(rig.array().counters.failed_requests, 0);
}

TEST(ArrayLoss, TwoLossesInARowStayErrorsThroughARebuildUntilRewritten) {
  ArrayRig rig(kUnprotected);
  const Bytes data = rig.fill();
  const std::uint64_t victim = rig.neighbour_of(0);
  const std::uint64_t beside = victim + kChunkPages;
  rig.disturb(0, kRuinousReads);
  rig.inject(InjectReplaceMember{rig.member_of(beside)});
  rig.finish_background_work();
  rig.remount();
  EXPECT_FALSE(rig.array().degraded);
  EXPECT_EQ(rig.read_page(victim), IoStatus::uncorrectable);
  EXPECT_EQ(rig.read_page(beside), IoStatus::uncorrectable);
  EXPECT_EQ(rig.read_page(beside + kChunkPages), IoStatus::ok);
  EXPECT_EQ(rig.write({rig.offset(beside), kSectorBytes}), IoStatus::uncorrectable);

  EXPECT_EQ(rig.write_page(victim), IoStatus::ok);
  EXPECT_EQ(rig.read_page(beside), IoStatus::uncorrectable);
  EXPECT_EQ(rig.write(rig.everything(), data), IoStatus::ok);
  EXPECT_EQ(rig.drive().health().lost_pages, 0);
  EXPECT_TRUE(rig.contents(rig.everything()) == data);
}

TEST(ArrayLoss, VerifyFindsParityThatDoesNotMatch) {
  ArrayRig rig;
  rig.fill();
  rig.drive().power_off(rig.now());
  Settings member = settings_with({"array.members=4", "size=3MiB"});
  member.size = member_size(member);
  Drive behind_its_back(member, policy_table(), rig.store(), 2);
  behind_its_back.power_on({}, 1);
  behind_its_back.write({}, rig.range(5), random_bytes(4 * kKiB, 9));
  behind_its_back.power_off({});
  rig.store().commit(Durability::durable);
  rig.crash();
  EXPECT_THAT(rig.drive().verify(), ElementsAre(HasSubstr("parity does not match the data in row 5")));
}

TEST(ArrayMembers, AFailureLastsUntilAReplacementIsRebuiltAtTheSetRate) {
  ArrayRig rig({"array.background_rate=256KiB", "wear=100"});
  const Bytes data = rig.fill();
  rig.inject(InjectFailMember{2});
  rig.finish_background_work();
  EXPECT_EQ(rig.array().members[2].state, "failed");
  EXPECT_EQ(rig.drive().health().critical_warning, kReliabilityDegraded);
  EXPECT_TRUE(rig.contents(rig.everything()) == data);

  rig.inject(InjectReplaceMember{2});
  rig.idle(2s);
  EXPECT_NEAR(rig.array().background->done, 0.5, 0.05);
  rig.remount();
  EXPECT_NEAR(rig.array().background->done, 0.5, 0.05);
  rig.finish_background_work();
  EXPECT_EQ(rig.drive().health().critical_warning, 0);
  EXPECT_EQ(rig.array().counters.bytes_rebuilt, kMiB);
  EXPECT_LT(rig.array().members[2].health.wear.mean, 1);
  rig.inject(InjectFailMember{0});
  EXPECT_TRUE(rig.contents(rig.everything()) == data);
}

TEST(ArrayMembers, AHotSpareTakesOverAtOnce) {
  ArrayRig rig({"array.hot_spare=true"});
  rig.inject(InjectFailMember{2});
  EXPECT_EQ(rig.array().members[2].state, "rebuilding");
}

TEST(ArrayMembers, SenselessInjectionsAreRefused) {
  ArrayRig rig;
  rig.inject(InjectFailMember{1});
  EXPECT_THAT([&] { rig.inject(InjectFailMember{4}); },
              ThrowsMessage<InputError>(HasSubstr("members 0 to 3")));
  EXPECT_THAT([&] { rig.inject(InjectFailMember{1}); },
              ThrowsMessage<InputError>(HasSubstr("already failed")));
  EXPECT_THAT([&] { rig.inject(InjectReplaceMember{0}); },
              ThrowsMessage<InputError>(HasSubstr("would lose data")));
  EXPECT_THAT([&] { rig.disturb(0, 1); }, ThrowsMessage<InputError>(HasSubstr("missing member")));
}

TEST(ArrayMembers, WearingOutEndsReadOnlyWithEveryWriteKept) {
  for (int seed = 0; seed < 3; ++seed) {
    ArrayRig rig({"endurance.rated_cycles=20", "array.migrate_at=0", fmt::format("seed={}", seed)});
    Bytes data = rig.fill();
    Random random(seed);
    for (IoStatus status = IoStatus::ok; status != IoStatus::read_only;) {
      const ByteRange range = rig.range(random.below(rig.pages()));
      const Bytes page = random_bytes(range.length, random.next());
      status = rig.write(range, page);
      ASSERT_NE(status, IoStatus::uncorrectable);
      std::memcpy(&data[raw(range.offset)], page.data(), status == IoStatus::ok ? page.size() : 0);
    }
    rig.inject(InjectPowerCut{});
    EXPECT_TRUE(rig.array().degraded);
    EXPECT_TRUE(rig.contents(rig.everything()) == data);
    EXPECT_THAT(rig.drive().verify(), IsEmpty());
  }
}

TEST(ArrayMigration, WaitsForIdleTimeAndSwapsAllMembersTogether) {
  ArrayRig rig({"array.member_wear=2900,2000,2000,2000", "array.idle=1s"});
  const Bytes data = rig.fill();
  rig.idle(900ms);
  EXPECT_EQ(rig.array().background->done, 0);
  EXPECT_THAT(rig.array().members, Each(Field(&MemberHealth::state, "migrating")));
  const std::uint64_t programmed = rig.flash().total_programmed();
  rig.finish_background_work();
  EXPECT_EQ(rig.array().counters.bytes_migrated, 4 * kMiB);
  EXPECT_LT(rig.drive().health().wear.max, 2);
  EXPECT_GT(rig.flash().total_programmed(), programmed);
  EXPECT_TRUE(rig.contents(rig.everything()) == data);
  EXPECT_THAT(rig.drive().verify(), IsEmpty());
  EXPECT_EQ(ModelArrayRig({"wear=2900", "array.migrate_at=97", "array.layout=raid5"}).task(), "none");
}

TEST(ArrayMigration, DiffRaidReplacesOnlyTheOldestAndShiftsItsParityOn) {
  ModelArrayRig rig({"array.layout=diff-raid", "array.member_wear=2900,500,1500,1000", "fill=100"});
  EXPECT_THAT(rig.array().parity_shares, ElementsAre(7, 1, 1, 1));
  rig.finish_background_work();
  EXPECT_THAT(rig.array().parity_shares, ElementsAre(1, 1, 7, 1));
  EXPECT_EQ(rig.array().counters.bytes_migrated, kMiB);
}

TEST(Wele, MovesAQuarterOfTheStripesForThePapersAgesAndMoreWithTheBasicLayout) {
  const auto bytes_moved = [](const std::string& method) {
    ModelArrayRig rig({"size=9MiB", "fill=100", "array.member_wear=3,3,3,1", "array.spread_limit=2",
                       "array.redistribution=" + method});
    rig.finish_background_work();
    EXPECT_THAT(rig.array().parity_shares, ElementsAre(1, 1, 1, 3));
    return rig.array().counters.bytes_redistributed;
  };
  EXPECT_EQ(bytes_moved("improved"), 48 / 4 * (128 * kKiB));
  EXPECT_GT(bytes_moved("basic"), 2 * bytes_moved("improved"));
  EXPECT_EQ(
      ModelArrayRig({"array.member_wear=3,3,3,1", "array.spread_limit=3", "array.redistribution=improved"})
          .task(),
      "none");
}

TEST(Wele, ClosesAGapThatRaid5Keeps) {
  const auto aged = [](const std::string& setting) {
    ModelArrayRig rig({"fill=100", "array.chunk=8KiB", "array.member_wear=30,30,0,15",
                       "array.redistribution=improved", setting});
    write_randomly(rig, 100'000);
    return rig.array();
  };
  const ArrayHealth wele = aged("array.layout=wele");
  EXPECT_LT(wele.age_stddev, 2);
  EXPECT_GT(aged("array.layout=raid5").age_stddev, 10);
  EXPECT_LT(aged("array.review_cycles=50").counters.redistributions, wele.counters.redistributions);
}

// Written until a member reaches its rated cycles.
ArrayHealth at_rating(const Assignments& assignments) {
  ModelArrayRig rig(
      Assignments{"fill=100", "array.chunk=8KiB", "endurance.rated_cycles=200", "array.migrate_at=0"} +
      assignments);
  Random random(3);
  while (!rig.array().rated_life_bytes && !testing::Test::HasFailure()) {
    for (int i = 0; i < 1000; ++i) {
      EXPECT_EQ(rig.write_page(random.below(rig.pages())), IoStatus::ok);
    }
  }
  ArrayHealth health = rig.array();
  EXPECT_NEAR(
      std::ranges::max(health.members, {}, [](const MemberHealth& member) { return member.health.wear.mean; })
          .health.wear.mean,
      200, 10);
  return health;
}

TEST(Wele, ByDefaultOutlivesRaid5WhenOneMemberIsWorn) {
  const ArrayHealth wele = at_rating({"array.member_wear=0,40,0,0"});
  const ArrayHealth raid5 = at_rating({"array.member_wear=0,40,0,0", "array.layout=raid5"});
  EXPECT_GT(wele.rated_life_bytes.value(), raid5.rated_life_bytes.value() * 11 / 10);
  EXPECT_LT(wele.age_stddev, raid5.age_stddev / 3);
  EXPECT_EQ(at_rating({"array.member_wear=0,40,0,0", "array.spread_limit=1e6"}).rated_life_bytes,
            raid5.rated_life_bytes);
}

TEST(Wele, ByDefaultCostsAnEvenArrayUnderTwoPercentOfItsLife) {
  EXPECT_GT(at_rating({}).rated_life_bytes.value(),
            at_rating({"array.layout=raid5"}).rated_life_bytes.value() * 98 / 100);
}

TEST(ArrayHealthReport, KeepsTheRatedLifeThroughARemount) {
  ArrayRig rig({"fill=100", "wear=2999", "array.migrate_at=0"});
  EXPECT_EQ(rig.array().rated_life_bytes, std::nullopt);
  write_randomly(rig, 3000);
  const std::uint64_t life = rig.array().rated_life_bytes.value();
  EXPECT_LT(life, rig.drive().counters().host.bytes_written);
  rig.remount();
  EXPECT_EQ(rig.array().rated_life_bytes, life);
}

TEST(ArrayHealthReport, GivesMttdlFromItsInputs) {
  const Assignments inputs = {"array.mttf_hours=1200", "array.replace_hours=10",
                              "array.background_rate=1KiB"};
  const double rebuild_hours = 1024.0 / 3600;
  EXPECT_DOUBLE_EQ(ModelArrayRig(inputs).array().mttdl_hours, 1200.0 * 1200 / (4 * 3 * (10 + rebuild_hours)));
  EXPECT_DOUBLE_EQ(ModelArrayRig(inputs + Assignments{"array.hot_spare=true"}).array().mttr_hours,
                   rebuild_hours);
}

TEST(ArraySettingsRules, RefuseWhatCannotBeBuilt) {
  const std::vector<std::pair<Assignments, std::string>> cases = {
      {{"array.members=2"}, "3 to 16"},
      {{"array.members=17"}, "16"},
      {{"array.members=4", "array.chunk=6KiB"}, "whole number"},
      {{"array.members=4", "array.member_wear=1,2"}, "one for each member"},
      {{"array.member_wear=5"}, "needs an array"}};
  for (const auto& refused : cases) {
    EXPECT_THAT([&] { settings_with(refused.first); }, ThrowsMessage<InputError>(HasSubstr(refused.second)));
  }
}

}  // namespace
}  // namespace flashfuse::raid
