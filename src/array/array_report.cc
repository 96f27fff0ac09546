#include "array/array_report.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "array/parity_shares.h"
#include "base/byte_ranges.h"

namespace flashfuse::raid {
namespace {

void add_queue(QueueReport& sum, const QueueReport& part) {
  sum.queued.insert(sum.queued.end(), part.queued.begin(), part.queued.end());
  sum.flagged += part.flagged;
}

// Sums where they make sense, and otherwise the worst.
void add_member(Health& sum, const Health& part, std::uint32_t member) {
  sum.geometry.superblocks += part.geometry.superblocks;
  sum.geometry.logical_pages += part.geometry.logical_pages;
  sum.geometry.usable_pages += part.geometry.usable_pages;
  sum.geometry.flash_pages += part.geometry.flash_pages;
  sum.critical_warning |= part.critical_warning;
  sum.celsius = part.celsius;
  sum.available_spare = std::min(sum.available_spare, part.available_spare);
  sum.wear.min = std::min(sum.wear.min, part.wear.min);
  sum.wear.max = std::max(sum.wear.max, part.wear.max);
  sum.wear.mean += part.wear.mean;
  for (const auto count :
       {&BadBlockReport::factory, &BadBlockReport::grown, &BadBlockReport::program_failures,
        &BadBlockReport::erase_failures, &BadBlockReport::spares, &BadBlockReport::spares_left}) {
    sum.bad_blocks.*count += part.bad_blocks.*count;
  }
  for (const auto bytes : {&CacheReport::slc_size, &CacheReport::slc_used, &CacheReport::map_size}) {
    sum.caches.*bytes += part.caches.*bytes;
  }
  sum.mapped_pages += part.mapped_pages;
  sum.lost_pages += part.lost_pages;
  add_queue(sum.check_queue, part.check_queue);
  add_queue(sum.refresh_queue, part.refresh_queue);
  for (const Event& event : part.events) {
    // A replacement's calendar started later than the array's.
    sum.events.push_back({event.at + (sum.age - part.age), fmt::format("member {}: {}", member, event.text)});
  }
  for (const SuperblockReport& report : part.at_risk) {
    sum.at_risk.emplace_back(report).member = member;
  }
}

void keep_the_most_telling(Health& health) {
  constexpr std::size_t kMostEvents = 32;
  constexpr std::size_t kMostAtRisk = 5;
  std::ranges::stable_sort(health.events, {}, &Event::at);
  health.events.erase(health.events.begin(), health.events.end() - static_cast<std::ptrdiff_t>(std::min(
                                                                       kMostEvents, health.events.size())));
  std::ranges::stable_sort(health.at_risk, {}, &SuperblockReport::reads_left);
  health.at_risk.resize(std::min(kMostAtRisk, health.at_risk.size()));
}

std::string_view state_of(const Members& members, MemberId member) {
  return members.failed().contains(member)       ? "failed"
         : members.incomplete().contains(member) ? "rebuilding"
         : members.migrating().contains(member)  ? "migrating"
                                                 : "active";
}

}  // namespace

ArrayHealth ArrayReport::array_health() const {
  const ArraySettings& settings = settings_.array;
  const double members = shape_.members;
  const double spread = age_spread(members_.ages());
  const double rebuild_hours =
      static_cast<double>(shape_.member_bytes()) / static_cast<double>(settings.background_rate) / 3600;
  const double mttr_hours = (settings.hot_spare ? 0 : settings.replace_hours) + rebuild_hours;
  const ParityLayout& layout = striping_.layout();
  ArrayHealth health{
      .layout = kArrayLayoutNames[raw(settings.layout)],
      .chunk_bytes = settings.chunk_bytes,
      .degraded = !members_.incomplete().empty(),
      .age_spread = spread,
      .age_stddev = std::sqrt(spread / members),
      .parity_shares = striping_.shares(),
      .region_stripes = layout.region(),
      .rated_life_bytes = tasks_.rated_life_bytes(),
      .background = tasks_.progress(),
      .counters = log_.counters,
      .mttf_hours = settings.mttf_hours,
      .mttr_hours = mttr_hours,
      .mttdl_hours = settings.mttf_hours * settings.mttf_hours / (members * (members - 1) * mttr_hours)};
  for (const MemberId member : members_.all()) {
    MemberHealth& added = health.members.emplace_back(
        MemberHealth{state_of(members_, member),
                     static_cast<double>(layout.parity_stripes()[raw(member)]) / layout.region(),
                     members_.drive(member).health()});
    added.health.critical_warning |=
        members_.failed().contains(member) ? kReliabilityDegraded : std::uint8_t{0};
  }
  return health;
}

Health ArrayReport::health() const {
  const auto array = std::make_shared<const ArrayHealth>(array_health());
  const Health& first = array->members.front().health;
  const std::deque<Event>& events = log_.events.events();
  Health sum{.policies = first.policies,
             .geometry = first.geometry,
             .critical_warning = array->degraded ? kReliabilityDegraded : std::uint8_t{0},
             .celsius = first.celsius,
             .available_spare_threshold = first.available_spare_threshold,
             .wear = {.min = ~0U, .rated = first.wear.rated},
             .lost_pages = pages_.lost().count(),
             .age = log_.calendar.today().time_since_epoch(),
             .events = {events.begin(), events.end()},
             .array = array};
  sum.geometry.superblocks = 0;
  sum.geometry.logical_pages = sum.geometry.usable_pages = sum.geometry.flash_pages = 0;
  const MemberSet working = members_.all() - members_.failed();
  for (const MemberId member : working) {
    add_member(sum, array->members[raw(member)].health, raw(member));
  }
  sum.wear.min = std::min(sum.wear.min, sum.wear.max);
  sum.wear.mean /= std::max(1U, working.size());
  keep_the_most_telling(sum);
  return sum;
}

std::vector<SuperblockReport> ArrayReport::superblocks() const {
  std::vector<SuperblockReport> reports;
  for (const MemberId member : members_.all() - members_.failed()) {
    for (const SuperblockReport& report : members_.drive(member).superblocks()) {
      reports.emplace_back(report).member = raw(member);
    }
  }
  return reports;
}

Location ArrayReport::locate(ByteOffset offset) const {
  if (raw(offset) >= settings_.size) {
    throw InputError("offset {} is past the end of the array, which holds {} bytes", raw(offset),
                     settings_.size);
  }
  const Row row = shape_.row_of(offset);
  const MemberId member = member_at(offset);
  Location location{offset, raw(member),
                    LogicalPage{static_cast<std::uint32_t>(raw(offset) / shape_.page_bytes)}};
  if (!members_.absent(row).contains(member)) {
    location.page = members_.drive(member).locate(shape_.on_member(row).offset).page;
  }
  if (location.page) {
    location.page->lost |= pages_.unreadable(row).contains(member);
    for (const ByteOffset on_member : std::exchange(location.page->neighbours, {})) {
      const Row other{static_cast<std::uint32_t>(raw(on_member) / shape_.page_bytes)};
      if (const ByteRange range = host_range(member, other); range.length > 0) {
        location.page->neighbours.push_back(range.offset);
      }
    }
  }
  return location;
}

MemberId ArrayReport::member_at(ByteOffset offset) const {
  return striping_.map_of(shape_.row_of(offset))
      .data[raw(offset) % shape_.stripe_bytes() / shape_.chunk_bytes()];
}

ByteRange ArrayReport::host_range(MemberId member, Row row) const {
  const StripeMap& map = striping_.map_of(row);
  if (map.parity == member) {
    return {};
  }
  const auto chunk = static_cast<std::uint32_t>(std::ranges::find(map.data, member) - map.data.begin());
  return intersection({shape_.host_offset(row, chunk), shape_.page_bytes}, {{}, settings_.size});
}

std::optional<MapExtent> ArrayReport::extent_at(ByteOffset page_start) const {
  const Row row = shape_.row_of(page_start);
  const MemberId member = member_at(page_start);
  std::optional<MapExtent> extent = members_.absent(row).contains(member)
                                        ? std::nullopt
                                        : members_.drive(member).extent_at(shape_.on_member(row).offset);
  if (extent) {
    extent->range.offset = page_start;
    extent->member = raw(member);
  }
  return extent;
}

std::vector<ByteRange> ArrayReport::lost_ranges() const {
  std::map<Row, MemberSet> worn;
  for (const MemberId member : members_.all() - members_.failed()) {
    for (const LostPage& lost : members_.drive(member).report().lost_pages()) {
      worn[lost.page] |= member;
    }
  }
  std::vector<ByteRange> ranges;
  const bool any = !worn.empty() || pages_.lost().count() > 0 || members_.incomplete().size() > 1;
  for (Row row{}; any && raw(row) < shape_.rows; row = row + 1) {
    const auto found = worn.find(row);
    const MemberSet unreadable = pages_.unreadable(row) | (found == worn.end() ? MemberSet() : found->second);
    for (const MemberId member : unreadable.size() > 1 ? unreadable : MemberSet()) {
      ranges.push_back(host_range(member, row));
    }
  }
  return joined(std::move(ranges));
}

}  // namespace flashfuse::raid
