// The disk under the trials, and the states that cuts leave of it, against a plain array of bytes.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstring>
#include <numeric>
#include <set>

#include "base/random.h"
#include "base/units.h"
#include "policies/table.h"
#include "settings/drive_options.h"
#include "torture/disk/recording_disk.h"
#include "torture/plans/cut_schedule.h"
#include "torture/process/child.h"
#include "torture/reduce.h"
#include "torture/scratch_folder.h"

namespace flashfuse::torture {
namespace {

using Bytes = std::vector<std::byte>;

constexpr std::uint32_t kPage = 4096;
constexpr std::uint64_t kCapacity = 64 * kKiB;

Settings drive_with(PowerCutMode mode) {
  Settings settings = new_settings({.size = "32M"}, policy_table());
  settings.power_cut.mode = mode;
  return settings;
}

// Random requests, with a line of output after each flush.
class Recorded : public ::testing::Test {
 protected:
  Recorded() {
    RecordingDisk disk(kCapacity, kPage, pipe_.reading.number());
    disk.load({}, folder_.path() / "log", false);
    Random random(7);
    for (int request = 1; request < 200; ++request) {
      const std::uint64_t offset = random.below(kCapacity / kSectorBytes) * kSectorBytes;
      const ByteRange range{ByteOffset{offset},
                            std::min(kCapacity - offset, (1 + random.below(24)) * kSectorBytes)};
      Bytes data(range.length);
      Bytes contents = after_.back();
      if (random.chance(0.2)) {
        disk.flush({});
        EXPECT_EQ(::write(pipe_.writing.number(), "ack\n", 4), 4);
        flushes_.push_back(after_.size());
      } else {
        if (random.chance(0.1)) {
          disk.trim({}, range);
        } else {
          std::ranges::generate(data, [&] { return static_cast<std::byte>(random.next()); });
          disk.write({}, range, data);
        }
        std::ranges::copy(data, contents.begin() + static_cast<std::ptrdiff_t>(offset));
      }
      after_.push_back(contents);
    }
    disk.mark();
    log_.emplace(folder_.path() / "log");
  }

  Bytes contents(const DiskState& state) {
    Bytes bytes(kCapacity);
    view_.load(decode_state(encode(state)));
    EXPECT_TRUE(view_.read({}, bytes));
    return bytes;
  }

  std::vector<ScheduledCut> schedule(const CutStates& states, std::size_t trials, std::uint64_t seed = 1) {
    CutStream stream(states, *log_, {0, after_.size() - 1}, {}, false, seed);
    return schedule_cuts({&stream, 1}, trials);
  }

  // Whether each sector holds what it did at some time from `first` to `last`.
  bool lies_between(const Bytes& bytes, LogPosition first, LogPosition last) const {
    for (std::uint64_t sector = 0; sector < kCapacity; sector += kSectorBytes) {
      const auto matches = [&](const Bytes& then) {
        return std::memcmp(&then[sector], &bytes[sector], kSectorBytes) == 0;
      };
      if (std::ranges::none_of(std::span(after_).subspan(first, last - first + 1), matches)) {
        return false;
      }
    }
    return true;
  }

  ScratchFolder folder_;
  Pipe pipe_;
  std::optional<LogReader> log_;
  std::vector<Bytes> after_{Bytes(kCapacity)};  // so many requests
  std::vector<LogPosition> flushes_;            // just after each
  DiskView view_;
};

TEST_F(Recorded, EveryPrefixReadsBackInAnyOrder) {
  Random random(1);
  for (int look = 0; look < 200; ++look) {
    const LogPosition end = random.below(after_.size());
    ASSERT_TRUE(contents(state_at({}, *log_, end)) == after_[end]) << end;
  }
}

TEST_F(Recorded, ACutKeepsWhatWasFlushedAndShowsNoLaterOutput) {
  const CutStates states({}, *log_, 0, drive_with(PowerCutMode::honours_flushes));
  int reordered = 0;
  for (const ScheduledCut& cut : schedule(states, 300)) {
    const std::size_t done = std::ranges::upper_bound(flushes_, cut.cut.at) - flushes_.begin();
    const LogPosition flushed = done == 0 ? 0 : flushes_[done - 1];
    const Bytes bytes = contents(states.state_after(cut.cut));
    ASSERT_TRUE(lies_between(bytes, flushed, cut.cut.at));
    ASSERT_LE(cut.printed, 4 * done);
    ASSERT_EQ(cut.printed % 4, 0U);
    reordered += std::ranges::find(after_, bytes) == after_.end() ? 1 : 0;
  }
  EXPECT_GT(reordered, 100);
}

TEST_F(Recorded, EveryIntervalIsCoveredFirstAndNoStateComesTwice) {
  const CutStates states({}, *log_, 0, drive_with(PowerCutMode::honours_flushes));
  const std::vector<ScheduledCut> plain = schedule(states, flushes_.size() + 1);
  ASSERT_EQ(plain.size(), flushes_.size() + 1);
  for (std::size_t i = 0; i < plain.size(); ++i) {
    EXPECT_TRUE(contents(states.state_after(plain[i].cut)) == after_[i == 0 ? 0 : flushes_[i - 1]]);
    EXPECT_EQ(plain[i].printed, 4 * i);
  }
  std::set<std::pair<std::uint64_t, std::uint64_t>> seen;
  for (const ScheduledCut& cut : schedule(states, 300)) {
    EXPECT_TRUE(seen.emplace(states.fingerprint(states.state_after(cut.cut)), cut.printed).second);
  }
  EXPECT_EQ(seen.size(), 300U);
}

TEST_F(Recorded, EnoughTrialsReachEveryPrefixOnADriveThatKeepsAll) {
  const CutStates states({}, *log_, 0, drive_with(PowerCutMode::capacitors));
  std::set<Bytes> reached;
  for (const ScheduledCut& cut : schedule(states, 1000)) {
    reached.insert(contents(states.state_after(cut.cut)));
  }
  EXPECT_TRUE(reached == std::set<Bytes>(after_.begin(), after_.end()));
}

TEST_F(Recorded, AFewTrialsStillIncludeTheEndOfTheWork) {
  const CutStates states({}, *log_, 0, drive_with(PowerCutMode::honours_flushes));
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    EXPECT_EQ(schedule(states, 3, seed).back().cut.at, after_.size() - 1);
  }
}

TEST_F(Recorded, NoRecordingStarvesAndEveryCallSiteGetsACut) {
  const CutStates states({}, *log_, 0, drive_with(PowerCutMode::honours_flushes));
  constexpr LogPosition kAfterRareCall = 101;
  std::vector<Call> calls;
  for (LogPosition at = 0; at < 190; at += 2) {
    calls.push_back({{.began = at, .ended = at}, at + 1 == kAfterRareCall ? "rename" : "write"});
    calls.push_back({{.effect = Effect::writeback, .began = at, .ended = at + 1}});
  }
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    std::vector<CutStream> streams;
    streams.emplace_back(states, *log_, WorkloadSpan{0, 199}, calls, false, seed);
    streams.emplace_back(states, *log_, WorkloadSpan{0, 199}, calls, true, seed);
    const std::vector<ScheduledCut> cuts = schedule_cuts(streams, 8);
    EXPECT_EQ(std::ranges::count(cuts, 1U, &ScheduledCut::stream), 4);
    EXPECT_TRUE(std::ranges::any_of(
        cuts, [](const auto& one) { return one.stream == 1 && one.cut.at == kAfterRareCall; }));
  }
}

TEST_F(Recorded, EachKindOfDriveLeavesItsOwnKindOfState) {
  using enum PowerCutMode;
  const auto count_states = [&](PowerCutMode mode, const auto& is_counted) {
    const CutStates states({}, *log_, 0, drive_with(mode));
    return std::ranges::count_if(schedule(states, 150), [&](const ScheduledCut& cut) {
      return is_counted(states.state_after(cut.cut));
    });
  };
  const auto drops = [](const DiskState& state) { return !state.dropped.empty(); };
  const auto loses = [](const DiskState& state) { return !state.lost.empty(); };
  const auto drops_flushed = [&](const DiskState& state) {
    return drops(state) && state.dropped.front().entry < flushed_by(*log_, state.end);
  };
  const auto tears = [&](const DiskState& state) {
    return std::ranges::any_of(state.dropped, [&](const Piece& piece) {
      return raw(piece.range.offset) % kPage != 0 &&
             piece.range.offset != log_->entries()[piece.entry].range.offset;
    });
  };
  EXPECT_EQ(count_states(honours_flushes, loses) + count_states(honours_flushes, drops_flushed) +
                count_states(honours_flushes, tears),
            0);
  EXPECT_EQ(count_states(capacitors, drops), 0);
  EXPECT_GT(count_states(torn_pages, tears), 0);
  EXPECT_GT(count_states(paired_page, loses), 0);
  EXPECT_GT(count_states(loses_flushed, drops_flushed), 0);
}

TEST_F(Recorded, DamageIsExactAndAWriteMendsIt) {
  DiskState state = state_at({}, *log_, after_.size() - 1);
  const ByteRange byte{ByteOffset{100}, 1};
  state.corrupted = {byte, DamageKind::corrupt, byte, 8};
  Bytes expected = after_.back();
  expected[100] ^= std::byte{0xff};
  EXPECT_TRUE(contents(state) == expected);

  const auto sector = [](std::uint64_t number) {
    return ByteRange{ByteOffset{number * kSectorBytes}, kSectorBytes};
  };
  state.lost = {sector(9)};
  RecordingDisk disk(kCapacity, kPage, pipe_.reading.number());
  disk.load(state, folder_.path() / "trial", false);
  disk.arm({EntryKind::write, {1, 1}});
  Bytes data(kSectorBytes);
  EXPECT_EQ(disk.read({}, sector(8), data).status, IoStatus::ok);
  EXPECT_EQ(disk.read({}, sector(10), data).status, IoStatus::ok);
  EXPECT_EQ(disk.write({}, sector(0), data).status, IoStatus::ok);
  EXPECT_NE(disk.write({}, sector(9), data).status, IoStatus::ok);
  EXPECT_NE(disk.read({}, sector(9), data).status, IoStatus::ok);
  EXPECT_EQ(disk.write({}, sector(9), data).status, IoStatus::ok);
  EXPECT_EQ(disk.read({}, sector(9), data).status, IoStatus::ok);
}

TEST(Reduce, FindsTheCulpritsAmongManyOrSaysThatItGaveUp) {
  std::vector<int> items(1024);
  std::iota(items.begin(), items.end(), 0);
  const auto has_both = [](const std::vector<int>& some) {
    return std::ranges::binary_search(some, 77) && std::ranges::binary_search(some, 900);
  };
  const Reduced<int> found = reduce(items, 60, has_both);
  EXPECT_THAT(found.items, ::testing::ElementsAre(77, 900));
  EXPECT_TRUE(found.is_minimal);

  const Reduced<int> hurried = reduce(items, 8, has_both);
  EXPECT_TRUE(has_both(hurried.items));
  EXPECT_FALSE(hurried.is_minimal);
  EXPECT_THAT(reduce(items, 1, [](const std::vector<int>&) { return true; }).items, ::testing::IsEmpty());
}

}  // namespace
}  // namespace flashfuse::torture
