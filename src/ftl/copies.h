// The firmware's own pages come in pairs of neighbouring logical pages, and the two never share a superblock.
#pragma once

#include "ftl/media.h"

namespace flashfuse {

inline LogicalPage first_copy(const Layout& layout, DataKind kind, std::uint32_t number) {
  return layout.region(kind).first_page + kCopies * number;
}

inline std::uint32_t copy_number(const Layout& layout, LogicalPage page) {
  return (raw(page) - raw(layout.region(DataKind::tables).first_page)) % kCopies;
}

inline Stream stream_of_copy(const Layout& layout, LogicalPage page) {
  return static_cast<Stream>(copy_number(layout, page));
}

// One copy is uncorrectable: reads the other, and returns when the content is at hand. If that one is lost
// too, the content is rebuilt from the OOB areas, which never decay in this model.
inline Instant recover_from_twin(FtlState& state, Media& media, LogicalPage lost, Instant start) {
  const LogicalPage twin{copy_number(state.layout, lost) == 0 ? raw(lost) + 1 : raw(lost) - 1};
  const PhysicalPage home = state.l2p.locate(twin);
  if (home != kUnmapped) {
    const PageRead read = media.read_unmonitored(home, start);
    if (!read.report.uncorrectable) {
      ++state.counters.metadata_repairs;
      return read.done;
    }
  }
  ++state.counters.metadata_rebuilds;
  state.events.note("both copies of a metadata page were lost: rebuilt from the OOB areas");
  return start;
}

}  // namespace flashfuse
