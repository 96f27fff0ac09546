// An array's life outside requests: power, time, saving and injected faults.
#include "array/array.h"

#include <utility>

#include "base/random.h"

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
  settings.fill_percent = 0;
  return settings;
}

}  // namespace

Array::Array(Settings settings, const PolicyTable& policies, Store& store)
    : settings_(std::move(settings)),
      store_(store),
      shape_(shape_of(settings_)),
      records_(store.records(0)),
      logbook_(records_),
      bay_(member_settings(settings_), policies, store, logbook_.calendar),
      members_(settings_, shape_, records_, bay_, logbook_.events),
      striping_(shape_, records_, first_shares(settings_.array)),
      editor_(shape_, members_, logbook_.counters),
      upkeep_(settings_.array, shape_, records_, members_, striping_, editor_, logbook_) {
  if (!records_.only(ArrayPart::members).empty() && !records_.only(ArrayPart::history).empty()) {
    return;
  }
  if (has_payloads()) {
    throw StoreError("the store is damaged: it holds data, but not the array's records");
  }
  prefill({{}, static_cast<std::uint64_t>(static_cast<double>(capacity()) * settings_.fill_percent / 100)});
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

void Array::count_start() {
  ++logbook_.power.cycles;
  logbook_.power.unsafe_shutdowns += std::exchange(logbook_.shut_down_cleanly, false) ? 0 : 1;
}

void Array::power_on(Instant now, std::uint32_t acceleration) {
  logbook_.calendar.start(now, acceleration);
  count_start();
  powered_ = true;
  bay_.power_on();
  upkeep_.power_on();
  checkpoint(Durability::durable);
}

void Array::power_off(Instant now) {
  move_to(now);
  bay_.power_off();
  powered_ = false;
  logbook_.shut_down_cleanly = true;
  checkpoint(Durability::durable);
}

void Array::move_clock_to(Instant now) {
  logbook_.power.on_time += logbook_.calendar.move_to(now);
  if (logbook_.history.wants_point(logbook_.power.on_time)) {
    logbook_.history.add(counters());
  }
}

void Array::move_to(Instant now) {
  if (!powered_) {
    return;
  }
  for (Instant due = upkeep_.next_step(); due <= now && due != kNever; due = upkeep_.next_step()) {
    move_clock_to(due);
    run_background_step();
  }
  move_clock_to(now);
}

void Array::run_background_step() {
  constexpr std::chrono::seconds kRetry{1};
  try {
    store_.require_writable();
    upkeep_.step(has_payloads());
    members_.settle();
    if (store_.wants_commit()) {
      commit(Durability::soon);
    }
  } catch (const StoreError& error) {
    members_.settle();
    logbook_.note_store_error(error);
    upkeep_.wait_until(logbook_.calendar.now() + kRetry);
  }
}

Instant Array::advance(Instant now) {
  move_to(now);
  Instant next = powered_ ? upkeep_.next_step() : kNever;
  bay_.for_each_running([&](Drive& drive) { next = std::min(next, drive.advance(now)); });
  return next;
}

void Array::checkpoint(Durability durability) {
  bay_.save_statistics();
  logbook_.save_statistics(records_);
  commit(durability);
}

void Array::commit(Durability durability) {
  if (store_.is_persistent()) {
    members_.save(records_);
    striping_.save(records_);
    upkeep_.save(records_);
    logbook_.save(records_);
  }
  store_.commit(durability);
  needs_durable_commit_ = needs_durable_commit_ && durability != Durability::durable;
}

void Array::reset_statistics() {
  logbook_.reset_statistics();
  bay_.reset_statistics();
}

void Array::inject(Instant now, const Injection& injection) {
  move_to(now);
  std::visit([&](const auto& fault) { inject_now(fault); }, injection);
}

void Array::inject_now(const InjectDisturb& disturb) {
  const Location location = locate(disturb.offset);
  if (!location.page) {
    throw InputError(
        "offset {} is unwritten, trimmed or on a missing member, so reading it disturbs no flash of its own",
        raw(disturb.offset));
  }
  const ByteOffset on_member = shape_.on_member(shape_.row_of(disturb.offset)).offset;
  members_.drive(member_named(*location.member))
      .inject(logbook_.calendar.now(), InjectDisturb{on_member, disturb.reads});
}

void Array::inject_now(const InjectAge& age) {
  if (members_.failed() == members_.all()) {
    throw InputError("every member has failed, so there is nothing to age");
  }
  bay_.inject(age);
  const auto span = std::chrono::round<CalendarSpan>(age.days);
  logbook_.calendar.skip(span);
  logbook_.power.on_time += age.powered ? span : CalendarSpan{};
}

void Array::inject_now(const InjectPowerCut& /*cut*/) {
  const std::uint64_t seed = derive_seed(~settings_.seed, logbook_.power.cycles);
  members_.cut_power(logbook_.calendar.now(), [&](Row row) {
    return Random(derive_seed(seed, raw(row))).chance(settings_.power_cut_loss);
  });
  logbook_.shut_down_cleanly = false;
  if (powered_) {
    count_start();
  }
}

MemberId Array::member_named(std::uint32_t number) const {
  if (number >= shape_.members) {
    throw InputError("there is no member {}: this array has members 0 to {}", number, shape_.members - 1);
  }
  return static_cast<MemberId>(number);
}

void Array::inject_now(const InjectFailMember& failure) {
  const MemberId member = member_named(failure.member);
  if (members_.failed().contains(member)) {
    throw InputError("member {} has already failed", failure.member);
  }
  members_.fail(member, "failed: injected");
}

void Array::inject_now(const InjectReplaceMember& replacement) {
  const MemberId member = member_named(replacement.member);
  if (!members_.failed().contains(member)) {
    if (const MemberSet others = members_.incomplete() - member; !others.empty()) {
      throw InputError(
          "replacing member {} would lose data, because member {} has failed or is being rebuilt",
          replacement.member, raw(*others));
    }
    members_.fail(member, "was taken out");
  }
  if (members_.failed().contains(member)) {
    members_.replace(member);
  }
}

}  // namespace flashfuse::raid
