// A value for each 256 KiB chunk of a trace's devices that has one. It is looked up twice for every request,
// hence one flat array, where std::unordered_map would follow two pointers.
#pragma once

#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

#include "base/prefetch.h"
#include "base/random.h"
#include "trace/request.h"

namespace flashfuse::trace {

// A chunk has 64 units, so that a set of them is one word.
inline constexpr std::uint64_t kUnitBytes = 4 * kKiB;
inline constexpr std::uint64_t kChunkBytes = 64 * kUnitBytes;

// Ordered by device, then address.
enum class ChunkKey : std::uint64_t { none = ~std::uint64_t{0} };

inline constexpr int kChunkBits = 40;
static_assert(kMaxAddress / kChunkBytes < std::uint64_t{1} << kChunkBits);

constexpr ChunkKey chunk_at(DeviceId device, ByteOffset offset) {
  return ChunkKey{std::uint64_t{raw(device)} << kChunkBits | raw(offset) / kChunkBytes};
}
constexpr DeviceId device_of(ChunkKey key) { return static_cast<DeviceId>(raw(key) >> kChunkBits); }
constexpr ByteOffset start_of(ChunkKey key) {
  return ByteOffset{raw(key) % (std::uint64_t{1} << kChunkBits) * kChunkBytes};
}

template <class Value>
class ChunkTable {
 public:
  struct Slot {
    ChunkKey key = ChunkKey::none;
    Value value{};
  };

  std::size_t size() const { return size_; }

  // Adds the chunk if it is new.
  Value& operator[](ChunkKey key) {
    Slot& slot = slots_[place_of(key)];
    return slot.key == key ? slot.value : add(key);
  }

  // The default value for a chunk that is not there.
  const Value& at(ChunkKey key) const { return slots_[place_of(key)].value; }

  void prefetch(ChunkKey key) const { prefetch_memory(&slots_[home_of(key)]); }

  void reserve(std::size_t chunks) {
    const std::size_t needed = chunks + chunks / 2;
    if (needed <= slots_.size()) {
      return;
    }
    const std::vector<Slot> old = std::exchange(slots_, std::vector<Slot>(std::bit_ceil(needed)));
    last_place_ = slots_.size() - 1;
    shift_ = std::countl_zero(last_place_);
    for (const Slot& slot : old) {
      if (slot.key != ChunkKey::none) {
        slots_[place_of(slot.key)] = slot;
      }
    }
  }

  // In no order.
  std::vector<Slot> contents() const {
    std::vector<Slot> used;
    used.reserve(size_);
    for (const Slot& slot : slots_) {
      if (slot.key != ChunkKey::none) {
        used.push_back(slot);
      }
    }
    return used;
  }

 private:
  std::size_t home_of(ChunkKey key) const { return raw(key) * kGoldenGamma >> shift_; }

  std::size_t place_of(ChunkKey key) const {
    std::size_t place = home_of(key);
    while (slots_[place].key != key && slots_[place].key != ChunkKey::none) {
      place = (place + 1) & last_place_;
    }
    return place;
  }

  Value& add(ChunkKey key) {
    reserve(++size_);
    Slot& slot = slots_[place_of(key)];
    slot.key = key;
    return slot.value;
  }

  std::vector<Slot> slots_ = std::vector<Slot>(16);
  std::size_t last_place_ = slots_.size() - 1;
  int shift_ = std::countl_zero(last_place_);
  std::size_t size_ = 0;
};

}  // namespace flashfuse::trace
