// The durability contract of a whole drive, when the host loses its unsynced file data.
#include <gmock/gmock.h>

#include "faulty_disk.h"
#include "store_model.h"
#include "support/rig.h"

namespace flashfuse {
namespace {

constexpr std::uint64_t kDiskSectors = 16 * kMiB / kSectorBytes;

// Changes are numbered from 1. A sector holds its own number and its write's, or zeros.
struct SectorChange {
  std::uint64_t first;
  std::uint64_t count;
  bool is_trim;

  ByteRange bytes() const { return {ByteOffset{first * kSectorBytes}, count * kSectorBytes}; }
};

struct HostLoss {
  std::filesystem::path copy;
  std::size_t flushed;  // changes
  std::size_t issued;
};

using Sector = std::array<std::uint64_t, kSectorBytes / 8>;

Sector stamped(std::uint64_t sector, std::uint64_t change) {
  Sector words{};
  if (change != 0) {
    words.front() = change;
    words.back() = derive_seed(sector, change);
  }
  return words;
}

// The sectors that are neither as the flush left them, nor as some later change made them.
std::uint64_t sectors_in_breach(const std::vector<Sector>& disk, const std::vector<SectorChange>& changes,
                                std::size_t flushed, std::size_t issued) {
  std::vector<bool> allowed(kDiskSectors);
  for (std::uint64_t sector = 0; sector < kDiskSectors; ++sector) {
    allowed[sector] = disk[sector].front() == 0;
  }
  for (std::size_t number = 1; number <= issued; ++number) {
    const SectorChange& change = changes[number - 1];
    for (std::uint64_t sector = change.first; sector < change.first + change.count; ++sector) {
      const bool matches = disk[sector].front() == (change.is_trim ? 0 : number);
      allowed[sector] = matches || (number > flushed && allowed[sector]);
    }
  }
  std::uint64_t breaches = 0;
  for (std::uint64_t sector = 0; sector < kDiskSectors; ++sector) {
    breaches += allowed[sector] && disk[sector] == stamped(sector, disk[sector].front()) ? 0 : 1;
  }
  return breaches;
}

IoStatus make_change(Drive& drive, Instant& now, const SectorChange& change, std::size_t number) {
  std::vector<Sector> data;
  for (std::uint64_t sector = change.first; sector < change.first + change.count; ++sector) {
    data.push_back(stamped(sector, number));
  }
  const Completion done = change.is_trim ? drive.trim(now, change.bytes())
                                         : drive.write(now, change.bytes(), std::as_bytes(std::span(data)));
  now = done.at;
  return done.status;
}

using DriveOnAHost = StoreTest;

TEST_F(DriveOnAHost, KeepsItsContractWhenTheHostLosesPower) {
  const Settings settings = settings_with({"fill=100"});
  Drive(settings, policy_table(), *RocksStore::create(folder)).checkpoint(Durability::durable);

  std::vector<SectorChange> changes;
  std::vector<HostLoss> losses;
  std::atomic<std::size_t> flushed = 0;
  std::atomic<std::size_t> issued = 0;
  Random fate(10);
  FaultyDisk host(folder);
  host.before_each_change([&] {
    if (fate.chance(0.03)) {
      losses.push_back({scratch / std::to_string(losses.size()), flushed, issued});
      host.copy_after_power_loss(losses.back().copy, fate);
    }
  });
  {
    const auto store = RocksStore::open(folder, host.env());
    Drive drive(settings, policy_table(), *store);
    Instant now;
    drive.power_on(now, 1);
    Random random(11);
    while (changes.size() < 1000) {
      const std::uint64_t count = 1 + random.below(random.chance(0.2) ? 1000 : 24);
      changes.push_back({random.below(kDiskSectors - count), count, random.chance(0.05)});
      ASSERT_EQ(make_change(drive, now, changes.back(), ++issued), IoStatus::ok);
      if (random.chance(0.04)) {
        ASSERT_EQ(drive.flush(now).status, IoStatus::ok);
        flushed = changes.size();
      }
    }
    EXPECT_GT(drive.counters().flash.programmed_for(Cause::gc), 0);
  }

  int that_lost_writes = 0;
  for (const HostLoss& loss : losses) {
    SCOPED_TRACE(loss.copy);
    const auto store = RocksStore::open(loss.copy);
    Drive drive(settings, policy_table(), *store);
    EXPECT_THAT(store->verify(), testing::IsEmpty());
    EXPECT_THAT(drive.verify(), testing::IsEmpty());
    drive.power_on({}, 1);
    std::vector<Sector> disk(kDiskSectors);
    ASSERT_EQ(drive.read({}, {{}, drive.capacity()}, std::as_writable_bytes(std::span(disk))).status,
              IoStatus::ok);
    EXPECT_EQ(sectors_in_breach(disk, changes, loss.flushed, loss.issued), 0);
    that_lost_writes += sectors_in_breach(disk, changes, loss.issued, loss.issued) > 0 ? 1 : 0;
  }
  EXPECT_GT(that_lost_writes, 0);
}

}  // namespace
}  // namespace flashfuse
