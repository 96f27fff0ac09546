#include "ftl/firmware_records.h"

namespace flashfuse {
namespace {

enum class FirmwareRecord : std::uint8_t { totals, check_queue, refresh_queue, events };

RecordKey key_of(FirmwareRecord record) { return {RecordKind::firmware, raw(record)}; }

void rebuild_map(const Flash& flash, const Superblock& holder, FtlState& state) {
  const Cells& cells = flash.cells(holder.id);
  if (holder.programmed != cells.programmed()) {
    throw StoreError("the store is damaged: superblock {} should have {} programmed pages, but has {}",
                     raw(holder.id), holder.programmed, cells.programmed());
  }
  const PoolLayout& plan = state.layout.pool(holder.kind);
  for (std::uint32_t offset = 0; offset < holder.programmed; ++offset) {
    if (!holder.is_valid(offset)) {
      continue;
    }
    const LogicalPage owner = cells.oob(offset).owner;
    if (raw(owner) - raw(plan.first_page) >= plan.logical_pages || state.l2p.locate(owner) != kUnmapped) {
      throw StoreError(
          "the store is damaged: page {} of superblock {} claims logical page {}, which is not its to have",
          offset, raw(holder.id), raw(owner));
    }
    state.l2p.restore(owner, flash.geometry().page_at(holder.id, offset));
  }
}

}  // namespace

void save_firmware(Records& records, FtlState& state, const Scan& scan) {
  RecordWriter out;
  out.put(state.calendar.today().time_since_epoch().count(), state.powered_time.count());
  scan.save(out);
  state.counters.save(out);
  state.bad_blocks.save(out);
  state.counters.save_additions(out);
  records.put(key_of(FirmwareRecord::totals), out.bytes());
  state.monitor.checks().save_if_changed(records, key_of(FirmwareRecord::check_queue));
  state.monitor.refreshes().save_if_changed(records, key_of(FirmwareRecord::refresh_queue));
  state.events.save_if_changed(records, key_of(FirmwareRecord::events));
  state.allocator.save(records);
}

void load_firmware(const Records& records, const Flash& flash, FtlState& state, Scan& scan) {
  state.allocator.load(records);
  for (const Pool& pool : state.allocator.pools()) {
    for (const Superblock& holder : pool.superblocks()) {
      rebuild_map(flash, holder, state);
    }
  }
  records.for_each(RecordKind::firmware, [&](std::uint64_t index, std::string_view bytes) {
    RecordReader in(bytes);
    switch (static_cast<FirmwareRecord>(index)) {
      case FirmwareRecord::totals:
        state.calendar.skip(CalendarSpan{in.take<CalendarSpan::rep>()});
        state.powered_time = CalendarSpan{in.take<CalendarSpan::rep>()};
        scan.load(in);
        state.counters.load(in);
        state.bad_blocks.load(in);
        state.counters.load_additions(in);
        break;
      case FirmwareRecord::check_queue:
        state.monitor.checks().load(bytes, flash.geometry());
        break;
      case FirmwareRecord::refresh_queue:
        state.monitor.refreshes().load(bytes, flash.geometry());
        break;
      case FirmwareRecord::events:
        state.events.load(bytes);
        break;
    }
  });
}

}  // namespace flashfuse
