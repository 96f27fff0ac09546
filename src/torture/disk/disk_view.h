// The contents of a disk in some DiskState, read straight from the logs. Nothing is copied, and going on to a
// later state of the same log costs only the entries in between.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "drive/null_store.h"
#include "faults/damage_map.h"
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

  // What has been written, by rising offset, and the damage on top of that.
  std::vector<Extent> contents(ByteRange range) const;
  const DamageMap& damage() const { return damage_; }

 private:
  enum Layer : std::uint8_t { start_layer, settled_layer, recent_layer };

  void play(Layer layer, const LogReader& log, LogPosition from, LogPosition to,
            std::span<const Piece> dropped);
  void put(Layer layer, const Extent& extent);

  std::optional<LogReader> start_;
  std::optional<LogReader> log_;
  std::optional<LogReader> recovery_;
  LogPosition settled_ = 0;
  std::array<ExtentMap, 3> layers_;
  NullStore no_store_;
  DamageMap damage_{no_store_.records(0)};
  bool logs_lose_ = false;  // damage has no layers, so such logs are played afresh each time
};

}  // namespace flashfuse::torture
