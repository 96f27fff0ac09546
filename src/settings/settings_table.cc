#include "settings/settings_table.h"

#include "base/units.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;
using namespace value;
using Rows = std::vector<Setting>;

constexpr bool kFixed = true;
constexpr std::uint64_t kMostReads = 1'000'000'000'000;
constexpr std::uint32_t kMillion = 1'000'000;
constexpr Duration kSlowestOperation = 10s;
constexpr Duration kTenYears = 3650 * 24h;

Rows drive_rows(Settings& settings) {
  SettingValue seed = count(settings.seed, 0, ~std::uint64_t{0});
  seed.accepts = "any whole number";
  return {
      {"size", size(settings.size, kMiB, 64 * kTiB), "Capacity that the host sees", kFixed},
      {"seed", seed, "Seed of every random choice", kFixed},
      {"wear", cycle_range(settings.flash.endurance.start),
       "P/E cycles that blocks start with, or a range to spread them over", kFixed},
      {"fill", percent(settings.fill_percent), "Percent of the drive that starts written, with zeros",
       kFixed},
      {"precondition", on_or_off(settings.precondition),
       "Start in the steady state of random writes, over the whole drive or the part that `fill` gives",
       kFixed},
  };
}

Rows policy_rows(FirmwareConfig& firmware, const PolicyTable& policies) {
  PolicyNames& policy = firmware.policy;
  return {
      {"policy.placement", name(policy.placement, policies.placement.names()), "Where host writes go"},
      {"policy.reclaim", name(policy.reclaim, policies.reclaim.names()),
       "Read reclaim: when reads lead to a check or a refresh"},
      {"policy.relocation", name(policy.relocation, policies.relocation.names()),
       "Where a refresh puts the pages"},
      {"policy.scan", on_or_off(firmware.scan.enabled),
       "Periodically check every superblock, even if it is never read"},
      {"policy.write_back", name(policy.write_back, policies.write_back.names()),
       "When a read rewrites its page"},
      {"policy.program", name(policy.program, policies.program.names()), "How finely pages are programmed"},
      {"policy.gc", name(policy.gc, policies.gc.names()), "How GC chooses its victim"},
  };
}

Rows geometry_rows(GeometryConfig& geometry, EnduranceConfig& endurance) {
  return {
      {"geometry.cell", choice(geometry.bits_per_cell, {"slc", "mlc", "tlc", "qlc"}, 1),
       "Cell type: 1 to 4 bits per cell, and so pages per wordline", kFixed},
      {"geometry.page_size", size(geometry.page_bytes, 2 * kKiB, 32 * kKiB),
       "The mapping unit, which reports call a page; a power of two", kFixed},
      {"geometry.flash_page_size", size_or("same", geometry.flash_page_bytes, 2 * kKiB, 32 * kKiB),
       "What the chip senses and programs as a whole; a larger one packs several mapping units", kFixed},
      {"geometry.pages_per_block", count_or("auto", geometry.pages_per_block, 2, 4096),
       "Flash pages in an erase block", kFixed},
      {"geometry.chip_pages_per_block", count(geometry.chip_pages_per_block, 8, 4096),
       "The same on the real chip, and the most that `auto` chooses", kFixed},
      {"geometry.full_size", size_or("none", geometry.full_size, kMiB, 64 * kTiB),
       "Capacity of the real drive; a smaller size shortens blocks and erase time in proportion", kFixed},
      {"geometry.superblock_width", count_or("auto", geometry.superblock_width, 1, 64),
       "Blocks allocated and reclaimed together", kFixed},
      {"geometry.channels", count(geometry.channels, 1, 64), "Channels, each carrying one transfer at a time",
       kFixed},
      {"geometry.dies_per_channel", count(geometry.dies_per_channel, 1, 64), "Dies on each channel", kFixed},
      {"geometry.planes", count(geometry.planes, 1, 8),
       "Planes of each die, which program and erase together and read independently", kFixed},
      {"geometry.whole_wordlines", on_or_off(geometry.whole_wordlines),
       "Program all pages of a wordline in one operation", kFixed},
      {"geometry.open_superblocks", count(geometry.open_superblocks, 1, 1024),
       "Open superblocks that host writes rotate over; at most 1/32 of all superblocks", kFixed},
      {"geometry.overprovision", number(geometry.overprovision, 0.01, 4),
       "Overprovisioning: flash for host data / capacity - 1", kFixed},
      {"geometry.spare_blocks", number(geometry.spare_blocks, 0, 1),
       "Spares that replace bad blocks, as a share of all blocks", kFixed},
      {"geometry.factory_bad_blocks", number(endurance.factory_bad, 0, 0.5),
       "Share of blocks that are bad from the start; each takes a spare", kFixed},
  };
}

Rows cache_rows(Settings& settings) {
  GeometryConfig& geometry = settings.geometry;
  SlcCacheConfig& cache = settings.firmware.slc_cache;
  return {
      {"slc_cache.static", size_or("none", geometry.static_cache_bytes, 2 * kKiB, 64 * kTiB),
       "SLC cache that is there at any fill, on flash of its own; it scales with `size` / "
       "`geometry.full_size`",
       kFixed},
      {"slc_cache.dynamic", size_or("none", geometry.dynamic_cache_bytes, 2 * kKiB, 64 * kTiB),
       "Further SLC cache of an empty drive, borrowed from its free flash; it scales likewise", kFixed},
      {"slc_cache.dynamic_until", number(cache.dynamic_until, 1, 100),
       "Percent of the drive that is full when the dynamic cache has shrunk to nothing"},
      {"slc_cache.when_full", choice(cache.when_full, {"bypass", "fold"}),
       "Whether writes go around a full SLC cache, or wait for it to be folded"},
      {"slc_cache.idle", time(cache.idle, {}, 24h), "Idle time before the SLC cache is folded"},
      {"slc_cache.wear", number(settings.flash.endurance.slc_cycle_wear, 0, 1),
       "What a P/E cycle in the SLC cache adds to a block's erase count"},
      {"map_cache.size", size_or("all", geometry.map_cache_bytes, 2 * kKiB, kTiB),
       "How much of the L2P map the controller holds in RAM; it scales as the SLC cache does", kFixed},
  };
}

Rows timing_rows(Settings& settings) {
  TimingConfig& timing = settings.flash.timing;
  return {
      {"timing.read", times(timing.read, kSlowestOperation),
       "Time to sense each page type, or one time for all"},
      {"timing.program", times(timing.program, kSlowestOperation),
       "Time to program each page type at the medium step, or one time for all"},
      {"timing.erase", time(timing.erase, {}, kSlowestOperation), "Time to erase a block"},
      {"timing.slc_read", time(timing.slc_read, {}, kSlowestOperation),
       "Time to sense an SLC-mode page, of the cache or the firmware's metadata"},
      {"timing.slc_program", time(timing.slc_program, {}, kSlowestOperation),
       "Time to program an SLC-mode page"},
      {"timing.channel_rate", size(timing.channel_rate, kMiB, kTiB),
       "Transfer rate of one channel, in bytes per second"},
      {"timing.command", time(settings.controller.command_time, {}, kSlowestOperation),
       "Controller time added to each request"},
      {"timing.trim", time(settings.controller.trim_time, {}, kSlowestOperation), "Time added to each trim"},
      {"timing.flush", time(settings.controller.flush_time, {}, kSlowestOperation),
       "Time added to each flush"},
      {"timing.write_buffer", size(settings.firmware.buffer.bytes, 0, kGiB),
       "Buffer for writes that are acknowledged but not yet programmed; a power cut can lose them"},
      {"timing.buffer_timeout", time(settings.firmware.buffer.timeout, {}, 1h),
       "How long a buffered page waits for its program unit to fill, before the rest is padded"},
  };
}

Rows controller_rows(Settings& settings) {
  constexpr std::uint32_t kMostIops = 100 * kMillion;
  ControllerConfig& controller = settings.controller;
  SchedulerConfig& scheduler = settings.flash.timing.scheduler;
  return {
      {"controller.kind", choice(settings.kind, {kDeviceKindNames.begin(), kDeviceKindNames.end()}),
       "What reports take the drive for; an eMMC's have its wear registers, and a card's call its wear "
       "assumed"},
      {"controller.link_rate", size_or("unlimited", controller.link_rate, kMiB, kTiB),
       "Rate of the host link in each direction, in bytes per second"},
      {"controller.read_iops", count_or("unlimited", controller.read_iops, 1, kMostIops),
       "Read commands that the controller can start per second"},
      {"controller.write_iops", count_or("unlimited", controller.write_iops, 1, kMostIops),
       "The same for writes, which share its time with reads"},
      {"controller.parity_share", number(settings.flash.timing.parity_share, 0, 0.5),
       "Share of all programs that write the drive's internal parity and metadata"},
      {"scheduler.reads_ahead", count(scheduler.reads_ahead, 0, kMillion),
       "Host reads that may go ahead of each queued operation of a die; 0 is strict order"},
      {"scheduler.suspensions", count(scheduler.suspensions, 0, kMillion),
       "Times that host reads may suspend one program or erase"},
      {"scheduler.program_step", time(scheduler.program_step, {}, kSlowestOperation),
       "Longest wait until a program is suspended"},
      {"scheduler.erase_step", time(scheduler.erase_step, {}, kSlowestOperation),
       "Longest wait until an erase is suspended"},
      {"scheduler.read_step", time(scheduler.read_step, {}, kSlowestOperation),
       "Longest wait behind a run of background reads that has started"},
      {"scheduler.suspend", time(scheduler.suspend, {}, kSlowestOperation),
       "Time that a die takes for each suspension"},
      {"scheduler.pipelined_moves", on_or_off(scheduler.pipelined_moves),
       "GC and refresh read ahead and erase late, so that no die idles while it waits for another"},
  };
}

Rows error_rows(ErrorConfig& errors) {
  return {
      {"errors.model", choice(errors.model, {"huang", "power-law"}),
       "The curves of RBER against wear, reads and age"},
      {"errors.unit", count(errors.unit, 1, kMostReads),
       "Reads per unit of the read-disturb term; lower means more disturb"},
      {"errors.own_wordline", number(errors.weights.own, 0, 100),
       "How much a read disturbs its own wordline; distant wordlines have weight 1"},
      {"errors.adjacent_wordline", number(errors.weights.adjacent, 0, 100),
       "How much a read disturbs the two adjacent wordlines; distant wordlines have weight 1"},
      {"errors.erased_wordline", number(errors.weights.erased, 0, 100),
       "Multiplier for the disturb that a wordline of an open block takes before it is programmed"},
      {"errors.page_types", numbers(errors.page_types, 0, 100),
       "Multiplier for the RBER of each page type, or one for all"},
      {"errors.scale", number(errors.scale, 0, 1000), "Multiplier for the whole RBER"},
      {"errors.base_scale", number(errors.base_scale, 0, 1000),
       "Multiplier for the RBER of newly programmed cells"},
      {"errors.retention_scale", number(errors.retention_scale, 0, 1000), "Multiplier for retention errors"},
      {"errors.wear_scale", number(errors.wear_scale, 0, 100),
       "Multiplier for the erase count when it is looked up on the error curves"},
      {"errors.slc_mode", number(errors.slc_mode, 0, 100),
       "Multiplier for the RBER and the wear of SLC-mode blocks"},
      {"errors.block_spread", number(errors.block_spread, 0, 2),
       "Variation between blocks: the sigma of each block's lognormal RBER multiplier"},
      {"errors.layer_spread", number(errors.layer_spread, 0, 1),
       "Variation between the layers of every block: the sigma of their lognormal RBER multipliers"},
      {"errors.wordline_spread", number(errors.wordline_spread, 0, 1),
       "Variation between wordlines: the sigma of each one's lognormal multiplier for reads"},
      {"errors.false_read", number(errors.false_read, 0, 0.25),
       "Probability of a transient error in each bit of each read"},
      {"errors.activation_energy", number(errors.activation_energy, 0, 2),
       "Arrhenius activation energy in eV; higher makes heat age data faster"},
      {"errors.temperature", number(errors.celsius, kColdest, kHottest),
       "Temperature in Celsius, until `inject temperature` changes it"},
  };
}

Rows model_rows(FlashConfig& flash) {
  PowerLaw& law = flash.errors.power_law;
  return {
      {"power_law.epsilon", number(law.epsilon, 0, 0.5),
       "RBER of new cells, when `errors.model` is `power-law`"},
      {"power_law.alpha", number(law.alpha, 0, 1), "Coefficient of its wear term, alpha x PE^k"},
      {"power_law.k", number(law.k, 0, 5), "Exponent of P/E cycles in the wear term"},
      {"power_law.beta", number(law.beta, 0, 1), "Coefficient of its retention term, beta x PE^m x days^n"},
      {"power_law.m", number(law.m, 0, 5), "Exponent of P/E cycles in the retention term"},
      {"power_law.n", number(law.n, 0.1, 5), "Exponent of days in the retention term"},
      {"power_law.gamma", number(law.gamma, 0, 1),
       "Coefficient of its read-disturb term, gamma x PE^p x (reads / `errors.unit`)^q"},
      {"power_law.p", number(law.p, 0, 5), "Exponent of P/E cycles in the read-disturb term"},
      {"power_law.q", number(law.q, 0.1, 5), "Exponent of reads in the read-disturb term"},
      {"datasheet.scale", numbers(flash.datasheet_scales, 0.01, 100),
       "RBER that the firmware expects / true RBER: one value, or one each for wear, disturb and retention"},
  };
}

Rows ecc_and_endurance_rows(Settings& settings) {
  EccConfig& ecc = settings.flash.ecc;
  EnduranceConfig& endurance = settings.flash.endurance;
  return {
      {"ecc.enabled", on_or_off(ecc.enabled), "When false, every flipped bit reaches the reader"},
      {"ecc.on_failure", choice(settings.on_failure, {"eio", "corrupt"}),
       "Whether reading an uncorrectable page returns EIO or the corrupt data"},
      {"ecc.bits", counts(ecc.bits, 1, 2048), "Bits that each ECC level corrects in a 1 KiB codeword"},
      {"ecc.times", times(ecc.times, kSlowestOperation), "Latency that each ECC level adds"},
      {"endurance.rated_cycles", count(endurance.rated_cycles, 1, kMillion),
       "Rated P/E cycles, at which 100% of the life is used"},
      {"endurance.failure_rate", number(endurance.failure_rate, 0, 1),
       "Chance that a block fails in one cycle at its rated wear"},
      {"endurance.burst", count_or("none", endurance.burst, 1, 1000),
       "Mean number of a die's blocks that fail in one burst; the failure rate stays the same"},
      {"endurance.max_spread", count(settings.firmware.wear_spread, 1, kMillion),
       "Gap in erase counts at which static wear levelling starts"},
      {"endurance.worn_out", choice(settings.worn_out, {"read-only", "drop-writes"}),
       "Whether a worn-out drive refuses writes, or acknowledges them and keeps the old data"},
      {"power_cut.mode",
       choice(settings.power_cut.mode, {kPowerCutModeNames.begin(), kPowerCutModeNames.end()}),
       "What a power cut can do to data; the last two are faults of the drive"},
      {"power_cut.window", time(settings.power_cut.window, {}, kTenYears),
       "Time after which the drive has made an unflushed write permanent by itself"},
      {"power_cut.loss", number(settings.power_cut.loss, 0, 1),
       "Chance that a power cut drops each unflushed page"},
  };
}

Rows check_rows(CheckConfig& check) {
  return {
      {"check.wear_steps", counts(check.table.wear_steps, 1, kMillion),
       "Erase counts that separate the wear bands of `check.closed` and `check.open`"},
      {"check.closed", counts(check.table.closed, 1, kMostReads),
       "Reads until a closed superblock's first check, for each wear band"},
      {"check.open", counts(check.table.open, 1, kMostReads),
       "Reads until an open superblock's first check, for each wear band"},
      {"check.slc_wear_steps", counts(check.slc_table.wear_steps, 1, kMillion), "`check.wear_steps` for SLC"},
      {"check.slc_closed", counts(check.slc_table.closed, 1, kMostReads), "`check.closed` for SLC"},
      {"check.slc_open", counts(check.slc_table.open, 1, kMostReads), "`check.open` for SLC"},
      {"check.again", count(check.again, 1, kMostReads), "Reads between later checks"},
      {"check.queue", count(check.queue, 1, 1000), "Entries in the check queue"},
      {"check.interval", time(check.interval, {}, kTenYears), "Time between checks"},
      {"check.busy_interval", time(check.busy_interval, {}, kTenYears),
       "Time between checks while the queue is full"},
      {"check.pages", count_or("all", check.pages, 1, 4096), "Pages of each block that a check reads"},
  };
}

Rows refresh_rows(FirmwareConfig& firmware) {
  RefreshConfig& refresh = firmware.refresh;
  ReclaimConfig& reclaim = firmware.reclaim;
  ScanConfig& scan = firmware.scan;
  return {
      {"reclaim.threshold", count(reclaim.threshold, 10, kMostReads),
       "Reads of a block at which `threshold` refreshes"},
      {"reclaim.sub_superblocks", count(reclaim.sub_superblocks, 1, 64),
       "Read counters that `check-refresh` keeps per superblock; at most one per block"},
      {"reclaim.wordline_counters", count(reclaim.wordline_counters, 1, 1024),
       "Most-read wordlines that each read counter lists, to tell where the disturb is"},
      {"reclaim.backstop", on_or_off(reclaim.backstop),
       "Check or refresh a superblock at once if it is due again while still queued"},
      {"refresh.level", count(refresh.level, 1, 2048), "Error bits in a codeword that trigger a refresh"},
      {"refresh.queue", count(refresh.queue, 1, 1000), "Entries in the refresh queue"},
      {"refresh.holdoff_reads", count(refresh.holdoff_reads, 1, kMostReads),
       "Reads after a refresh before errors can trigger another"},
      {"refresh.holdoff_time", time(refresh.holdoff_time, 1s, kTenYears),
       "Time after which that hold-off ends, even without those reads"},
      {"scan.interval", time(scan.interval, 1s, kTenYears),
       "Time between scans of successive superblocks, at or below `scan.warm`"},
      {"scan.hot_interval", time(scan.hot_interval, 1s, kTenYears),
       "Scan interval at or above `scan.hot`; never longer than `scan.interval`"},
      {"scan.shortest_pass", time(scan.shortest_pass, 0s, kTenYears),
       "Least time between scans of data that is over a week old and rarely read; halved for each 5 C above "
       "`scan.warm`"},
      {"scan.longest_pass", time(scan.longest_pass, 1s, kTenYears),
       "From the drive's second week, the scan speeds up if it would take longer to reach every superblock"},
      {"scan.warm", number(scan.warm_celsius, kColdest, kHottest),
       "Temperature in Celsius above which the scan interval shortens"},
      {"scan.hot", number(scan.hot_celsius, kColdest, kHottest),
       "Temperature in Celsius at which it reaches `scan.hot_interval`"},
      {"scan.after_power_loss", on_or_off(scan.after_power_loss),
       "After an unsafe shutdown, check every superblock without waiting for `check.interval`"},
      {"adaptive.level", number(reclaim.adaptive_level, 0.05, 1),
       "Share of the ECC limit at which `adaptive` and `wordline` refresh"},
      {"adaptive.step", number(reclaim.adaptive_step, 0.01, 1),
       "Share of the remaining ECC margin that those two may use up between checks"},
  };
}

Rows write_rows(Settings& settings) {
  FirmwareConfig& firmware = settings.firmware;
  ProgramConfig& program = firmware.program;
  return {
      {"hot.window", count(firmware.hot.window, 1, kMillion),
       "Requests in each window over which reads are counted to find hot pages"},
      {"hot.reads", count(firmware.hot.reads, 0, kMillion),
       "A page read more often than this in a window is hot in the next"},
      {"promote.reads", count(firmware.promote.reads, 2, 63),
       "Recent reads at which `promote` moves a page to a less worn block; at four times as many, to an LSB "
       "page"},
      {"promote.budget", number(firmware.promote.budget, 0, 1),
       "Pages that `promote` may move or leave unused for each page that the host reads"},
      {"write_back.threshold", count(firmware.write_back_threshold, 1, 2048),
       "Error bits at which `after-threshold` writes back"},
      {"program.time_factors", numbers(settings.flash.timing.step_factors, 0.01, 100),
       "Multipliers for the program time at the fine, medium and coarse steps"},
      {"program.error_factors", numbers(settings.flash.errors.step_factors, 0, 1000),
       "Multipliers for the initial RBER at the fine, medium and coarse steps"},
      {"program.history", count(program.history, 2, 32),
       "Recent requests to a page, including the current one, that `agcr` classifies it by"},
      {"program.rewrite_queue", count(program.rewrite_queue, 0, kMillion),
       "Pages that can be queued for a rewrite at the fine step"},
      {"program.idle", time(program.idle, {}, 1h), "Idle time before those rewrites start"},
      {"program.retention", time(program.retention, {}, kTenYears),
       "How long a page must stay readable at the step that `agcr` or `queue-aware` chooses"},
  };
}

Rows array_rows(ArraySettings& array) {
  return {
      {"array.members", count(array.members, 1, 16), "Drives in the array, 3 or more; 1 is no array", kFixed},
      {"array.layout", choice(array.layout, {kArrayLayoutNames.begin(), kArrayLayoutNames.end()}),
       "Where parity goes", kFixed},
      {"array.chunk", size(array.chunk_bytes, 2 * kKiB, 16 * kMiB),
       "Chunk size: the bytes of a stripe on each member; a whole number of pages", kFixed},
      {"array.member_wear", counts(array.member_wear, 0, kMillion),
       "Erase cycles that each member starts with, on top of `wear`", kFixed},
      {"array.oldest_shares", count(array.oldest_shares, 1, 100),
       "Parity shares of the oldest member in `diff-raid`; the others have one", kFixed},
      {"array.redistribution", choice(array.redistribution, {"improved", "basic", "forecast"}),
       "How parity moves: to shares by age, in the fewest stripes or by a new layout; or only where it pays"},
      {"array.spread_limit", number(array.spread_limit, 0, 1e15),
       "Sum of the ages' squared deviations above which `wele` changes the shares"},
      {"array.review_cycles", number(array.review_cycles, 0, kMillion),
       "P/E cycles that the mean age must gain before `wele` changes the shares again"},
      {"array.background_rate", size(array.background_rate, kKiB, kTiB),
       "Rate limit of a rebuild, migration or redistribution, in bytes per second per member"},
      {"array.hot_spare", on_or_off(array.hot_spare), "Replace a failed member at once"},
      {"array.migrate_at", percent(array.migrate_percent),
       "Percent of a member's rated life at which migration to new drives starts; 0 is never"},
      {"array.idle", time(array.idle, {}, 1h), "Idle time before a migration resumes"},
      {"array.mttf_hours", number(array.mttf_hours, 1, 1e12), "A member's mean time to failure, for MTTDL"},
      {"array.replace_hours", number(array.replace_hours, 0, kMillion),
       "Wait for a replacement when there is no hot spare, for MTTDL"},
  };
}

}  // namespace

std::vector<Setting> settings_table(Settings& settings, const PolicyTable& policies) {
  Rows table;
  for (const Rows& rows :
       {drive_rows(settings), policy_rows(settings.firmware, policies),
        geometry_rows(settings.geometry, settings.flash.endurance), cache_rows(settings),
        timing_rows(settings), controller_rows(settings), error_rows(settings.flash.errors),
        model_rows(settings.flash), ecc_and_endurance_rows(settings), check_rows(settings.firmware.check),
        refresh_rows(settings.firmware), write_rows(settings), array_rows(settings.array)}) {
    table.insert(table.end(), rows.begin(), rows.end());
  }
  return table;
}

}  // namespace flashfuse
