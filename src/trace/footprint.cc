#include "trace/footprint.h"

#include <algorithm>

#include "base/error.h"

namespace flashfuse::trace {

void Footprint::add(std::span<const Request> requests) {
  constexpr std::size_t kLookAhead = 16;
  for (std::size_t i = 0; i < requests.size(); ++i) {
    const Request& coming = requests[std::min(i + kLookAhead, requests.size() - 1)];
    table_.prefetch(chunk_at(coming.device, coming.range.offset));

    const Request& request = requests[i];
    if (raw(request.device) >= device_ends_.size()) {
      device_ends_.resize(raw(request.device) + 1);
    }
    ByteOffset& end = device_ends_[raw(request.device)];
    end = std::max(end, request.range.end());
    if (request.carries_data()) {
      add_transfer(request);
    }
  }
}

void Footprint::add_transfer(const Request& request) {
  constexpr std::uint64_t kAll = ~std::uint64_t{0};
  const std::uint64_t last = (raw(request.range.end()) - 1) / kUnitBytes;
  const std::uint64_t if_read = request.operation == Operation::read ? kAll : 0;
  for (std::uint64_t unit = raw(request.range.offset) / kUnitBytes; unit <= last; unit = (unit | 63) + 1) {
    const std::uint64_t asked = kAll << unit % 64 & kAll >> (63 - std::min(last, unit | 63) % 64);
    Units& units = table_[chunk_at(request.device, ByteOffset{unit * kUnitBytes})];
    units.read_first |= asked & ~units.touched & if_read;
    units.read |= asked & if_read;
    units.touched |= asked;
  }
  if (table_.size() > kMaxChunks) {
    throw InputError(
        "the trace touches more than the limit of {} regions of {}; take one device with --device",
        kMaxChunks, format_size(kChunkBytes));
  }
}

std::vector<Footprint::Chunk> Footprint::chunks() const {
  std::vector<Chunk> chunks = table_.contents();
  std::ranges::sort(chunks, {}, &Chunk::key);
  return chunks;
}

}  // namespace flashfuse::trace
