// Random requests, faults, power cuts and crashes against a plain byte array, while background work is under
// way.
#include <gmock/gmock.h>

#include <map>
#include <set>

#include "array_rig.h"

namespace flashfuse::raid {
namespace {

using testing::IsEmpty;

class Ordeal {
 public:
  // With `may_lose_data`, faults may overlap: requests may then fail, but never return wrong bytes.
  Ordeal(const Assignments& assignments, std::uint64_t seed, bool may_lose_data = false)
      : rig_(Assignments{"array.background_rate=2MiB", "array.idle=1ms", "array.review_cycles=0.2",
                         "array.spread_limit=0", "array.redistribution=improved",
                         "timing.write_buffer=256KiB"} +
             kUnprotected + assignments),
        expected_(rig_.drive().capacity()),
        random_(seed),
        may_lose_data_(may_lose_data) {
    write(rig_.everything());
  }

  ArrayRig& rig() { return rig_; }
  std::set<std::string_view> interrupted_tasks;
  int sectors_taken_back = 0;

  void run(int steps, bool with_faults) {
    for (int step = 0; step < steps && !testing::Test::HasFailure(); ++step) {
      const std::uint64_t dice = random_.below(100);
      if (dice < 55) {
        write(random_range());
      } else if (dice < 78) {
        compare(random_range());
      } else if (dice < 83) {
        const ByteRange range = random_range();
        changed(range, Bytes(range.length), rig_.trim(range));
      } else if (dice < 85) {
        flush();
      } else if (dice < 96) {
        rig_.idle(Duration{random_.below(40'000'000)});
      } else if (dice < 98) {
        interrupt();
      } else if (with_faults) {
        fault();
      }
    }
    interrupt();
  }

 private:
  ByteRange random_range() {
    const std::uint64_t unit = std::array<std::uint64_t, 3>{1, kSectorBytes, 4 * kKiB}[random_.below(3)];
    const std::uint64_t offset = random_.below(expected_.size()) / unit * unit;
    const std::uint64_t length =
        (random_.below(random_.chance(0.1) ? 400 * kKiB : 20 * kKiB) / unit + 1) * unit;
    return {ByteOffset{offset}, std::min(length, expected_.size() - offset)};
  }

  // A write with no data stores zeros, and its parity must be right too.
  void write(ByteRange range) {
    const bool with_data = random_.chance(0.95);
    const Bytes data = with_data ? random_bytes(range.length, random_.next()) : Bytes(range.length);
    changed(range, data, rig_.write(range, with_data ? std::span(data) : std::span<const std::byte>()));
  }

  std::string_view sector(const Bytes& bytes, std::uint64_t at) const {
    return {reinterpret_cast<const char*>(bytes.data()) + at, kSectorBytes};
  }

  void changed(ByteRange range, const Bytes& data, IoStatus status) {
    ASSERT_TRUE(status == IoStatus::ok || (may_lose_data_ && status == IoStatus::uncorrectable));
    for (std::uint64_t at = raw(range.offset) / kSectorBytes * kSectorBytes; at < raw(range.end());
         at += kSectorBytes) {
      older_[at].emplace_back(sector(expected_, at));
    }
    std::memcpy(&expected_[raw(range.offset)], data.data(), range.length);
    if (status != IoStatus::ok) {
      read_back();  // some of its rows were written
    }
  }

  void flush() {
    ASSERT_EQ(rig_.flush(), IoStatus::ok);
    older_.clear();
  }

  void compare(ByteRange range) {
    Bytes actual(range.length, std::byte{0xa5});
    if (rig_.read(range, actual) != IoStatus::ok) {
      ASSERT_TRUE(may_lose_data_) << range.length << " bytes at " << raw(range.offset);
    } else {
      ASSERT_EQ(std::memcmp(actual.data(), &expected_[raw(range.offset)], range.length), 0)
          << range.length << " bytes at " << raw(range.offset);
    }
  }

  // The durability contract: each sector is as it was at the last flush, or at some time since.
  void read_back() {
    Bytes page(rig_.drive().page_bytes());
    for (std::uint64_t start = 0; start < expected_.size(); start += page.size()) {
      if (rig_.read({ByteOffset{start}, page.size()}, page) != IoStatus::ok) {
        ASSERT_TRUE(may_lose_data_) << "page at " << start;
        continue;
      }
      for (std::uint64_t at = 0; at < page.size(); at += kSectorBytes) {
        if (sector(page, at) != sector(expected_, start + at)) {
          ASSERT_EQ(std::ranges::count(older_[start + at], sector(page, at)) > 0, true)
              << "sector at " << start + at;
          older_[start + at].emplace_back(sector(expected_, start + at));
          ++sectors_taken_back;
        }
      }
      std::memcpy(&expected_[start], page.data(), page.size());
    }
  }

  void interrupt() {
    interrupted_tasks.insert(rig_.task());
    const std::uint64_t how = may_lose_data_ ? 0 : random_.below(4);
    if (how == 0) {
      flush();
      rig_.remount();
    } else if (how == 1) {
      rig_.crash();
    } else {
      rig_.inject(InjectPowerCut{});
    }
    ASSERT_THAT(rig_.drive().verify(), IsEmpty());
    read_back();
    rig_.drive().checkpoint(Durability::durable);
    flush();
  }

  void fault() {
    const ArrayHealth array = rig_.array();
    const auto failed = std::ranges::find(array.members, "failed", &MemberHealth::state);
    const std::uint64_t page = random_.below(rig_.pages());
    if (failed != array.members.end() && random_.chance(0.7)) {
      rig_.inject(InjectReplaceMember{static_cast<std::uint32_t>(failed - array.members.begin())});
    } else if (array.degraded && !(may_lose_data_ && random_.chance(0.3))) {
      return;
    } else if (random_.chance(0.3) && array.members[rig_.member_of(page)].state != "failed") {
      rig_.inject(InjectFailMember{rig_.member_of(page)});
    } else if (may_lose_data_ && rig_.drive().locate(rig_.offset(page)).page) {
      rig_.disturb(page, 1'000'000'000);
    }
  }

  ArrayRig rig_;
  Bytes expected_;
  std::map<std::uint64_t, std::vector<std::string>>
      older_;  // by offset: a sector's versions since the last flush
  Random random_;
  bool may_lose_data_;
};

TEST(ArrayByteArray, HoldsForEveryLayoutAndWidthThroughFailuresAndRebuilds) {
  std::uint64_t seed = 0;
  for (const std::string_view layout : kArrayLayoutNames) {
    for (const Assignments& shape : {Assignments{"array.members=3", "array.chunk=4KiB", "size=2MiB"},
                                     Assignments{"array.members=5", "array.chunk=12KiB", "size=3000KiB"},
                                     Assignments{"array.members=16", "array.chunk=8KiB", "size=2MiB"}}) {
      SCOPED_TRACE(testing::Message() << layout << ", " << shape.front());
      Ordeal ordeal(shape + Assignments{fmt::format("array.layout={}", layout)}, ++seed);
      ordeal.run(1200, true);
      EXPECT_GT(ordeal.rig().array().counters.rebuilds, 0);
      EXPECT_GT(ordeal.sectors_taken_back, 0);
    }
  }
}

TEST(ArrayByteArray, HoldsOnPackedPagesThatAPowerCutTears) {
  Ordeal ordeal({"geometry.flash_page_size=8KiB", "geometry.planes=2", "geometry.whole_wordlines=true",
                 "geometry.pages_per_block=6", "scheduler.reads_ahead=8", "precondition=true",
                 "power_cut.mode=torn-pages", "array.chunk=8KiB"},
                13);
  ordeal.run(1500, true);
  EXPECT_GT(ordeal.rig().array().counters.rebuilds, 0);
  EXPECT_GT(ordeal.sectors_taken_back, 0);
}

TEST(ArrayByteArray, HoldsThroughRedistributions) {
  for (const std::string method : {"improved", "basic"}) {
    SCOPED_TRACE(method);
    Ordeal ordeal({"array.member_wear=6,4,0,2", "array.chunk=8KiB", "array.background_rate=512KiB",
                   "array.redistribution=" + method},
                  20);
    ordeal.run(2500, false);
    EXPECT_GE(ordeal.rig().array().counters.redistributions, 3);
    EXPECT_TRUE(ordeal.interrupted_tasks.contains("redistribution"));
  }
}

TEST(ArrayByteArray, HoldsThroughARedistributionByForecast) {
  Ordeal ordeal({"array.member_wear=600,400,0,200", "array.chunk=8KiB", "array.background_rate=64KiB",
                 "array.redistribution=forecast", "array.spread_limit=1e9"},
                20);
  // Moving parity pays only under small writes, so the forecast must see those and not the first fill.
  ArrayRig& rig = ordeal.rig();
  rig.flush();
  rig.remount({"array.spread_limit=0"});
  Bytes page(rig.drive().page_bytes());
  for (std::uint64_t i = 0; i < rig.pages() && rig.task() == "none"; ++i) {
    const ByteRange range = rig.range(i * 101 % rig.pages());
    ASSERT_EQ(rig.read(range, page), IoStatus::ok);
    ASSERT_EQ(rig.write(range, page), IoStatus::ok);
  }
  ordeal.run(600, false);
  EXPECT_GT(rig.array().counters.bytes_redistributed, 0);
  EXPECT_TRUE(ordeal.interrupted_tasks.contains("redistribution"));
}

TEST(ArrayByteArray, HoldsThroughMigrations) {
  for (const std::string layout : {"wele", "diff-raid"}) {
    SCOPED_TRACE(layout);
    Ordeal ordeal({"array.migrate_at=0.1", "array.layout=" + layout}, 30);
    ordeal.run(4000, true);
    EXPECT_GE(ordeal.rig().array().counters.migrations, 2);
    EXPECT_THAT(ordeal.interrupted_tasks, testing::IsSupersetOf({"migration", "rebuild"}));
  }
}

TEST(ArrayByteArray, NeverReturnsWrongBytesHoweverMuchIsLost) {
  for (std::uint64_t seed = 40; seed < 46; ++seed) {
    SCOPED_TRACE(seed);
    Ordeal ordeal({"array.member_wear=6,4,0,2", "array.migrate_at=0.3", "array.chunk=16KiB"}, seed, true);
    ordeal.run(1000, true);
    for (int round = 0; round < 10 && ordeal.rig().array().counters.failed_requests == 0; ++round) {
      ordeal.run(200, true);
    }
    EXPECT_GT(ordeal.rig().array().counters.failed_requests, 0);
    EXPECT_GT(ordeal.rig().array().counters.repaired_pages, 0);
  }
}

}  // namespace
}  // namespace flashfuse::raid
