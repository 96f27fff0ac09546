#include "ftl/metadata.h"

#include "ftl/copies.h"

namespace flashfuse {

void Metadata::write_what_is_due(Instant now) {
  for (; state_.l2p.table_write_is_due(); state_.l2p.note_table_write()) {
    if (const std::optional<std::uint32_t> table = state_.l2p.take_stale_table()) {
      write_both(DataKind::tables, *table, now);
    }
  }
  if (std::exchange(listed_bad_blocks_, state_.bad_blocks.grown()) != state_.bad_blocks.grown()) {
    write_both(DataKind::system, raw(SystemPage::bad_blocks), now);
  }
}

void Metadata::write_all(Instant now) {
  while (const std::optional<std::uint32_t> table = state_.l2p.take_stale_table()) {
    write_both(DataKind::tables, *table, now);
  }
  state_.l2p.note_all_tables_written();
  for (std::uint32_t number = 0; number < kSystemPages; ++number) {
    write_both(DataKind::system, number, now);
  }
}

void Metadata::power_on(Instant now) {
  listed_bad_blocks_ = state_.bad_blocks.grown();
  read_all(DataKind::system, now);
  read_all(DataKind::tables, now);
  write_both(DataKind::system, raw(SystemPage::log), now);
}

// An eviction writes the first copy. The second follows with the table writes that fall due.
Instant Metadata::load_entry(LogicalPage page, bool changes, Instant start, std::uint32_t weight) {
  const std::uint32_t table = raw(page) / state_.layout.entries_per_table_page();
  if (MapCache::Entry* entry = state_.map_cache.find(table)) {
    entry->dirty = entry->dirty || changes;
    return std::max(start, entry->loaded);
  }
  ++state_.counters.map_misses;
  const Instant loaded = read_page(DataKind::tables, table, {start, Priority::host, weight});
  const std::optional<MapCache::Entry> evicted = state_.map_cache.insert({table, changes, loaded});
  if (!evicted || !evicted->dirty) {
    return loaded;
  }
  const LogicalPage copy = first_copy(state_.layout, DataKind::tables, evicted->table);
  return std::max(loaded, write_copy(DataKind::tables, copy, Cause::map, start));
}

void Metadata::read_all(DataKind kind, Instant now) {
  for (std::uint32_t number = 0; number < state_.layout.region(kind).logical_pages / kCopies; ++number) {
    read_page(kind, number, {now});
  }
}

// A page that was never written is empty, and takes no time.
Instant Metadata::read_page(DataKind kind, std::uint32_t number, const ReadCommand& command) {
  const LogicalPage page = first_copy(state_.layout, kind, number);
  const PhysicalPage home = state_.l2p.locate(page);
  if (home == kUnmapped) {
    return command.start;
  }
  const PageRead read = media_.read(home, command);
  if (!read.report.uncorrectable) {
    // Misses read a table page hundreds of times as often as any data. Left to read reclaim, it would add
    // retries to nearly every request long before it was in danger.
    if (command.priority == Priority::host && read.report.retries > 0) {
      write_copy(kind, page, Cause::map, read.done);
    }
    return read.done;
  }
  const Instant recovered = recover_from_twin(state_, media_, page, read.done);
  write_both(kind, number, recovered);
  return recovered;
}

Instant Metadata::write_copy(DataKind kind, LogicalPage copy, Cause cause, Instant start) {
  collectors_[raw(kind)].make_room(start);
  const Placement placement{own_pool(kind), stream_of_copy(state_.layout, copy), cause};
  return state_.bad_blocks.read_only()
             ? start
             : media_.program({.owner = copy}, placement, start).done.value_or(start);
}

void Metadata::write_both(DataKind kind, std::uint32_t number, Instant now) {
  for (std::uint32_t copy = 0; copy < kCopies; ++copy) {
    write_copy(kind, first_copy(state_.layout, kind, number) + copy, Cause::metadata, now);
  }
}

}  // namespace flashfuse
