// Lays a trace's devices out on one drive, one after another and never overlapping.
#pragma once

#include <array>
#include <bit>
#include <functional>
#include <string_view>
#include <vector>

#include "trace/footprint.h"

namespace flashfuse::trace {

enum class Addressing : std::uint8_t {
  fit,    // only the pages that are read or written get room; they keep their order
  exact,  // each device keeps its gaps
  wrap,   // as exact, and what lies past the drive's end goes round to its start
};
inline constexpr std::array<std::string_view, 3> kAddressingNames = {"fit", "exact", "wrap"};

class AddressMap {
 public:
  // An address keeps its place within a page of `page_bytes`, a power of two.
  AddressMap(const Footprint& footprint, Addressing addressing, std::uint32_t page_bytes);

  Addressing addressing() const { return addressing_; }

  // The capacity that holds it all without wrapping.
  std::uint64_t span() const { return span_; }

  // Of the pages that are read or written.
  std::uint64_t footprint_bytes() const { return footprint_bytes_; }

  // To the nearest 4 KiB. What a trace reads beyond this, it reads again.
  std::uint64_t distinct_bytes_read() const { return distinct_bytes_read_; }

  // Where a request of the trace goes, before any wrapping. Under `fit` a trim shrinks to the pages that have
  // room.
  ByteRange place(const Request& request) const {
    if (addressing_ != Addressing::fit) {
      return {request.range.offset + device_starts_[raw(request.device)], request.range.length};
    }
    if (!request.carries_data()) {
      return place_untouched(request);
    }
    const Room& room = rooms_.at(chunk_at(request.device, request.range.offset));
    return {room.place(raw(request.range.offset) % kChunkBytes), request.range.length};
  }

  [[gnu::always_inline]] void prefetch(const Request& request) const {
    rooms_.prefetch(chunk_at(request.device, request.range.offset));
  }

  // Visits the pages that are read before they are written, as placed, in rising order.
  void for_each_read_first(const std::function<void(ByteRange)>& visit) const;

 private:
  struct Room {
    ByteOffset start{};
    std::uint64_t units = 0;

    // An address with no room goes to the start of the next unit that has some.
    ByteOffset place(std::uint64_t byte) const {
      const std::uint64_t unit = std::uint64_t{1} << byte / kUnitBytes;
      return start + std::popcount(units & (unit - 1)) * kUnitBytes +
             ((units & unit) != 0 ? byte % kUnitBytes : 0);
    }
  };

  void lay_out_devices(const std::vector<ByteOffset>& ends);
  ByteRange place_untouched(const Request& request) const;
  ByteOffset place_any(DeviceId device, ByteOffset offset) const;

  Addressing addressing_;
  std::uint64_t span_ = 0;
  std::uint64_t footprint_bytes_ = 0;
  std::uint64_t distinct_bytes_read_ = 0;
  std::vector<std::uint64_t> device_starts_;  // unless fitted
  ChunkTable<Room> rooms_;                    // when fitted
  std::vector<Footprint::Chunk> chunks_;      // in order, widened to whole pages
};

}  // namespace flashfuse::trace
