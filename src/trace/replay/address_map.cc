#include "trace/replay/address_map.h"

#include <algorithm>

#include "base/error.h"

namespace flashfuse::trace {
namespace {

// Every unit of each page that has one of `units`.
std::uint64_t whole_pages(std::uint64_t units, std::uint32_t page_bytes) {
  const std::uint64_t width = std::clamp<std::uint64_t>(page_bytes / kUnitBytes, 1, 64);
  std::uint64_t widened = 0;
  for (std::uint64_t page = ~std::uint64_t{0} >> (64 - width); width > 1 && page != 0;
       page = page << (width - 1) << 1) {
    widened |= (units & page) != 0 ? page : 0;
  }
  return widened | units;
}

}  // namespace

AddressMap::AddressMap(const Footprint& footprint, Addressing addressing, std::uint32_t page_bytes)
    : addressing_(addressing), chunks_(footprint.chunks()) {
  if (addressing == Addressing::fit) {
    rooms_.reserve(chunks_.size());
  } else {
    lay_out_devices(footprint.device_ends());
  }
  for (auto& [key, units] : chunks_) {
    units.touched = whole_pages(units.touched, page_bytes);
    units.read_first = whole_pages(units.read_first, page_bytes);
    distinct_bytes_read_ += std::popcount(units.read) * kUnitBytes;
    if (addressing == Addressing::fit) {
      rooms_[key] = {ByteOffset{footprint_bytes_}, units.touched};
    }
    footprint_bytes_ += std::popcount(units.touched) * kUnitBytes;
  }
  span_ = std::max(span_, footprint_bytes_);
}

void AddressMap::lay_out_devices(const std::vector<ByteOffset>& ends) {
  for (const ByteOffset end : ends) {
    device_starts_.push_back(span_);
    span_ += (raw(end) + kChunkBytes - 1) / kChunkBytes * kChunkBytes;
    if (span_ > 1024 * kMaxAddress) {
      throw InputError("the trace's devices are too large to lay end to end; use --addresses fit");
    }
  }
}

void AddressMap::for_each_read_first(const std::function<void(ByteRange)>& visit) const {
  for (const auto& [key, units] : chunks_) {
    // Where units with no room do not count, they do not break a run either.
    const std::uint64_t bridged = addressing_ == Addressing::fit ? ~units.touched : 0;
    for (std::uint64_t left = units.read_first; left != 0;) {
      const int first = std::countr_zero(left);
      const int length = std::countr_one((left | bridged) >> first);
      const std::uint64_t run = left & ~std::uint64_t{0} >> (64 - first - length);
      visit(place({.range = {start_of(key) + first * kUnitBytes, std::popcount(run) * kUnitBytes},
                   .device = device_of(key)}));
      left ^= run;
    }
  }
}

ByteRange AddressMap::place_untouched(const Request& request) const {
  const ByteOffset start = place_any(request.device, request.range.offset);
  return {start, raw(place_any(request.device, request.range.end())) - raw(start)};
}

ByteOffset AddressMap::place_any(DeviceId device, ByteOffset offset) const {
  const ChunkKey key = chunk_at(device, offset);
  const auto next = std::ranges::lower_bound(chunks_, key, {}, &Footprint::Chunk::key);
  if (next == chunks_.end()) {
    return ByteOffset{span_};
  }
  return rooms_.at(next->key).place(next->key == key ? raw(offset) % kChunkBytes : 0);
}

}  // namespace flashfuse::trace
