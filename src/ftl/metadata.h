// The firmware's own data: mapping tables, and the root record, bad-block list and log. They live in SLC-mode
// superblocks, in two copies, and are programmed, read, aged and refreshed like any page. Only that cost and
// that risk are modelled: the pages carry no payload.
#pragma once

#include <cstdint>
#include <span>

#include "ftl/garbage_collector.h"

namespace flashfuse {

class Metadata {
 public:
  // `collectors` has one for each DataKind.
  Metadata(FtlState& state, Media& media, std::span<GarbageCollector> collectors)
      : state_(state), media_(media), collectors_(collectors) {}

  // Writes one table page for each page's worth of mapping changes, and the bad-block list when it has grown.
  void catch_up(Instant now) {
    if (state_.l2p.table_write_is_due() || state_.bad_blocks.grown() != listed_bad_blocks_) {
      write_what_is_due(now);
    }
  }

  // For a drive with a map cache: returns when the page's entry is in RAM. A miss reads its table page, and
  // writes the one that it evicts if that has changed. That read disturbs as `weight` do.
  [[gnu::noinline]] Instant load_entry(LogicalPage page, bool changes, Instant start, std::uint32_t weight);

  // Brings everything up to date, as formatting and a clean shutdown do.
  void write_all(Instant now);

  // Reads every page, repairs any whose copy is lost, and logs the start.
  void power_on(Instant now);

 private:
  void write_what_is_due(Instant now);
  void read_all(DataKind kind, Instant now);
  Instant read_page(DataKind kind, std::uint32_t number, const ReadCommand& command);
  Instant write_copy(DataKind kind, LogicalPage copy, Cause cause, Instant start);
  void write_both(DataKind kind, std::uint32_t number, Instant now);

  FtlState& state_;
  Media& media_;
  std::span<GarbageCollector> collectors_;
  std::uint32_t listed_bad_blocks_ = 0;
};

}  // namespace flashfuse
