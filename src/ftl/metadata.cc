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

void Metadata::read_all(DataKind kind, Instant now) {
  for (std::uint32_t number = 0; number < state_.layout.region(kind).logical_pages / kCopies; ++number) {
    const LogicalPage page = first_copy(state_.layout, kind, number);
    const PhysicalPage home = state_.l2p.locate(page);
    if (home != kUnmapped && media_.read(home, {now}).report.uncorrectable) {
      write_both(kind, number, recover_from_twin(state_, media_, page, now));
    }
  }
}

void Metadata::write_both(DataKind kind, std::uint32_t number, Instant now) {
  for (std::uint32_t copy = 0; copy < kCopies; ++copy) {
    const LogicalPage page = first_copy(state_.layout, kind, number) + copy;
    collectors_[raw(kind)].make_room(now);
    if (!state_.bad_blocks.read_only()) {
      media_.program({.owner = page}, {own_pool(kind), stream_of_copy(state_.layout, page), Cause::metadata},
                     now);
    }
  }
}

}  // namespace flashfuse
