// Which addresses a trace reads or writes, to the nearest 4 KiB. Memory follows the addresses, not the
// requests.
#pragma once

#include <span>
#include <vector>

#include "trace/chunk_table.h"

namespace flashfuse::trace {

class Footprint {
 public:
  static constexpr std::size_t kMaxChunks = std::size_t{1} << 23;

  // Sets of a chunk's units.
  struct Units {
    std::uint64_t touched = 0;
    std::uint64_t read = 0;
    std::uint64_t read_first = 0;  // read before they were written
  };
  using Chunk = ChunkTable<Units>::Slot;

  // Takes the requests in the order of their replay. Throws an InputError past kMaxChunks.
  void add(std::span<const Request> requests);

  // By device, then address.
  std::vector<Chunk> chunks() const;

  // Where each device's last request ends, trims included. By DeviceId.
  const std::vector<ByteOffset>& device_ends() const { return device_ends_; }

 private:
  void add_transfer(const Request& request);

  ChunkTable<Units> table_;
  std::vector<ByteOffset> device_ends_;
};

}  // namespace flashfuse::trace
