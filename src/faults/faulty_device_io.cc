// What the exact faults do to requests.
#include <fmt/format.h>

#include "base/byte_ranges.h"
#include "faults/faulty_device.h"

namespace flashfuse {

bool FaultyDevice::is_inside(ByteRange range) const {
  return raw(range.offset) <= capacity() && range.length <= capacity() - raw(range.offset);
}

// The request then never reaches the inner device.
bool FaultyDevice::must_fail(RequestKind kind, ByteRange range) {
  if (!is_inside(range) || !ledger_.count_towards_failure(kind)) {
    return false;
  }
  if (!std::exchange(noticed_failures_[raw(kind)], true)) {
    notify({kind == RequestKind::flush
                ? "a flush failed"
                : fmt::format("a {} of {} bytes at {} failed", kRequestKindNames[raw(kind)], range.length,
                              raw(range.offset))});
  }
  return true;
}

bool FaultyDevice::must_drop(ByteRange range) {
  if (!is_inside(range) || !ledger_.count_towards_drop()) {
    return false;
  }
  if (!std::exchange(noticed_drop_, true)) {
    notify({fmt::format("a write of {} bytes at {} was acknowledged and dropped", range.length,
                        raw(range.offset))});
  }
  return true;
}

Completion FaultyDevice::hide_wear_out(Completion result) {
  const bool hides = result.status == IoStatus::read_only && worn_out_ == WornOut::drop_writes;
  return hides ? Completion{.worn_out = true, .at = result.at} : result;
}

Completion FaultyDevice::read(Instant now, ByteRange range, std::span<std::byte> data) {
  now = after_cut(now);
  if (ledger_.is_armed(RequestKind::read) && must_fail(RequestKind::read, range)) {
    return {.status = IoStatus::uncorrectable, .at = now};
  }
  Completion result = inner_->read(now, range, data);
  if (!damage_.empty() && result.status == IoStatus::ok) {
    damage_read(range, data, result);
  }
  return result;
}

void FaultyDevice::damage_read(ByteRange range, std::span<std::byte> data, Completion& result) {
  const std::vector<Damage> struck = damage_.strike(range, data);
  if (struck.empty()) {
    return;
  }
  const bool is_lost = struck.front().kind == DamageKind::lost;
  result.status = is_lost ? IoStatus::uncorrectable : IoStatus::ok;
  ledger_.count(is_lost ? &InjectedCounters::lost_reads : &InjectedCounters::corrupt_reads);
  for (const Damage& damage : struck) {
    if (noticed_damage_.insert(damage.aimed.offset).second) {
      notify({fmt::format("a read of {} bytes at {} {}", range.length, raw(range.offset),
                          is_lost ? "failed on a lost sector" : "was given flipped bits")});
    }
  }
}

// The request may commit, so the damage must be gone from the records before it is made. Background work may
// commit too, and so must be done while the damage is still there.
template <class Request>
Completion FaultyDevice::overwrite(Instant now, ByteRange range, const Request& request) {
  if (damage_.empty() || !is_inside(range) || damage_.find(range).empty()) {
    return request();
  }
  inner_->advance(now);
  const std::vector<Damage> replaced = damage_.take(range);
  const Completion result = request();
  for (const Damage& damage : replaced) {
    if (result.status == IoStatus::ok) {
      replaced_.note(now, damage);
    } else {
      damage_.add(damage);
    }
  }
  return result;
}

Completion FaultyDevice::write(Instant now, ByteRange range, std::span<const std::byte> data) {
  now = after_cut(now);
  const auto request = [&] { return inner_->write(now, range, data); };
  if (!ledger_.is_armed(RequestKind::write)) {
    return hide_wear_out(overwrite(now, range, request));
  }
  if (is_inside(range) && ledger_.count_towards_refusal()) {
    return {.status = IoStatus::read_only, .at = now};
  }
  if (must_fail(RequestKind::write, range)) {
    return {.status = IoStatus::uncorrectable, .at = now};
  }
  return cut_if_due(RequestKind::write,
                    must_drop(range) ? Completion{.at = now} : hide_wear_out(overwrite(now, range, request)));
}

Completion FaultyDevice::trim(Instant now, ByteRange range) {
  now = after_cut(now);
  const WriteFaults& faults = ledger_.write_faults();
  if (is_inside(range) && faults.is_read_only != 0) {
    return {.status = IoStatus::read_only, .at = now};
  }
  if (is_inside(range) && faults.drop.count > 0 && faults.drop.after == 0) {
    return {.at = now};
  }
  return hide_wear_out(overwrite(now, range, [&] { return inner_->trim(now, range); }));
}

Completion FaultyDevice::flush(Instant now) {
  now = after_cut(now);
  if (must_fail(RequestKind::flush, {})) {
    return {.status = IoStatus::uncorrectable, .at = now};
  }
  const Completion result = inner_->flush(now);
  if (result.status == IoStatus::ok) {
    replaced_.note_flush();
  }
  return cut_if_due(RequestKind::flush, result);
}

Completion FaultyDevice::cut_if_due(RequestKind kind, Completion result) {
  if (result.status == IoStatus::ok && ledger_.count_towards_cut(kind)) {
    last_cut_ = after_cut(result.at);
    cut_power(last_cut_, kind);
  }
  return result;
}

}  // namespace flashfuse
