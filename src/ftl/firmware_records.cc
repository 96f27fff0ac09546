// The firmware's records, which docs/store-format.md describes.
#include "ftl/ftl.h"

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
  const RegionLayout& plan = state.layout.region(holder.kind);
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

void Ftl::save(Records& records) {
  flash_.save(records);
  RecordWriter out;
  out.put(state_.calendar.today().time_since_epoch().count(), state_.powered_time.count());
  maintenance_.scan().save(out);
  state_.counters.save(out);
  state_.bad_blocks.save(out);
  state_.counters.save_additions(out);
  records.put(key_of(FirmwareRecord::totals), out.bytes());
  state_.monitor.checks().save_if_changed(records, key_of(FirmwareRecord::check_queue));
  state_.monitor.refreshes().save_if_changed(records, key_of(FirmwareRecord::refresh_queue));
  state_.events.save_if_changed(records, key_of(FirmwareRecord::events));
  state_.allocator.save(records);
}

// The pools give each superblock its mode, which the flash needs. Its OOB areas then give the L2P map.
void Ftl::load(const Records& records) {
  state_.allocator.load(records, flash_.geometry());
  for (SuperblockId id{}; raw(id) < flash_.geometry().superblocks; id = SuperblockId{raw(id) + 1}) {
    flash_.set_mode(id, state_.allocator.pool_of(id).layout().mode);
  }
  flash_.load(records);
  for (SuperblockId id{}; raw(id) < flash_.geometry().superblocks; id = SuperblockId{raw(id) + 1}) {
    rebuild_map(flash_, state_.allocator.superblock(id), state_);
  }
  records.for_each(RecordKind::firmware, [&](std::uint64_t index, std::string_view bytes) {
    RecordReader in(bytes);
    switch (static_cast<FirmwareRecord>(index)) {
      case FirmwareRecord::totals:
        state_.calendar.skip(CalendarSpan{in.take<CalendarSpan::rep>()});
        state_.powered_time = CalendarSpan{in.take<CalendarSpan::rep>()};
        maintenance_.scan().load(in);
        state_.counters.load(in);
        state_.bad_blocks.load(in);
        state_.counters.load_additions(in);
        break;
      case FirmwareRecord::check_queue:
        state_.monitor.checks().load(bytes, flash_.geometry());
        break;
      case FirmwareRecord::refresh_queue:
        state_.monitor.refreshes().load(bytes, flash_.geometry());
        break;
      case FirmwareRecord::events:
        state_.events.load(bytes);
        break;
    }
  });
}

}  // namespace flashfuse
