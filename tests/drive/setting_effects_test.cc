// No setting is parsed and then ignored: changing any one changes what a drive does under one varied
// workload.
#include <gtest/gtest.h>

#include "settings/settings_table.h"
#include "support/rig.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;

const Assignments kBusyDrive = {"size=4MiB",
                                "fill=90",
                                "wear=600",
                                "geometry.superblock_width=2",
                                "geometry.pages_per_block=6",
                                "timing.write_buffer=256KiB",
                                "hot.window=64",
                                "refresh.level=12",
                                "errors.slc_mode=1"};

// Behaviour only: nothing here merely repeats a setting.
std::string outcome(const Assignments& assignments, const std::string& profile) {
  Rig rig(kBusyDrive + assignments, profile, 2000);
  Random random(1);
  const Bytes data = random_bytes(2 * kKiB, 1);
  std::uint64_t failures = 0;
  for (int i = 0; i < 6000; ++i) {
    const ByteOffset offset{random.below(random.chance(0.5) ? 8 : 1000) * 4 * kKiB};
    const bool writes = random.chance(i / 500 % 2 == 0 ? 0.3 : 0.002);
    failures +=
        (writes ? rig.write({offset, data.size()}, data) : rig.read({offset, 4 * kKiB})) == IoStatus::ok ? 0
                                                                                                         : 1;
    if (i % 700 == 300) {
      rig.trim({offset, 4 * kKiB});
      rig.flush();
    }
    if (i % 1000 == 400) {
      rig.inject(InjectPowerCut{});
      rig.idle(2s);
    }
    rig.idle(i % 10 == 0 ? 2ms : 0ms);
    if (i % 2000 == 1900) {
      rig.inject(InjectAge{Days{40}});
    }
  }
  rig.disturb(500, 100'000'000);
  failures += rig.unreadable_pages();
  const Health health = rig.drive().health();
  const FlashCounters& flash = health.counters.flash;
  return fmt::format("{} {} {} {} {} {} {} {} {}", rig.now().time_since_epoch().count(), failures,
                     health.counters.errors.raw_bit_errors, flash.pages_read, flash.total_programmed(),
                     flash.checks, flash.refreshes, health.bad_blocks.spares_left,
                     health.check_queue.flagged);
}

struct Change {
  std::string assignment;
  Assignments needs{};  // for the setting to matter
  std::string profile = "tlc";
};

const Assignments kAgcr = {"policy.program=agcr", "errors.base_scale=8"};
const Assignments kHot = {"errors.temperature=60"};
const Assignments kSuspends = {"scheduler.reads_ahead=8", "scheduler.suspensions=4"};
const Assignments kChecksOften = {"check.closed=9k,9k,9k,9k,9k", "check.open=9k,9k,9k,9k,9k",
                                  "refresh.level=60"};
const Assignments kPowerLaw = {"errors.model=power-law", "refresh.level=60"};
const Assignments kWornOut = {"endurance.failure_rate=0.01", "geometry.spare_blocks=0.5"};
const Assignments kCached = {"fill=55", "slc_cache.dynamic=512KiB", "slc_cache.idle=1s"};

// clang-format off
const std::vector<Change> kChanges = {
    {"size=5MiB"}, {"seed=2"}, {"wear=2000"}, {"fill=50"}, {"policy.placement=plain"},
    {"policy.reclaim=off"}, {"policy.relocation=plain"}, {"policy.scan=false"},
    {"policy.write_back=after-read"}, {"policy.program=fine"}, {"policy.gc=fifo"},
    {"geometry.cell=mlc", {"timing.read=50us", "timing.program=1ms"}}, {"geometry.page_size=2KiB"},
    {"geometry.pages_per_block=12"}, {"geometry.superblock_width=4"}, {"geometry.channels=1"},
    {"geometry.dies_per_channel=1"}, {"geometry.open_superblocks=2"}, {"geometry.overprovision=0.5"},
    {"geometry.spare_blocks=0.2"}, {"geometry.factory_bad_blocks=0.04"}, {"timing.read=1ms"},
    {"timing.program=2ms"}, {"timing.erase=9ms"}, {"timing.slc_read=5ms"}, {"timing.slc_program=50ms"},
    {"timing.channel_rate=10MiB"}, {"timing.command=0"}, {"timing.write_buffer=0"}, {"errors.unit=300"},
    {"errors.model=power-law"}, {"errors.erased_wordline=2"}, {"errors.page_types=0.5,1,2"},
    {"errors.layer_spread=0.3"},
    {"errors.wordline_spread=0.3"}, {"power_law.epsilon=1e-3", kPowerLaw}, {"power_law.alpha=1e-9", kPowerLaw},
    {"power_law.k=2.2", kPowerLaw}, {"power_law.beta=1e-4", kPowerLaw}, {"power_law.m=0.3", kPowerLaw},
    {"power_law.n=0.7", kPowerLaw}, {"power_law.gamma=1e-8", kPowerLaw}, {"power_law.p=0.5", kPowerLaw},
    {"power_law.q=1.5", kPowerLaw}, {"datasheet.scale=3", {"policy.reclaim=adaptive", "errors.unit=50"}},
    {"endurance.burst=8", kWornOut + Assignments{"endurance.rated_cycles=600"}},
    {"reclaim.wordline_counters=1", {"policy.reclaim=wordline", "errors.adjacent_wordline=8.4", "geometry.pages_per_block=24"}},
    {"errors.own_wordline=1"}, {"errors.adjacent_wordline=8.4"}, {"errors.scale=2"}, {"errors.base_scale=2"},
    {"errors.retention_scale=2"}, {"errors.wear_scale=2"}, {"errors.slc_mode=0.1"},
    {"errors.block_spread=0.3"}, {"errors.false_read=1e-5"}, {"errors.activation_energy=0.5", kHot},
    {"errors.temperature=60"}, {"ecc.enabled=false"}, {"ecc.on_failure=corrupt"}, {"ecc.bits=5,60,80"},
    {"ecc.times=1us,1ms,1ms"}, {"endurance.rated_cycles=600", kWornOut},
    {"endurance.failure_rate=0.01", {"wear=3000"}}, {"endurance.max_spread=1M", {"wear=0..600"}}, {"power_cut.loss=1"},
    {"check.wear_steps=1,2,3,4"}, {"check.closed=9k,9k,9k,9k,9k"}, {"check.open=9k,9k,9k,9k,9k"},
    {"check.slc_wear_steps=1,2,3,4", {}, "slc"}, {"check.slc_closed=9k,9k,9k,9k,9k", {}, "slc"},
    {"check.slc_open=9k,9k,9k,9k,9k", {}, "slc"}, {"check.again=10k", kChecksOften}, {"check.queue=1", kChecksOften},
    {"check.interval=1h"}, {"check.busy_interval=1h", {"check.queue=1"}}, {"check.pages=all"},
    {"reclaim.threshold=100k", {"policy.reclaim=threshold"}}, {"reclaim.sub_superblocks=2", kChecksOften},
    {"reclaim.backstop=false", {"check.again=2k"}}, {"refresh.level=30"}, {"refresh.queue=1"},
    {"refresh.holdoff_reads=10M", {"refresh.level=2"}},
    {"refresh.holdoff_time=1s", {"refresh.level=2", "refresh.holdoff_reads=10M"}}, {"scan.interval=4min"},
    {"scan.hot_interval=9min", kHot}, {"scan.warm=55", kHot}, {"scan.hot=60", kHot},
    {"scan.shortest_pass=0", {"scan.interval=1s", "check.interval=1s", "check.busy_interval=1s", "refresh.level=60"}},
    {"scan.longest_pass=1min"},
    {"scan.after_power_loss=false"}, {"adaptive.level=0.1", {"policy.reclaim=adaptive"}},
    {"adaptive.step=0.05", {"policy.reclaim=adaptive"}}, {"hot.window=1000"}, {"hot.reads=0"},
    {"write_back.threshold=2", {"policy.write_back=after-threshold"}}, {"program.time_factors=2,2,2"},
    {"program.error_factors=3,3,3"}, {"program.history=4", kAgcr}, {"program.rewrite_queue=0", kAgcr},
    {"program.idle=1h", kAgcr}, {"program.retention=3650d", kAgcr}, {"precondition=true"},
    {"geometry.flash_page_size=8KiB"}, {"geometry.planes=2"}, {"geometry.whole_wordlines=true"},
    {"geometry.full_size=1GiB"}, {"geometry.chip_pages_per_block=12", {"geometry.pages_per_block=auto"}},
    {"timing.trim=1ms"}, {"timing.flush=1ms"}, {"timing.buffer_timeout=1ms", {"geometry.planes=2"}},
    {"controller.link_rate=10MiB"}, {"controller.read_iops=100"}, {"controller.write_iops=100"},
    {"controller.parity_share=0.1"}, {"scheduler.reads_ahead=8"}, {"scheduler.suspensions=0", kSuspends},
    {"scheduler.program_step=5us", kSuspends}, {"scheduler.erase_step=5us", kSuspends},
    {"scheduler.suspend=200us", kSuspends}, {"scheduler.read_step=1us", kSuspends},
    {"scheduler.pipelined_moves=true"}, {"power_cut.mode=capacitors"}, {"power_cut.window=0"},
    {"promote.reads=63", {"policy.placement=promote"}}, {"promote.budget=0", {"policy.placement=promote"}},
    {"slc_cache.static=256KiB"}, {"slc_cache.dynamic=1MiB", kCached}, {"slc_cache.dynamic_until=40", kCached},
    {"slc_cache.when_full=fold", kCached}, {"slc_cache.idle=1h", kCached}, {"slc_cache.wear=1", kCached},
    {"map_cache.size=4KiB", {"geometry.page_size=2KiB"}},
};
// clang-format on

TEST(SettingEffects, EachChangesWhatTheDriveDoes) {
  std::map<std::pair<Assignments, std::string>, std::string> baselines;
  for (const Change& change : kChanges) {
    std::string& baseline = baselines[{change.needs, change.profile}];
    baseline = baseline.empty() ? outcome(change.needs, change.profile) : baseline;
    EXPECT_NE(outcome(change.needs + Assignments{change.assignment}, change.profile), baseline)
        << change.assignment;
  }
  EXPECT_EQ(outcome({}, "tlc"), (baselines[{{}, "tlc"}])) << "the same settings must give the same result";
}

// The array's own settings are shown to matter by its tests, and those of cards by faults/cards_test.py.
TEST(SettingEffects, NoSettingIsLeftOut) {
  Settings settings;
  for (const Setting& setting : settings_table(settings, policy_table())) {
    const auto tries_it = [&](const Change& change) {
      return change.assignment.starts_with(std::string(setting.key) + "=");
    };
    const bool is_above_the_drive = setting.key.starts_with("array.") ||
                                    setting.key == "endurance.worn_out" || setting.key == "controller.kind";
    EXPECT_TRUE(is_above_the_drive || std::ranges::any_of(kChanges, tries_it)) << setting.key;
  }
}

}  // namespace
}  // namespace flashfuse
