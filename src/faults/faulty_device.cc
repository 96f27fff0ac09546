// Sets the exact faults, and reports them.
#include "faults/faulty_device.h"

#include <fmt/format.h>

#include "base/byte_ranges.h"
#include "drive/power_cut_summary.h"

namespace flashfuse {

FaultyDevice::FaultyDevice(std::unique_ptr<Device> inner, Records& records, std::uint64_t seed,
                           WornOut worn_out)
    : inner_(std::move(inner)), seed_(seed), worn_out_(worn_out), damage_(records), ledger_(records) {}

void FaultyDevice::power_on(Instant now, std::uint32_t acceleration) {
  last_cut_ = now;
  replaced_.clear();
  inner_->power_on(now, acceleration);
}

PowerCutReport FaultyDevice::inject(Instant now, const Injection& injection) {
  now = after_cut(now);
  if (const auto* exact = std::get_if<ExactFault>(&injection)) {
    std::visit([&](const auto& fault) { inject_now(now, fault); }, *exact);
    return {};
  }
  return std::holds_alternative<InjectPowerCut>(injection) ? cut_power(now) : inner_->inject(now, injection);
}

void FaultyDevice::require_inside(ByteRange range) const {
  if (range.length == 0) {
    throw InputError("a length of 0 names no sector");
  }
  if (!is_inside(range)) {
    throw InputError("{} bytes at offset {} go past the end of the drive, which holds {} bytes", range.length,
                     raw(range.offset), capacity());
  }
}

void FaultyDevice::inject_now(Instant /*now*/, const InjectLose& lose) {
  require_inside(lose.range);
  const ByteRange sectors = rounded_out(lose.range);
  damage_.add(Damage::loss_of(sectors));
  noticed_damage_.erase(sectors.offset);
  log(fmt::format("lost {} bytes at {}", sectors.length, raw(sectors.offset)));
}

void FaultyDevice::inject_now(Instant /*now*/, const InjectCorrupt& corrupt) {
  require_inside(corrupt.range);
  if (corrupt.bits == 0 || corrupt.bits > std::uint64_t{kSectorBytes} * 8) {
    throw InputError("{} bits is outside 1 to {}, which is a whole sector", corrupt.bits, kSectorBytes * 8);
  }
  damage_.add({.range = corrupt.range,
               .kind = DamageKind::corrupt,
               .aimed = corrupt.range,
               .bits = static_cast<std::uint32_t>(corrupt.bits),
               .seed = corrupt.seed.value_or(seed_)});
  noticed_damage_.erase(corrupt.range.offset);
  log(fmt::format("corrupted {} bytes at {}", corrupt.range.length, raw(corrupt.range.offset)));
}

void FaultyDevice::inject_now(Instant /*now*/, const InjectFailRequests& failure) {
  if (failure.count == 0) {
    throw InputError("a count of 0 fails nothing; clear-faults disarms a fault");
  }
  ledger_.arm(failure.kind, {failure.after, failure.count});
  noticed_failures_[raw(failure.kind)] = false;
  log(fmt::format("armed fail-{}: {} will succeed, then {} will fail", kRequestKindNames[raw(failure.kind)],
                  failure.after, failure.count));
}

void FaultyDevice::inject_now(Instant /*now*/, const InjectPowerCutAfter& cut) {
  if (cut.kind == RequestKind::read || cut.requests == 0) {
    throw InputError("a power cut can wait for 1 or more writes or flushes");
  }
  ledger_.arm(ArmedPowerCut{cut.kind, cut.requests});
  log(fmt::format("armed a power cut after {} {}", kRequestKindNames[raw(cut.kind)], cut.requests));
}

void FaultyDevice::inject_now(Instant /*now*/, const InjectReadOnly& /*read_only*/) {
  ledger_.make_read_only();
  log("made the drive read-only");
}

void FaultyDevice::inject_now(Instant /*now*/, const InjectDropWrites& drop) {
  if (drop.count == 0) {
    throw InputError("a count of 0 drops nothing; clear-faults disarms a fault");
  }
  ledger_.arm_drop({drop.after, drop.count});
  noticed_drop_ = false;
  log(fmt::format("armed drop-writes: {} will be kept, then {} will be dropped", drop.after,
                  drop.count == kUntilCleared ? "all" : std::to_string(drop.count)));
}

void FaultyDevice::inject_now(Instant /*now*/, const InjectClearFaults& /*clear*/) {
  damage_.take({{}, capacity()});
  replaced_.clear();
  ledger_.disarm_all();
  log("cleared all injected faults");
}

PowerCutReport FaultyDevice::cut_power(Instant now, std::optional<RequestKind> after) {
  PowerCutReport report = inner_->inject(now, InjectPowerCut{});
  ledger_.count_power_cut(report);
  for (const Damage& damage : replaced_.undone_by(report)) {
    damage_.add(damage);
  }
  replaced_.clear();
  notify({.text = fmt::format("a power cut {}{}",
                              after ? fmt::format("after a {} ", kRequestKindNames[raw(*after)]) : "",
                              summary_of(report).text),
          .is_power_cut = after.has_value()});
  return report;
}

void FaultyDevice::log(std::string text) { ledger_.log({counters().power.on_time, std::move(text)}); }

void FaultyDevice::notify(FaultNotice notice) {
  constexpr std::size_t kMostWaiting = 64;  // for an owner that never takes them
  log(notice.text);
  if (notices_.size() == kMostWaiting) {
    notices_.erase(notices_.begin());
  }
  notices_.push_back(std::move(notice));
}

Health FaultyDevice::health() const {
  Health health = inner_->health();
  health.injected = ledger_.health();
  if ((health.critical_warning & kReadOnly) != 0 && worn_out_ == WornOut::drop_writes) {
    health.drops_writes = true;
    health.critical_warning =
        static_cast<std::uint8_t>((health.critical_warning & ~kReadOnly) | kReliabilityDegraded);
  }
  if (health.injected.write_faults.is_read_only != 0) {
    health.critical_warning |= kReadOnly;
  }
  for (const DamagedRange& damaged : damage_.ranges()) {
    (damaged.kind == DamageKind::lost ? health.injected.lost_bytes : health.injected.corrupt_bytes) +=
        damaged.range.length;
  }
  return health;
}

}  // namespace flashfuse
