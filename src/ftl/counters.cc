#include "ftl/counters.h"

namespace flashfuse {
namespace {

// In the order of the store format.
template <class Counters, class Visit>
void visit_first_counters(Counters& counters, const Visit& visit) {
  for (std::size_t cause = 0; cause < raw(Cause::padding); ++cause) {
    visit(counters.programmed[cause]);
  }
  visit(counters.pages_read, counters.erases, counters.checks, counters.check_reads, counters.refreshes,
        counters.scans, counters.pages_lost, counters.metadata_repairs, counters.metadata_rebuilds,
        counters.reads_by_cost, counters.writes_by_step);
}

}  // namespace

void FlashCounters::save(RecordWriter& out) const {
  visit_first_counters(*this, [&](const auto&... values) { out.put(values...); });
}

void FlashCounters::load(RecordReader& in) {
  visit_first_counters(*this, [&](auto&... values) { in.take_into(values...); });
}

void FlashCounters::save_additions(RecordWriter& out) const {
  out.put(programmed_for(Cause::padding), buffer_hits, programmed_for(Cause::promotion), firmware_reads);
  out.put(programmed_for(Cause::fold), programmed_for(Cause::map), cached_writes, map_misses);
}

void FlashCounters::load_additions(RecordReader& in) {
  if (!in.done()) {
    in.take_into(programmed[raw(Cause::padding)], buffer_hits, programmed[raw(Cause::promotion)]);
  }
  // Older drives counted only the reads of checks apart.
  firmware_reads = in.done() ? check_reads : in.take<std::uint64_t>();
  if (!in.done()) {
    in.take_into(programmed[raw(Cause::fold)], programmed[raw(Cause::map)], cached_writes, map_misses);
  }
}

}  // namespace flashfuse
