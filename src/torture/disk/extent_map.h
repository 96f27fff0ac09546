// Which ranges of a disk have been changed, and where their bytes are kept. It holds no data.
#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "base/address.h"
#include "torture/disk/write_log.h"

namespace flashfuse::torture {

struct Extent {
  ByteRange range;
  EntryKind kind = EntryKind::trim;  // write or trim
  int file = -1;                     // of a write; not owned
  std::uint64_t position = 0;

  Extent within(ByteRange bounds) const;
};

class ExtentMap {
 public:
  // It replaces whatever it overlaps.
  void assign(const Extent& extent);
  void clear() { by_end_.clear(); }

  // What lies in `range`, cut to fit it, by rising offset.
  std::vector<Extent> find(ByteRange range) const;

 private:
  std::map<ByteOffset, Extent> by_end_;  // they never overlap
};

}  // namespace flashfuse::torture
