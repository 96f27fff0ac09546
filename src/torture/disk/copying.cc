#include "torture/disk/copying.h"

#include <algorithm>
#include <cstring>
#include <functional>

#include "base/byte_ranges.h"
#include "base/units.h"
#include "mounting/interruption.h"
#include "torture/disk/disk_view.h"

namespace flashfuse::torture {
namespace {

bool is_all_zeros(std::span<const std::byte> data) {
  return data.front() == std::byte{0} && std::memcmp(data.data(), data.data() + 1, data.size() - 1) == 0;
}

// Lost ranges come last, with no data. Flipped bits are left out.
void visit_contents(const DiskState& state, const std::vector<ByteRange>& ranges,
                    const std::function<void(ByteRange, std::span<const std::byte>)>& visit) {
  DiskView view;
  view.load(state);
  std::vector<std::byte> data;
  std::vector<Extent> extents;
  for (const ByteRange& range : ranges) {
    std::ranges::copy(view.contents(range), std::back_inserter(extents));
  }
  for (const Extent& extent : extents) {
    for (ByteOffset offset = extent.range.offset; offset < extent.range.end(); offset = offset + kMiB) {
      throw_if_interrupted();
      const Extent part = extent.within({offset, kMiB});
      data.resize(part.range.length);
      read_at(part.file, part.position, data);
      if (!is_all_zeros(data)) {
        visit(part.range, data);
      }
    }
  }
  for (const DamagedRange& damaged : view.damage().ranges()) {
    if (damaged.kind == DamageKind::lost) {
      visit(damaged.range, {});
    }
  }
}

}  // namespace

void copy_to_log(const DiskState& state, std::uint64_t capacity, const std::filesystem::path& folder) {
  LogWriter log(folder);
  visit_contents(state, {ByteRange{{}, capacity}}, [&](ByteRange range, std::span<const std::byte> data) {
    log.add(data.empty() ? EntryKind::lose : EntryKind::write, range, data);
  });
  log.publish();
}

bool PoweredDevice::copy_from(const DiskState& state, const std::vector<ByteRange>& ranges) {
  bool is_writable = true;
  const auto await = [&](Completion change) {
    if (change.status == IoStatus::store_failed) {
      throw StoreError("{}", device_.last_store_error());
    }
    is_writable = is_writable && change.status == IoStatus::ok;
    now_ = change.at;
  };
  if (!device_.is_blank()) {
    std::ranges::for_each(ranges, [&](ByteRange range) { await(device_.trim(now_, range)); });
  }
  visit_contents(state, ranges, [&](ByteRange range, std::span<const std::byte> data) {
    if (data.empty()) {
      inject(ExactFault{InjectLose{range}});
    } else {
      await(device_.write(now_, range, data));
    }
  });
  now_ = device_.flush(now_).at;
  if (const Damage& corrupted = state.corrupted; corrupted.range.length > 0) {
    inject(ExactFault{InjectCorrupt{corrupted.range, corrupted.bits, corrupted.seed}});
  }
  return is_writable;
}

bool PoweredDevice::copy_to(LogWriter& log) {
  std::vector<ByteRange> used = device_.lost_ranges();
  for (const DamagedRange& damaged : device_.injected_damage()) {
    used.push_back(rounded_out(damaged.range));
  }
  for (std::optional<ByteOffset> from = ByteOffset{}; from;) {
    const MapExtents stretch = device_.map_extents(*from);
    for (const MapExtent& extent : stretch.extents) {
      if (!used.empty() && used.back().end() == extent.range.offset) {
        used.back().length += extent.range.length;
      } else {
        used.push_back(extent.range);
      }
    }
    from = stretch.next;
  }
  bool any = false;
  for (const ByteRange& range : joined(used)) {
    for (ByteOffset offset = range.offset; offset < range.end(); offset = offset + kMiB) {
      throw_if_interrupted();
      any |= copy_range_to(log, intersection(range, {offset, kMiB}));
    }
  }
  return any;
}

bool PoweredDevice::copy_range_to(LogWriter& log, ByteRange range) {
  std::vector<std::byte> data(range.length);
  const Completion read = device_.read(now_, range, data);
  now_ = read.at;
  if (read.status == IoStatus::store_failed) {
    throw StoreError("{}", device_.last_store_error());
  }
  if (read.status == IoStatus::ok) {
    if (is_all_zeros(data)) {
      return false;
    }
    log.add(EntryKind::write, range, data);
  } else if (range.length <= kSectorBytes) {
    log.add(EntryKind::lose, range);
  } else {
    const std::uint64_t step = range.length > device_.page_bytes() ? device_.page_bytes() : kSectorBytes;
    for (ByteOffset offset = range.offset; offset < range.end(); offset = offset + step) {
      copy_range_to(log, intersection(range, {offset, step}));
    }
  }
  return true;
}

}  // namespace flashfuse::torture
