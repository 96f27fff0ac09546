#include "faults/fault_ledger.h"

#include <algorithm>

#include "drive/power_cut_summary.h"

namespace flashfuse {
namespace {

// The indexes of RecordKind::injected_faults.
enum class LedgerRecord : std::uint8_t { state, events, last_cut };

}  // namespace

FaultLedger::FaultLedger(Records& records) : records_(records) {
  records.for_each(RecordKind::injected_faults, [&](std::uint64_t index, std::string_view bytes) {
    RecordReader in(bytes);
    if (index == raw(LedgerRecord::state)) {
      in.take_into(counters_, failures_, cut_.kind, cut_.after);
      write_faults_ = in.done() ? WriteFaults{} : in.take<WriteFaults>();
    }
    while (index == raw(LedgerRecord::events) && !in.done()) {
      const CalendarSpan on_time{in.take<CalendarSpan::rep>()};
      events_.push_back({on_time, in.take_text()});
    }
    while (index == raw(LedgerRecord::last_cut) && !in.done()) {
      CutRange& each = last_cut_.ranges.emplace_back();
      in.take_into(each.range, each.effect);
    }
  });
}

void FaultLedger::save_state() {
  RecordWriter out;
  out.put(counters_, failures_, cut_.kind, cut_.after, write_faults_);
  records_.put({RecordKind::injected_faults, raw(LedgerRecord::state)}, out.bytes());
}

void FaultLedger::arm(RequestKind kind, ArmedFailure failure) {
  failures_[raw(kind)] = failure;
  save_state();
}

void FaultLedger::arm(ArmedPowerCut cut) {
  cut_ = cut;
  save_state();
}

void FaultLedger::arm_drop(ArmedFailure drop) {
  write_faults_.drop = drop;
  save_state();
}

void FaultLedger::make_read_only() {
  write_faults_.is_read_only = 1;
  save_state();
}

void FaultLedger::disarm_all() {
  write_faults_.is_read_only = 0;
  write_faults_.drop = {};
  failures_ = {};
  arm(ArmedPowerCut{});
}

bool FaultLedger::count_towards_failure(RequestKind kind) {
  ArmedFailure& failure = failures_[raw(kind)];
  if (failure.count == 0) {
    return false;
  }
  const bool fails = count_request(failure);
  counters_.failed[raw(kind)] += fails ? 1 : 0;
  save_state();
  return fails;
}

bool FaultLedger::count_towards_cut(RequestKind kind) {
  if (cut_.after == 0 || cut_.kind != kind) {
    return false;
  }
  --cut_.after;
  save_state();
  return cut_.after == 0;
}

bool FaultLedger::count_towards_refusal() {
  if (write_faults_.is_read_only == 0) {
    return false;
  }
  ++write_faults_.refused;
  save_state();
  return true;
}

bool FaultLedger::count_towards_drop() {
  ArmedFailure& drop = write_faults_.drop;
  if (drop.count == 0) {
    return false;
  }
  const bool drops = (drop.after == 0 && drop.count == kUntilCleared) || count_request(drop);
  write_faults_.dropped += drops ? 1 : 0;
  save_state();
  return drops;
}

void FaultLedger::count(std::uint64_t InjectedCounters::*counter) {
  ++(counters_.*counter);
  save_state();
}

void FaultLedger::count_power_cut(const PowerCutReport& report) {
  count(&InjectedCounters::power_cuts);
  last_cut_ = report;
  RecordWriter out;
  for (const CutRange& each : report.ranges) {
    out.put(each.range, each.effect);
  }
  records_.put({RecordKind::injected_faults, raw(LedgerRecord::last_cut)}, out.bytes());
}

void FaultLedger::log(InjectedEvent event) {
  constexpr std::size_t kEventsKept = 32;
  if (events_.size() == kEventsKept) {
    events_.pop_front();
  }
  events_.push_back(std::move(event));
  RecordWriter out;
  for (const InjectedEvent& kept : events_) {
    out.put(kept.on_time.count()).put_text(kept.text);
  }
  records_.put({RecordKind::injected_faults, raw(LedgerRecord::events)}, out.bytes());
}

InjectedHealth FaultLedger::health() const {
  constexpr std::size_t kMostRanges = 1024;  // a status is read every second
  std::optional<PowerCutSummary> last_cut;
  if (counters_.power_cuts > 0) {
    last_cut = summary_of(last_cut_);
    last_cut->ranges.resize(std::min(last_cut->ranges.size(), kMostRanges));
  }
  return {.counters = counters_,
          .armed_failures = failures_,
          .armed_cut = cut_.after > 0 ? std::optional(cut_) : std::nullopt,
          .write_faults = write_faults_,
          .last_power_cut = std::move(last_cut),
          .events = {events_.begin(), events_.end()}};
}

}  // namespace flashfuse
