// Distinct types for the things that are numbered, so that one cannot be passed for another.
#pragma once

#include <cstdint>
#include <type_traits>

namespace flashfuse {

enum class ByteOffset : std::uint64_t {};    // a position on the virtual disk
enum class LogicalPage : std::uint32_t {};   // the host's page number
enum class PhysicalPage : std::uint32_t {};  // a page of flash
enum class PlaneId : std::uint16_t {};       // numbered over all dies
enum class BlockId : std::uint32_t {};
enum class SuperblockId : std::uint32_t {};

// Names one version of one page's content. It never changes when the page moves.
enum class WriteSequence : std::uint64_t { zeros = 0 };

template <class Enum>
  requires std::is_enum_v<Enum>
constexpr std::underlying_type_t<Enum> raw(Enum value) {
  return static_cast<std::underlying_type_t<Enum>>(value);
}

constexpr ByteOffset operator+(ByteOffset offset, std::uint64_t bytes) {
  return ByteOffset{raw(offset) + bytes};
}
constexpr LogicalPage operator+(LogicalPage page, std::uint32_t pages) {
  return LogicalPage{raw(page) + pages};
}
constexpr PhysicalPage operator+(PhysicalPage page, std::uint32_t pages) {
  return PhysicalPage{raw(page) + pages};
}

struct ByteRange {
  ByteOffset offset{};
  std::uint64_t length = 0;

  constexpr ByteOffset end() const { return offset + length; }
  friend constexpr bool operator==(const ByteRange&, const ByteRange&) = default;
};

inline constexpr std::uint32_t kSectorBytes = 512;

}  // namespace flashfuse
