// The firmware's own pages come in pairs of neighbouring logical pages, and the two never share a superblock.
#pragma once

#include "ftl/media.h"

namespace flashfuse {

inline LogicalPage first_copy(const Layout& layout, DataKind kind, std::uint32_t number) {
  return layout.pool(kind).first_page + kCopies * number;
}

inline std::uint32_t copy_number(const Layout& layout, LogicalPage page) {
  return (raw(page) - raw(layout.pool(DataKind::tables).first_page)) % kCopies;
}

inline Stream stream_of_copy(const Layout& layout, LogicalPage page) {
  return static_cast<Stream>(copy_number(layout, page));
}

// One copy is uncorrectable: reads the other, and returns when the content is at hand. If that one is lost
// too, the content is rebuilt from the spare areas, which never decay in this model.
inline Instant recover_from_twin(Media& media, LogicalPage lost, Instant start) {
  const LogicalPage twin{copy_number(media.layout(), lost) == 0 ? raw(lost) + 1 : raw(lost) - 1};
  const PhysicalPage home = media.locate(twin);
  if (home != kUnmapped) {
    const PageRead read = media.read_for_upkeep(home, start, Tally::when_it_matters);
    if (!read.report.uncorrectable) {
      ++media.counters().metadata_repairs;
      return read.done;
    }
  }
  ++media.counters().metadata_rebuilds;
  media.events().note("both copies of a metadata page were lost: rebuilt from the spare areas");
  return start;
}

}  // namespace flashfuse
