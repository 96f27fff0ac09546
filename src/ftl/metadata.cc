#include "ftl/metadata.h"

#include "ftl/copies.h"

namespace flashfuse {

void Metadata::write_what_is_due(Instant now) {
  const std::uint32_t entries = media_.layout().entries_per_table_page();
  for (std::uint64_t& unsaved = media_.unsaved_mappings(); unsaved >= entries; unsaved -= entries) {
    if (!media_.stale_tables().empty()) {
      write_both(DataKind::tables, media_.stale_tables().take(), now);
    }
  }
  if (std::exchange(listed_bad_blocks_, media_.grown_bad_blocks()) != media_.grown_bad_blocks()) {
    write_both(DataKind::system, raw(SystemPage::bad_blocks), now);
  }
}

void Metadata::write_all(Instant now) {
  while (!media_.stale_tables().empty()) {
    write_both(DataKind::tables, media_.stale_tables().take(), now);
  }
  media_.unsaved_mappings() = 0;
  for (std::uint32_t number = 0; number < kSystemPages; ++number) {
    write_both(DataKind::system, number, now);
  }
}

void Metadata::power_on(Instant now) {
  listed_bad_blocks_ = media_.grown_bad_blocks();
  read_all(DataKind::system, now);
  read_all(DataKind::tables, now);
  write_both(DataKind::system, raw(SystemPage::log), now);
}

void Metadata::read_all(DataKind kind, Instant now) {
  for (std::uint32_t number = 0; number < media_.layout().pool(kind).logical_pages / kCopies; ++number) {
    const LogicalPage page = first_copy(media_.layout(), kind, number);
    const PhysicalPage home = media_.locate(page);
    if (home != kUnmapped && media_.read(home, now, 1).report.uncorrectable) {
      write_both(kind, number, recover_from_twin(media_, page, now));
    }
  }
}

void Metadata::write_both(DataKind kind, std::uint32_t number, Instant now) {
  for (std::uint32_t copy = 0; copy < kCopies; ++copy) {
    const LogicalPage page = first_copy(media_.layout(), kind, number) + copy;
    collectors_[raw(kind)].make_room(now);
    if (!media_.read_only()) {
      media_.program({.owner = page}, {kind, stream_of_copy(media_.layout(), page), Cause::metadata}, now);
    }
  }
}

}  // namespace flashfuse
