#include "array/array.h"

#include <utility>

#include "array/parity_check.h"
#include "base/overloaded.h"

namespace flashfuse::raid {
namespace {

ArrayShape shape_of(const Settings& settings) {
  const std::uint64_t page_bytes = settings.geometry.page_bytes;
  return {.members = settings.array.members,
          .page_bytes = static_cast<std::uint32_t>(page_bytes),
          .chunk_pages = static_cast<std::uint32_t>(settings.array.chunk_bytes / page_bytes),
          .rows = static_cast<std::uint32_t>(member_size(settings) / page_bytes)};
}

Settings member_settings(Settings settings) {
  settings.size = member_size(settings);
  settings.fill_percent = settings.precondition ? settings.fill_percent : 0;
  return settings;
}

}  // namespace

Array::Array(Settings chosen, const PolicyTable& policies, Store& backing)
    : DeviceBase(std::move(chosen), backing, true),
      shape_(shape_of(settings())),
      records_(backing.records(0)),
      array_log_(records_, log()),
      enclosure_(member_settings(settings()), policies, backing, array_log_.calendar),
      members_(settings(), shape_, records_, enclosure_, array_log_.events),
      pages_(shape_, records_, members_, enclosure_),
      striping_(shape_, records_, first_shares(settings().array)),
      editor_(shape_, members_, pages_, array_log_.counters),
      tasks_(settings().array, shape_, records_, members_, striping_, editor_, array_log_),
      report_(settings(), shape_, pages_, striping_, tasks_, array_log_) {
  if (!records_.only(ArrayPart::members).empty() && !records_.only(ArrayPart::history).empty()) {
    return;
  }
  if (has_payloads()) {
    throw StoreError("the store is damaged: it holds data, but not the array's records");
  }
  prefill(initial_fill());
}

void Array::prefill(ByteRange range) {
  const std::uint64_t start = std::min(raw(range.offset), capacity());
  for (RowWalk walk(shape_, {ByteOffset{start}, std::min(range.length, capacity() - start)}); walk.next();) {
    const StripeMap& map = striping_.map_of(walk.row());
    MemberSet touched = map.parity;
    for (const Piece& piece : walk.pieces()) {
      touched |= map.data[piece.chunk];
    }
    for (const MemberId member : touched - members_.absent(walk.row())) {
      members_.drive(member).prefill(shape_.on_member(walk.row()));
    }
  }
}

void Array::end_row(bool succeeded, Completion& result) {
  result.at = std::max(result.at, editor_.close());
  result.status = succeeded ? result.status : IoStatus::uncorrectable;
  pages_.settle_if_due();
}

void Array::do_read(ByteRange range, std::span<std::byte> data, Completion& result) {
  const Instant now = result.at;
  const bool payloads = !data.empty() || has_payloads();  // a repair needs them even when the host does not
  for (RowWalk walk(shape_, range); walk.next();) {
    editor_.open(now, walk.row(), Requester::host, payloads);
    end_row(editor_.read(striping_.map_of(walk.row()), walk.pieces(), data), result);
  }
}

template <class Edit>
void Array::change_rows(ByteRange range, bool payloads, Completion& result, const Edit& edit) {
  const Instant now = array_log_.calendar.now();
  store().require_writable();
  // A member's own background work may wear it out, and that must be known before a row is touched.
  enclosure_.for_each_running([&](Drive& drive) { drive.advance(now); });
  for (RowWalk walk(shape_, range); walk.next();) {
    if (!members_.make_writable()) {
      result.status = IoStatus::read_only;
      return;
    }
    editor_.open(now, walk.row(), Requester::array, payloads);
    end_row(edit(walk.row(), walk.pieces()), result);
  }
}

void Array::do_write(ByteRange range, std::span<const std::byte> data, Completion& result) {
  change_rows(range, !data.empty() || has_payloads(), result, [&](Row row, std::span<const Piece> pieces) {
    tasks_.note_write(row, pieces);
    return editor_.write(striping_.map_of(row), pieces, data);
  });
}

void Array::do_trim(ByteRange range, Completion& result) {
  change_rows(range, has_payloads(), result, [&](Row row, std::span<const Piece> pieces) {
    return editor_.trim(striping_.map_of(row), pieces);
  });
}

void Array::do_flush(Completion& result) {
  const Instant now = result.at;
  enclosure_.for_each_running([&](Drive& drive) { result.at = std::max(result.at, drive.flush(now).at); });
}

void Array::end_request(Completion& result) {
  array_log_.counters.failed_requests += result.status == IoStatus::uncorrectable ? 1 : 0;
  tasks_.note_request(result.at);
}

void Array::start(Instant now, std::uint32_t acceleration, bool /*after_power_loss*/) {
  array_log_.calendar.start(now, acceleration);
  enclosure_.power_on();
  tasks_.power_on();
}

void Array::move_clock_to(Instant now) {
  note_powered_time(log().counters.power.on_time += array_log_.calendar.move_to(now));
}

void Array::move_to(Instant now) {
  for (Instant due = tasks_.next_step(); due <= now && due != kNever; due = tasks_.next_step()) {
    move_clock_to(due);
    run_background_step();
  }
  move_clock_to(now);
}

void Array::run_background_step() {
  constexpr std::chrono::seconds kRetry{1};
  try {
    store().require_writable();
    tasks_.step(has_payloads());
    pages_.settle();
    commit_if_due();
  } catch (const StoreError& error) {
    pages_.settle();
    log().note_store_error(error);
    tasks_.wait_until(array_log_.calendar.now() + kRetry);
  }
}

Instant Array::advance(Instant now) {
  catch_up(now);
  Instant next = powered() ? tasks_.next_step() : kNever;
  enclosure_.for_each_running([&](Drive& drive) { next = std::min(next, drive.advance(now)); });
  return next;
}

void Array::save() {
  members_.save(records_);
  pages_.save(records_);
  striping_.save(records_);
  tasks_.save(records_);
  array_log_.save(records_);
}

void Array::save_statistics() {
  enclosure_.for_each([](Drive& drive) { drive.checkpoint(Durability::soon); });  // a member only stages
  array_log_.save_statistics(records_);
}

void Array::reset_statistics() {
  DeviceBase::reset_statistics();
  array_log_.counters = {};
  enclosure_.for_each([](Drive& drive) { drive.reset_statistics(); });
}

void Array::reset_latencies() {
  DeviceBase::reset_latencies();
  enclosure_.for_each([](Drive& drive) { drive.reset_latencies(); });
}

PowerCutReport Array::inject(Instant now, const Injection& injection) {
  catch_up(now);
  check_injection(injection);
  PowerCutReport report;
  std::visit(Overloaded{[&](const InjectDisturb& reads) { disturb(reads); },
                        [&](const InjectAge& wait) { age(wait); },
                        [&](const InjectWear& wear) { enclosure_.inject(wear); },
                        [&](const InjectTemperature& temperature) { enclosure_.inject(temperature); },
                        [&](const InjectPowerCut& /*cut*/) { report = cut_power(); },
                        [&](const InjectFailMember& failure) { members_.fail_on_request(failure.member); },
                        [&](const InjectReplaceMember& swap) { members_.replace_on_request(swap.member); },
                        [](const ExactFault& /*fault*/) {}},
             injection);
  return report;
}

void Array::disturb(const InjectDisturb& reads) {
  const Location location = locate(reads.offset);
  if (!location.page) {
    throw InputError(
        "offset {} is unwritten, trimmed or on a missing member, so reading it disturbs no flash of its own",
        raw(reads.offset));
  }
  const ByteOffset on_member = shape_.on_member(shape_.row_of(reads.offset)).offset;
  members_.drive(static_cast<MemberId>(*location.member))
      .inject(array_log_.calendar.now(), InjectDisturb{on_member, reads.reads});
}

void Array::age(const InjectAge& wait) {
  if (members_.failed() == members_.all()) {
    throw InputError("every member has failed, so there is nothing to age");
  }
  enclosure_.inject(wait);
  const auto span = std::chrono::round<CalendarSpan>(wait.days);
  array_log_.calendar.skip(span);
  log().counters.power.on_time += wait.powered ? span : CalendarSpan{};
}

PowerCutReport Array::cut_power() {
  std::vector<CutRange> ranges;
  for (const auto& [member, loss] :
       pages_.cut_power(array_log_.calendar.now(), {settings(), log().counters.power.cycles})) {
    // A missing member's data is only in the parity.
    const bool is_parity = striping_.map_of(loss.page).parity == member;
    for (const MemberId affected : is_parity ? members_.absent(loss.page) : MemberSet(member)) {
      if (const ByteRange range = report_.host_range(affected, loss.page); range.length > 0) {
        ranges.push_back({range, loss.effect, loss.since});
      }
    }
  }
  log().shut_down_cleanly = false;
  if (powered()) {
    count_start();
  }
  return report_of(std::move(ranges));
}

DriveCounters Array::lifetime_counters() const {
  const DriveCounters members = enclosure_.totals();
  DriveCounters all = log().counters;
  all.errors = members.errors;
  all.flash = members.flash;
  return all;
}

DriveLoad Array::load() const {
  DriveLoad busiest{};
  enclosure_.for_each_running([&](const Drive& member) {
    std::ranges::transform(busiest, member.load(), busiest.begin(), std::ranges::max);
  });
  return busiest;
}

Health Array::health() const {
  Health health = report_.health();
  add_own_health(health);
  return health;
}

std::vector<std::string> Array::verify() {
  std::vector<std::string> problems = check_members(shape_, pages_);
  if (enclosure_.payloads() != store().live_payloads()) {
    problems.push_back(fmt::format("the members count {} payloads, and the store holds {}",
                                   enclosure_.payloads(), store().live_payloads()));
  }
  return problems;
}

}  // namespace flashfuse::raid
