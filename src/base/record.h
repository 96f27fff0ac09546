// Saved state is a set of small records. Each layer encodes its own; docs/store-format.md lists them.
#pragma once

#include <bit>
#include <compare>
#include <cstdint>
#include <cstring>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>

#include "base/error.h"

namespace flashfuse {

static_assert(std::endian::native == std::endian::little, "records hold numbers in little-endian order");

// These numbers are part of the store format.
enum class RecordKind : std::uint8_t {
  settings = 1,
  drive = 2,
  flash_blocks = 3,
  flash_pages = 4,
  flash_reads = 5,
  firmware = 6,
  superblock = 7,
  valid_pages = 8,
  array = 9,
  injected_faults = 16,
  injected_damage = 17,
};

struct RecordKey {
  RecordKind kind{};
  std::uint64_t index = 0;
  friend constexpr auto operator<=>(const RecordKey&, const RecordKey&) = default;
};

// One drive's records. Both calls may throw StoreError.
class Records {
 public:
  using Visitor = std::function<void(std::uint64_t index, std::string_view bytes)>;

  virtual ~Records() = default;

  // Replaces a record at the store's next commit. Empty bytes remove it.
  virtual void put(RecordKey key, std::string_view bytes) = 0;

  // Visits the committed records of one kind, by rising index.
  virtual void for_each(RecordKind kind, const Visitor& visit) const = 0;
};

// A value whose bytes are all of it: no pointers and no padding.
template <class T>
concept PlainValue = std::has_unique_object_representations_v<T> || std::is_floating_point_v<T>;

class RecordWriter {
 public:
  template <PlainValue... T>
  RecordWriter& put(const T&... values) {
    (bytes_.append(reinterpret_cast<const char*>(&values), sizeof values), ...);
    return *this;
  }

  template <PlainValue T>
  RecordWriter& put_all(std::span<const T> values) {
    bytes_.append(reinterpret_cast<const char*>(values.data()), values.size_bytes());
    return *this;
  }

  // LEB128: seven bits a byte, lowest first.
  RecordWriter& put_varint(std::uint64_t value) {
    for (; value >= 0x80; value >>= 7) {
      bytes_.push_back(static_cast<char>(value | 0x80));
    }
    bytes_.push_back(static_cast<char>(value));
    return *this;
  }

  RecordWriter& put_text(std::string_view text) {
    put(static_cast<std::uint32_t>(text.size()));
    bytes_.append(text);
    return *this;
  }

  std::string_view bytes() const { return bytes_; }

 private:
  std::string bytes_;
};

// Throws StoreError when the record is shorter than what is taken from it.
class RecordReader {
 public:
  explicit RecordReader(std::string_view bytes) : rest_(bytes) {}

  template <PlainValue T>
  T take() {
    T value{};
    take_into(value);
    return value;
  }

  template <PlainValue... T>
  void take_into(T&... values) {
    (std::memcpy(&values, take_bytes(sizeof values).data(), sizeof values), ...);
  }

  std::uint64_t take_varint() {
    std::uint64_t value = 0;
    for (std::uint32_t shift = 0, byte = 0x80; byte >= 0x80 && shift < 64; shift += 7) {
      byte = take<std::uint8_t>();
      value |= std::uint64_t{byte & 0x7f} << shift;
    }
    return value;
  }

  std::string take_text() { return std::string(take_bytes(take<std::uint32_t>())); }

  bool done() const { return rest_.empty(); }

 private:
  std::string_view take_bytes(std::size_t size) {
    if (size > rest_.size()) {
      throw StoreError("the store is damaged: a record is cut short");
    }
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return taken;
  }

  std::string_view rest_;
};

}  // namespace flashfuse
