#include "torture/disk/disk_view.h"

#include <algorithm>

#include "base/byte_ranges.h"

namespace flashfuse::torture {
namespace {

// False if it was that log already.
bool switch_log(std::optional<LogReader>& log, const std::filesystem::path& folder) {
  if (folder == (log ? log->folder() : "")) {
    return false;
  }
  log.reset();
  if (!folder.empty()) {
    log.emplace(folder);
  }
  return true;
}

}  // namespace

void DiskView::load(const DiskState& state) {
  damage_.take({{}, std::numeric_limits<std::int64_t>::max()});
  const bool afresh = std::exchange(logs_lose_, false);
  if (switch_log(start_, state.start) || afresh) {
    layers_[start_layer].clear();
    if (start_) {
      play(start_layer, *start_, 0, start_->entries().size(), {});
    }
  }
  if (switch_log(log_, state.log) || state.settled < settled_ || afresh) {
    layers_[settled_layer].clear();
    settled_ = 0;
  }
  layers_[recent_layer].clear();
  if (log_) {
    play(settled_layer, *log_, settled_, state.settled, {});
    settled_ = state.settled;
    play(recent_layer, *log_, state.settled, state.end, state.dropped);
  }
  damage_.add(state.corrupted);
  std::ranges::for_each(state.lost, [&](ByteRange range) { damage_.add(Damage::loss_of(range)); });
  switch_log(recovery_, state.recovery.log);
  if (recovery_) {
    play(recent_layer, *recovery_, 0, state.recovery.end, state.recovery.dropped);
  }
}

void DiskView::play(Layer layer, const LogReader& log, LogPosition from, LogPosition to,
                    std::span<const Piece> dropped) {
  if (to > log.entries().size()) {
    throw Failure("the recording in {} is cut short", log.folder().string());
  }
  for (LogPosition position = from; position < to; ++position) {
    const LogEntry& entry = log.entries()[position];
    if (!entry.changes_disk()) {
      continue;
    }
    const Extent whole{entry.range, entry.kind, log.data_file(), entry.data_at};
    ByteOffset kept = entry.range.offset;
    for (; !dropped.empty() && dropped.front().entry == position; dropped = dropped.subspan(1)) {
      put(layer, whole.within(range_between(kept, dropped.front().range.offset)));
      kept = dropped.front().range.end();
    }
    put(layer, whole.within(range_between(kept, entry.range.end())));
  }
}

void DiskView::put(Layer layer, const Extent& extent) {
  if (extent.kind == EntryKind::lose) {
    logs_lose_ = true;
    damage_.add(Damage::loss_of(extent.range));
  } else {
    damage_.take(extent.range);
    layers_[layer].assign(extent);
  }
}

void DiskView::apply(const LogEntry& entry, int data_file) {
  if (entry.changes_disk()) {
    put(recent_layer, {entry.range, entry.kind, data_file, entry.data_at});
  }
}

std::vector<Extent> DiskView::contents(ByteRange range) const {
  ExtentMap flat;
  for (const ExtentMap& layer : layers_) {
    for (const Extent& extent : layer.find(range)) {
      flat.assign(extent);
    }
  }
  std::vector<Extent> extents = flat.find(range);
  std::erase_if(extents, [](const Extent& extent) { return extent.kind == EntryKind::trim; });
  return extents;
}

bool DiskView::read(ByteOffset offset, std::span<std::byte> data) const {
  std::ranges::fill(data, std::byte{0});
  for (const Extent& extent : contents({offset, data.size()})) {
    read_at(extent.file, extent.position,
            data.subspan(raw(extent.range.offset) - raw(offset), extent.range.length));
  }
  return std::ranges::count(damage_.strike({offset, data.size()}, data), DamageKind::lost, &Damage::kind) ==
         0;
}

}  // namespace flashfuse::torture
