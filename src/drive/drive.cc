#include "drive/drive.h"

#include <algorithm>

#include "base/byte_ranges.h"
#include "base/overloaded.h"
#include "drive/drive_check.h"

namespace flashfuse {
namespace {

constexpr RecordKey kStateRecord{RecordKind::drive, 0};
constexpr RecordKey kFirstStatisticsRecord{RecordKind::drive, 1};

}  // namespace

Drive::Drive(Settings chosen, const PolicyTable& policies, Store& backing, std::uint32_t owner)
    : DeviceBase(std::move(chosen), backing, owner == 0),
      owner_(owner),
      layout_(plan_layout(capacity(), settings().geometry)),
      flash_(layout_.geometry, settings().flash, settings().seed),
      payloads_(backing, flash_.ecc(), page_bytes()),
      ftl_(settings().firmware, layout_, policies, flash_, payloads_),
      undo_(payloads_, CutRules(settings()).pages_at_risk, !is_member()),
      io_(settings(), ftl_, backing, payloads_, undo_, log().counters.errors),
      host_(settings().controller),
      report_(settings(), flash_, ftl_.state()) {
  if (load_records()) {
    return;
  }
  if (settings().precondition) {
    ftl_.precondition(io_.page_of(initial_fill().end()), settings().seed);
  }
  prefill(initial_fill());
  ftl_.format();
}

void Drive::do_read(ByteRange range, std::span<std::byte> data, Completion& result) {
  const Instant now = std::exchange(result.at, host_.start_read(result.at));
  io_.read(range, data, result);
  result.at = host_.deliver(now, result.at, range.length);
}

void Drive::do_write(ByteRange range, std::span<const std::byte> data, Completion& result) {
  if (!is_member()) {  // an array asks before the first page of a row, so that no row is left half written
    store().require_writable();
  }
  result.at = host_.start_write(result.at, range.length);
  io_.write(range, data, result);
}

void Drive::do_trim(ByteRange range, Completion& result) {
  if (read_only()) {
    result.status = IoStatus::read_only;
    return;
  }
  io_.trim(range, result);
  result.at += settings().controller.trim_time;
}

void Drive::do_flush(Completion& result) {
  const bool is_ignored = CutRules(settings()).ignores_flushes;
  if (is_ignored) {
    undo_.note_ignored_flush();
  } else {
    undo_.settle();
  }
  if (!is_ignored && settings().power_cut.mode != PowerCutMode::capacitors) {
    result.at = std::max(result.at, ftl_.data().flush());
  }
  result.at += settings().controller.flush_time;
}

void Drive::end_request(Completion& result) {
  result.at += settings().controller.command_time;
  ftl_.background().end_request(result.at);
}

Completion Drive::read_for_array(Instant now, LogicalPage page, std::span<std::byte> data) {
  return serve(now, {}, [&](Completion& result) {
    result.at = host_.start_read(now);
    io_.read_internally(page, data, result);
    result.at = host_.deliver(now, result.at, page_bytes());
  });
}

bool Drive::peek(LogicalPage page, std::span<std::byte> data) {
  const PageContent content = holds(page) ? flash_.oob(ftl_.data().home_of(page)).content : PageContent{};
  payloads_.get(content.sequence, data);
  return content.lost == 0;
}

// Each step's memory has arrived by the time that the next step needs it.
void Drive::prefetch(std::span<const UpcomingRequest> upcoming) const {
  const auto for_each_request = [&](const auto& visit) {
    for (const auto& [range, reads] : upcoming) {
      if (range.length > 0 && raw(range.end()) <= capacity()) {
        visit(io_.page_of(range.offset), io_.page_of(range.offset + (range.length - 1)), reads);
      }
    }
  };
  for_each_request([&](LogicalPage first, LogicalPage last, bool /*reads*/) {
    ftl_.data().prefetch_map(first);
    ftl_.data().prefetch_map(last);
  });
  for_each_request([&](LogicalPage first, LogicalPage last, bool reads) {
    ftl_.data().prefetch(first, raw(last) - raw(first) + 1, reads);
  });
}

void Drive::prefill(ByteRange range) {
  const ByteOffset end = std::min(range.end(), ByteOffset{capacity()});
  if (range.offset < end) {
    ftl_.fill(io_.page_of(range.offset), io_.page_of(end + (page_bytes() - 1)));
  }
}

void Drive::move_to(Instant now) {
  ftl_.background().advance(now);
  note_powered_time(ftl_.powered_time());
}

Instant Drive::advance(Instant now) {
  catch_up(now);
  return powered() ? ftl_.background().next_work() : kNever;
}

void Drive::start(Instant now, std::uint32_t acceleration, bool after_power_loss) {
  undo_.settle();
  host_.lose_power();
  ftl_.power_on(now, acceleration, after_power_loss);
}

void Drive::stop() {
  undo_.settle();
  ftl_.power_off();
}

void Drive::prepare_cut(Instant now, CutPlan& plan) {
  catch_up(now);
  undo_.settle_until(powered() ? now - settings().power_cut.window : kNever);
  plan.spare_permanent_changes(undo_, ftl_.data());
}

std::vector<PageLoss> Drive::cut_power(const CutPlan& plan) {
  log().shut_down_cleanly = false;
  if (!powered()) {
    return {};
  }
  ftl_.lose_power();
  std::vector<PageLoss> losses = take_back(plan, undo_, ftl_, flash_, payloads_, io_);
  ftl_.lose_power();  // what tearing queued
  start(ftl_.calendar().now(), ftl_.calendar().acceleration(), count_start());
  return losses;
}

PowerCutReport Drive::inject(Instant now, const Injection& injection) {
  catch_up(now);
  check_injection(injection);
  std::vector<CutRange> ranges;
  std::visit(
      Overloaded{
          [&](const InjectDisturb& reads) { disturb(reads); }, [&](const InjectAge& wait) { age(wait); },
          [&](const InjectWear& wear) {
            time_skip().add_wear_everywhere(static_cast<std::uint32_t>(wear.cycles));
          },
          [&](const InjectTemperature& temperature) {
            injected_celsius_ = temperature.celsius;
            ftl_.set_temperature(temperature.celsius);
          },
          [&](const InjectPowerCut& /*cut*/) {
            CutPlan plan(settings(), log().counters.power.cycles);
            prepare_cut(now, plan);
            for (const PageLoss& loss : cut_power(plan)) {
              ranges.push_back({{io_.offset_of(loss.page), page_bytes()}, loss.effect, loss.since});
            }
          },
          [](const ExactFault& /*fault*/) {},
          [](const auto& of_array) {
            throw InputError("this is a single drive, not an array: it has no member {}", of_array.member);
          }},
      injection);
  return report_of(std::move(ranges));
}

void Drive::disturb(const InjectDisturb& reads) {
  if (!locate(reads.offset).page) {
    throw InputError("offset {} is unwritten or trimmed, so reading it disturbs no flash", raw(reads.offset));
  }
  ftl_.empty_buffer();
  ftl_.disturb(ftl_.data().home_of(io_.page_of(reads.offset)), reads.reads);
}

void Drive::age(const InjectAge& wait) {
  constexpr Days kGreatestAge{36'500'000};
  if (ftl_.calendar().today().time_since_epoch() > kGreatestAge) {
    throw InputError("the drive is already over {} days old, which is all that its calendar holds",
                     kGreatestAge.count());
  }
  ftl_.empty_buffer();
  if (wait.days >= settings().power_cut.window) {
    undo_.settle();
  }
  const auto span = std::chrono::round<CalendarSpan>(wait.days);
  if (wait.powered) {
    ftl_.background().age_powered(span);
  } else {
    ftl_.background().age_on_shelf(span);
  }
}

DriveCounters Drive::lifetime_counters() const {
  DriveCounters all = log().counters;
  all.flash = ftl_.counters();
  all.power.on_time = ftl_.powered_time();
  return all;
}

DriveLoad Drive::load() const {
  const Scheduler& scheduler = flash_.scheduler();
  return {scheduler.die_load(), scheduler.channel_load(), host_.command_load(), host_.to_host().load(),
          host_.from_host().load()};
}

void Drive::set_counters(const DriveCounters& counters) {
  log().counters = counters;
  time_skip().set_counters(counters.flash);
}

bool Drive::restore_payload(LogicalPage page, WriteSequence sequence) {
  prefill({io_.offset_of(page), page_bytes()});
  const PhysicalPage home = ftl_.data().home_of(page);
  if (home == kUnmapped) {
    store().release_payload(sequence);
  } else if (flash_.content(home).sequence != sequence) {
    flash_.set_sequence(home, sequence);
    payloads_.set_count(payloads_.count() + 1);
  }
  return home != kUnmapped;
}

Health Drive::health() const {
  Health health = report_.health();
  add_own_health(health);
  return health;
}

std::vector<ByteRange> Drive::lost_ranges() const {
  std::vector<ByteRange> ranges;
  for (const LostPage& lost : report_.lost_pages()) {
    for (std::uint64_t sector = 0; sector < page_bytes() / kSectorBytes; ++sector) {
      if ((lost.sectors >> sector & 1) != 0) {
        ranges.push_back({io_.offset_of(lost.page) + sector * kSectorBytes, kSectorBytes});
      }
    }
  }
  return joined(std::move(ranges));
}

std::optional<MapExtent> Drive::extent_at(ByteOffset page_start) const {
  const PhysicalPage home = ftl_.data().home_of(io_.page_of(page_start));
  if (home == kUnmapped) {
    return std::nullopt;
  }
  return MapExtent{.range = {page_start, page_bytes()},
                   .superblock = flash_.geometry().superblock_of(home),
                   .first = home};
}

std::vector<std::string> Drive::verify() {
  return check_drive({ftl_, flash_, payloads_, undo_.held_payloads(),
                      is_member() ? payloads_.count() : store().live_payloads(),
                      log().counters.host.bytes_written});
}

// docs/store-format.md describes the records.
void Drive::save() {
  Records& records = store().records(owner_);
  const DriveCounters& own = log().counters;
  RecordWriter out;
  out.put(static_cast<std::uint8_t>(log().shut_down_cleanly),
          static_cast<std::uint8_t>(injected_celsius_.has_value()), injected_celsius_.value_or(0), own.host,
          own.errors, own.power.cycles, own.power.unsafe_shutdowns, own.store_errors, payloads_.count());
  undo_.save(out);
  records.put(kStateRecord, out.bytes());
  ftl_.save(records);
}

void Drive::save_statistics() { log().save_statistics(store().records(owner_), kFirstStatisticsRecord); }

bool Drive::load_records() {
  const Records& records = store().records(owner_);
  bool found = false;
  records.for_each(RecordKind::drive, [&](std::uint64_t index, std::string_view bytes) {
    RecordReader in(bytes);
    if (index != kStateRecord.index) {
      log().load_statistics(static_cast<StatisticsRecord>(index - kFirstStatisticsRecord.index), in);
      return;
    }
    found = true;
    log().shut_down_cleanly = in.take<std::uint8_t>() != 0;
    const bool injected = in.take<std::uint8_t>() != 0;
    const auto celsius = in.take<double>();
    injected_celsius_ = injected ? std::optional(celsius) : std::nullopt;
    DriveCounters& own = log().counters;
    in.take_into(own.host, own.errors, own.power.cycles, own.power.unsafe_shutdowns, own.store_errors);
    payloads_.set_count(in.take<std::uint64_t>());
    undo_.load(in);
  });
  if (found) {
    ftl_.load(records);
    ftl_.set_temperature(injected_celsius_.value_or(settings().flash.errors.celsius));
  } else if (!is_member() && store().live_payloads() > 0) {
    throw StoreError("the store is damaged: it holds data, but no drive record");
  }
  return found;
}

void Drive::discard() {
  undo_.settle();
  for_each_payload(ftl_, flash_,
                   [&](LogicalPage /*page*/, WriteSequence sequence) { payloads_.release(sequence); });
  // Records that were staged but never committed cannot be listed, so every key that may exist is removed.
  Records& records = store().records(owner_);
  const auto remove = [&](RecordKind kind, std::uint64_t count) {
    for (std::uint64_t index = 0; index < count; ++index) {
      records.put({kind, index}, {});
    }
  };
  remove(RecordKind::drive, kFirstStatisticsRecord.index + raw(StatisticsRecord::traffic) + 1);
  remove(RecordKind::firmware, Ftl::kRecords);
  remove(RecordKind::superblock, layout_.geometry.superblocks);
  remove(RecordKind::valid_pages, layout_.geometry.superblocks);
  flash_.discard(records);
}

}  // namespace flashfuse
