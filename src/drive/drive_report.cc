#include "drive/drive_report.h"

#include <algorithm>
#include <tuple>

namespace flashfuse {
namespace {

constexpr std::uint32_t kSpareThreshold = 10;  // percent; the usual NVMe value
constexpr std::size_t kMostAtRisk = 5;

}  // namespace

GeometryReport DriveReport::geometry_report() const {
  const Geometry& geometry = flash_.geometry();
  const RegionLayout& host = state_.layout.region(DataKind::host);
  GeometryReport report{.page_bytes = geometry.page_bytes,
                        .pages_per_block = geometry.flash_pages_per_block,
                        .superblock_width = geometry.width,
                        .superblocks = geometry.superblocks,
                        .channels = geometry.channels,
                        .dies = geometry.dies,
                        .logical_pages = host.logical_pages,
                        .usable_pages = host.usable_pages,
                        .flash_page_bytes = geometry.page_bytes * geometry.packing,
                        .planes = geometry.planes,
                        .chip_pages_per_block = settings_.geometry.chip_pages_per_block};
  for (const RegionLayout& region : state_.layout.regions) {
    report.flash_pages += std::uint64_t{region.superblocks} * region.superblock_pages;
  }
  return report;
}

WearReport DriveReport::wear() const {
  const Region& host = state_.allocator.region(DataKind::host);
  return {host.lowest_wear(), host.mean_wear(), host.highest_wear(), settings_.flash.endurance.rated_cycles};
}

Health DriveReport::health() const {
  const PolicyNames& policy = settings_.firmware.policy;
  const BadBlockReport bad_blocks = state_.bad_blocks.report();
  const bool read_only = state_.bad_blocks.read_only();
  const std::uint32_t spare = read_only                ? 0
                              : bad_blocks.spares == 0 ? 100
                                                       : 100 * bad_blocks.spares_left / bad_blocks.spares;
  const std::uint64_t page_bytes = flash_.geometry().page_bytes;
  const std::deque<Event>& events = state_.events.events();
  std::vector<LostPage> lost;
  std::vector<SuperblockReport> at_risk = most_at_risk(lost);
  return {.policies = {{"placement", policy.placement},
                       {"reclaim", policy.reclaim},
                       {"relocation", policy.relocation},
                       {"scan", settings_.firmware.scan.enabled ? "true" : "false"},
                       {"write_back", policy.write_back},
                       {"program", policy.program},
                       {"gc", policy.gc}},
          .geometry = geometry_report(),
          .critical_warning = static_cast<std::uint8_t>((spare < kSpareThreshold ? kSparesLow : 0) |
                                                        (read_only ? kReadOnly : 0)),
          .celsius = flash_.stress().temperature(),
          .available_spare = spare,
          .available_spare_threshold = kSpareThreshold,
          .wear = wear(),
          .bad_blocks = bad_blocks,
          .caches = {state_.slc_cache.size() * page_bytes, state_.slc_cache.pool().used_pages() * page_bytes,
                     state_.layout.map_cache_pages * page_bytes},
          .mapped_pages = state_.allocator.valid_pages(DataKind::host),
          .lost_pages = lost.size(),
          .age = state_.calendar.today().time_since_epoch(),
          .check_queue = state_.monitor.checks().report(),
          .refresh_queue = state_.monitor.refreshes().report(),
          .events = {events.begin(), events.end()},
          .at_risk = std::move(at_risk)};
}

SuperblockReport DriveReport::report_of(const Superblock& superblock, std::vector<LostPage>& lost) const {
  const SuperblockDamage damage = survey_.of(superblock);
  if (superblock.kind == DataKind::host) {
    lost.insert(lost.end(), damage.lost.begin(), damage.lost.end());
  }
  return {.id = superblock.id,
          .kind = kDataKindNames[raw(superblock.kind)],
          .state = kStateNames[raw(superblock.state)],
          .erase_count = superblock.erase_count,
          .valid_pages = superblock.valid,
          .reads = superblock.reads,
          .firmware_reads = superblock.firmware_reads,
          .error_rate = damage.error_rate,
          .reads_left = damage.reads_left,
          .reads_when_new = damage.reads_left ? survey_.reads_when_new(superblock) : 0};
}

// A mount's requests wait for this, so it looks closely only at the superblocks that could be among the
// worst. Those include all that have a lost page.
std::vector<SuperblockReport> DriveReport::most_at_risk(std::vector<LostPage>& lost) const {
  std::vector<std::pair<std::uint64_t, SuperblockId>> suspects;
  for (const Region& region : state_.allocator.regions()) {
    for (const Superblock& superblock : region.superblocks()) {
      if (superblock.valid > 0) {
        suspects.emplace_back(survey_.least_reads_left(superblock), superblock.id);
      }
    }
  }
  std::ranges::sort(suspects);
  std::vector<SuperblockReport> worst;
  for (const auto& [least_reads_left, id] : suspects) {
    if (worst.size() == kMostAtRisk && least_reads_left > worst.back().reads_left) {
      break;
    }
    worst.push_back(report_of(state_.allocator.superblock(id), lost));
    std::ranges::sort(worst, {}, [](const SuperblockReport& report) {
      return std::tuple(report.reads_left, -report.error_rate, report.id);
    });
    worst.resize(std::min(worst.size(), kMostAtRisk));
  }
  return worst;
}

std::vector<SuperblockReport> DriveReport::superblocks() const {
  std::vector<LostPage> lost;
  std::vector<SuperblockReport> reports;
  for (const Region& region : state_.allocator.regions()) {
    for (const Superblock& superblock : region.superblocks()) {
      reports.push_back(report_of(superblock, lost));
    }
  }
  return reports;
}

std::vector<LostPage> DriveReport::lost_pages() const {
  std::vector<LostPage> lost;
  most_at_risk(lost);
  return lost;
}

std::vector<ByteOffset> DriveReport::neighbours(const Superblock& superblock, const PagePlace& place) const {
  const Geometry& geometry = flash_.geometry();
  std::vector<ByteOffset> offsets;
  for (std::uint32_t flash_page = 0; flash_page < geometry.wordlines() * geometry.page_types(superblock.id);
       ++flash_page) {
    const std::uint32_t first = geometry.offset_at(superblock.id, place.block, flash_page);
    for (std::uint32_t other = first; other < first + geometry.packing; ++other) {
      if (superblock.is_valid(other) && flash_page / geometry.page_types(superblock.id) != place.wordline) {
        offsets.push_back(ByteOffset{std::uint64_t{raw(flash_.cells(superblock.id).oob(other).owner)} *
                                     geometry.page_bytes});
      }
    }
  }
  return offsets;
}

Location DriveReport::locate(ByteOffset offset) const {
  if (raw(offset) >= settings_.size) {
    throw InputError("offset {} is past the end of the drive, which holds {} bytes", raw(offset),
                     settings_.size);
  }
  const Geometry& geometry = flash_.geometry();
  Location location{
      .offset = offset,
      .logical_page = LogicalPage{static_cast<std::uint32_t>(raw(offset) / geometry.page_bytes)}};
  const PhysicalPage home = state_.l2p.locate(location.logical_page);
  if (home == kUnmapped) {
    return location;
  }
  const Superblock& superblock = state_.allocator.superblock(geometry.superblock_of(home));
  const PageTruth truth = flash_.stress().truth(home);
  const Oob oob = flash_.oob(home);
  location.page = {.physical_page = home,
                   .superblock = superblock.id,
                   .block = truth.block,
                   .channel = geometry.channel_of(truth.block),
                   .die = geometry.die_of(truth.block),
                   .wordline = truth.place.wordline,
                   .page = truth.place.flash_page,
                   .erase_count = truth.erase_count,
                   .block_reads = truth.block_reads,
                   .disturb_reads = truth.disturb_reads,
                   .age = truth.age,
                   .program_step = kStepNames[raw(oob.step)],
                   .error_rate = truth.pattern.rate,
                   .error_bits = survey_.error_bits(truth),
                   .lost = oob.content.lost != 0 || survey_.is_uncorrectable(truth),
                   .neighbours = neighbours(superblock, truth.place)};
  return location;
}

}  // namespace flashfuse
