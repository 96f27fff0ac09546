#include "trace/collector.h"

#include <utility>

#include "base/random.h"

namespace flashfuse::trace {

Collector::Collector(Action action, Duration max_gap) : action_(action), timeline_(max_gap) {
  batch_.reserve(kBatch);
}

Trace Collector::finish() {
  filter_.finish([this](const Entry& kept) { keep(kept); });
  keep_batch();
  TraceFacts& facts = trace_.facts;
  facts.action = action_;
  facts.redispatched = filter_.repeats();
  facts.duration = timeline_.duration();
  facts.reordered = timeline_.reordered();
  facts.stray_times += timeline_.jumps();
  return std::move(trace_);
}

void Collector::add_through_filter(const Entry& entry) {
  filter_.add(entry, [this](const Entry& kept) { keep(kept); });
}

void Collector::keep_batch() {
  timeline_.settle(batch_);
  trace_.footprint.add(batch_);
  trace_.requests.append(batch_);
  trace_.facts.requests += batch_.size();
  for (const Request& request : batch_) {
    const std::uint64_t kind = raw(request.device) << 4 | raw(request.operation) << 2 |
                               (request.flush_before ? 2 : 0) | (request.fua ? 1 : 0);
    const std::uint64_t mixed = scramble(raw(request.range.offset) ^ kind << 44) +
                                scramble(request.time.count() + request.range.length * kGoldenGamma);
    trace_.facts.changes_data |=
        request.operation == Operation::write || request.operation == Operation::trim;
    trace_.facts.has_writes |= request.operation == Operation::write;
    trace_.facts.digest = trace_.facts.digest * kGoldenGamma + mixed;
  }
  batch_.clear();
}

}  // namespace flashfuse::trace
