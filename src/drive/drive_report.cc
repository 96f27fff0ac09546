// What a drive tells people about itself.
#include <algorithm>
#include <cmath>

#include "drive/drive.h"

namespace flashfuse {
namespace {

constexpr std::uint32_t kSpareThreshold = 10;  // percent; the usual NVMe value
constexpr std::size_t kMostAtRisk = 5;

// The error rate at which one of a block's few hundred codewords is likely to pass the ECC limit: three
// deviations above their mean.
double failing_rate(const EccConfig& ecc) {
  const double root = (std::sqrt(9.0 + 4 * ecc.limit()) - 3) / 2;
  return root * root / kCodewordBits;
}

// Each block's first two wordlines have endured the most, whichever wordline was read.
void assess(const Flash& flash, const Superblock& superblock, SuperblockReport& report) {
  const Geometry& geometry = flash.geometry();
  const double fails_at = failing_rate(flash.datasheet().config().ecc);
  double reads_left = 1e18;
  for (const std::uint32_t row : {0U, geometry.page_types(superblock.id)}) {
    const std::uint32_t end = std::min((row + 1) * geometry.width, superblock.programmed);
    for (std::uint32_t offset = row * geometry.width; offset < end; ++offset) {
      const PageTruth truth = flash.truth(geometry.page_at(superblock.id, offset));
      const double margin = fails_at - truth.pattern.rate;
      report.error_rate = std::max(report.error_rate, truth.pattern.rate);
      reads_left =
          margin <= 0
              ? 0
              : std::min(reads_left, margin / truth.rate_per_read / flash.datasheet().worst_disturb_weight());
    }
  }
  if (superblock.valid > 0) {
    report.reads_left = static_cast<std::uint64_t>(reads_left);
  }
}

std::vector<SuperblockReport> most_at_risk(std::vector<SuperblockReport> all) {
  std::erase_if(all, [](const SuperblockReport& report) { return !report.reads_left; });
  const auto kept = all.begin() + static_cast<std::ptrdiff_t>(std::min(kMostAtRisk, all.size()));
  std::ranges::partial_sort(all, kept, {}, [](const SuperblockReport& report) {
    return std::tuple(*report.reads_left, -report.error_rate, report.id);
  });
  return {all.begin(), kept};
}

GeometryReport describe(const Layout& layout) {
  const Geometry& geometry = layout.geometry;
  const PoolLayout& host = layout.pool(DataKind::host);
  GeometryReport report{geometry.page_bytes,  geometry.pages_per_block, geometry.width,
                        geometry.superblocks, geometry.channels,        geometry.dies,
                        host.logical_pages,   host.usable_pages};
  for (const PoolLayout& pool : layout.pools) {
    report.flash_pages += std::uint64_t{pool.superblocks} * geometry.pages_in(pool.first);
  }
  return report;
}

}  // namespace

DriveCounters Drive::lifetime_counters() const {
  DriveCounters all = counters_;
  all.flash = media().counters();
  all.power.on_time = ftl_.powered_time();
  return all;
}

const DriveCounters& Drive::counters() const { return reported_ = statistics_.measured(lifetime_counters()); }

WearReport Drive::wear() const {
  const Pool& pool = media().pool(DataKind::host);
  return {pool.lowest_wear(), pool.mean_wear(), pool.highest_wear(), settings_.flash.endurance.rated_cycles};
}

Health Drive::health() const {
  const PolicyNames& policy = settings_.firmware.policy;
  const BadBlockReport bad_blocks = media().bad_blocks();
  const std::uint32_t spare = read_only()              ? 0
                              : bad_blocks.spares == 0 ? 100
                                                       : 100 * bad_blocks.spares_left / bad_blocks.spares;
  const std::deque<Event>& events = media().events().events();
  return {.profile = settings_.profile,
          .seed = settings_.seed,
          .policies = {{"placement", policy.placement},
                       {"reclaim", policy.reclaim},
                       {"relocation", policy.relocation},
                       {"scan", settings_.firmware.scan.enabled ? "true" : "false"},
                       {"write_back", policy.write_back},
                       {"program", policy.program},
                       {"gc", policy.gc}},
          .capacity = capacity(),
          .geometry = describe(layout_),
          .critical_warning = static_cast<std::uint8_t>((spare < kSpareThreshold ? kSparesLow : 0) |
                                                        (read_only() ? kReadOnly : 0)),
          .celsius = flash_.temperature(),
          .available_spare = spare,
          .available_spare_threshold = kSpareThreshold,
          .wear = wear(),
          .bad_blocks = bad_blocks,
          .mapped_pages = media().pool(DataKind::host).valid_pages(),
          .lost_pages = media().lost_pages(),
          .age = ftl_.calendar().today().time_since_epoch(),
          .counters = counters(),
          .read_latency = statistics_.read_latency(),
          .write_latency = statistics_.write_latency(),
          .check_queue = media().watchlist().checks().report(),
          .refresh_queue = media().watchlist().refreshes().report(),
          .events = {events.begin(), events.end()},
          .at_risk = most_at_risk(superblocks()),
          .history = statistics_.history(lifetime_counters())};
}

std::vector<SuperblockReport> Drive::superblocks() const {
  std::vector<SuperblockReport> reports;
  reports.reserve(layout_.geometry.superblocks);
  for (const Pool& pool : media().pools()) {
    for (const Superblock& superblock : pool.superblocks()) {
      reports.push_back({.id = superblock.id,
                         .kind = kDataKindNames[raw(superblock.kind)],
                         .state = kStateNames[raw(superblock.state)],
                         .erase_count = superblock.erase_count,
                         .valid_pages = superblock.valid,
                         .reads = superblock.reads});
      assess(flash_, superblock, reports.back());
    }
  }
  return reports;
}

Location Drive::locate(ByteOffset offset) const {
  if (raw(offset) >= capacity()) {
    throw InputError("offset {} is past the end of the drive, which holds {} bytes", raw(offset), capacity());
  }
  Location location{.offset = offset, .logical_page = page_of(offset)};
  const PhysicalPage home = media().locate(location.logical_page);
  if (home == kUnmapped) {
    return location;
  }
  const Geometry& geometry = layout_.geometry;
  const Superblock& superblock = media().superblock(geometry.superblock_of(home));
  const PageTruth truth = flash_.truth(home);
  const Spare spare = flash_.spare(home);
  const std::uint32_t error_bits = tally_errors(truth.pattern, page_bytes() / kCodewordBytes).worst;
  const EccConfig& ecc = settings_.flash.ecc;
  location.page = {.physical_page = home,
                   .superblock = superblock.id,
                   .block = truth.block,
                   .channel = geometry.channel_of(truth.block),
                   .die = geometry.die_of(truth.block),
                   .wordline = truth.wordline,
                   .page = truth.page,
                   .erase_count = truth.erase_count,
                   .block_reads = truth.block_reads,
                   .disturb_reads = truth.disturb_reads,
                   .age = truth.age,
                   .program_step = kStepNames[raw(spare.step)],
                   .error_rate = truth.pattern.rate,
                   .error_bits = error_bits,
                   .lost = spare.content.lost != 0 || (ecc.enabled && error_bits > ecc.limit())};
  for (std::uint32_t other = geometry.offset_of(home) % geometry.width; other < superblock.programmed;
       other += geometry.width) {
    if (superblock.is_valid(other) && other / geometry.width / geometry.bits_per_cell != truth.wordline) {
      location.page->neighbours.push_back(
          offset_of(flash_.spare(geometry.page_at(superblock.id, other)).owner));
    }
  }
  return location;
}

}  // namespace flashfuse
