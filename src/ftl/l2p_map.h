// The L2P map: the physical page that holds each logical page. It is never stored: loading rebuilds it from
// the OOB areas. The firmware's table pages only model the cost of storing it, so the map tracks which are
// stale.
#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <utility>

#include "base/change_list.h"
#include "base/paged_array.h"
#include "ftl/layout.h"

namespace flashfuse {

inline constexpr PhysicalPage kUnmapped{~std::uint32_t{0}};

class L2pMap {
 public:
  explicit L2pMap(const Layout& layout)
      : map_(layout.logical_pages()),
        stale_tables_(layout.region(DataKind::tables).logical_pages / kCopies),
        host_end_(LogicalPage{layout.region(DataKind::host).logical_pages}),
        entries_per_table_(layout.entries_per_table_page()),
        table_shift_(std::countr_zero(entries_per_table_)) {}

  PhysicalPage locate(LogicalPage page) const { return map_.get(page); }
  LogicalPage next_mapped(LogicalPage from, LogicalPage end) const { return map_.next_set(from, end); }
  void prefetch(LogicalPage page) const { map_.prefetch(page); }

  // Returns the page's old home. Either may be kUnmapped.
  PhysicalPage update(LogicalPage page, PhysicalPage home) {
    if (page < host_end_) {
      stale_tables_.mark(raw(page) >> table_shift_);
      ++unsaved_updates_;
    }
    return std::exchange(map_[page], home);
  }

  // For loading: the tables on the flash already have this entry.
  void restore(LogicalPage page, PhysicalPage home) { map_[page] = home; }

  // One table page falls due for each page's worth of updates.
  bool table_write_is_due() const { return unsaved_updates_ >= entries_per_table_; }
  void note_table_write() { unsaved_updates_ -= entries_per_table_; }
  void note_all_tables_written() { unsaved_updates_ = 0; }

  // The number of the table page that has been stale the longest.
  std::optional<std::uint32_t> take_stale_table() {
    return stale_tables_.empty() ? std::nullopt : std::optional(stale_tables_.take());
  }

 private:
  PagedArray<PhysicalPage, kUnmapped> map_;
  ChangeList<std::uint32_t> stale_tables_;
  LogicalPage host_end_;
  std::uint32_t entries_per_table_;
  int table_shift_;
  std::uint64_t unsaved_updates_ = 0;
};

}  // namespace flashfuse
