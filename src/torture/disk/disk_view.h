// The contents of a disk in some DiskState, read straight from the logs. Nothing is copied, and going on to a
// later state of the same log costs only the entries in between.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "torture/disk/disk_state.h"
#include "torture/disk/extent_map.h"

namespace flashfuse::torture {

class DiskView {
 public:
  // The logs must be complete, and stay as they are.
  void load(const DiskState& state);

  // A change on top, until the next `load`. `data_file` must stay open that long.
  void apply(const LogEntry& entry, int data_file);

  // False if any of it is lost.
  bool read(ByteOffset offset, std::span<std::byte> data) const;

  // What is not plainly zeros, by rising offset.
  std::vector<Extent> contents(ByteRange range) const;

 private:
  enum Layer : std::uint8_t { start_layer, settled_layer, recent_layer };

  void play(Layer layer, const LogReader& log, LogPosition from, LogPosition to,
            std::span<const Piece> dropped);
  void flip(std::uint64_t bit);

  std::optional<LogReader> start_;
  std::optional<LogReader> log_;
  LogPosition settled_ = 0;
  std::array<ExtentMap, 3> layers_;
  Descriptor flipped_bytes_;
};

}  // namespace flashfuse::torture
