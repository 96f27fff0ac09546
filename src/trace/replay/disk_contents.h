// What each sector of a disk should hold, remembered as the number of the write that last covered it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <unordered_map>

#include "base/address.h"

namespace flashfuse::trace {

// Offsets and lengths are whole sectors.
class DiskContents {
 public:
  struct Verdict {
    std::uint64_t verified_bytes = 0;
    std::optional<ByteOffset> first_wrong;
  };

  // A fresh `seed` keeps what an earlier replay left behind from passing as right.
  explicit DiskContents(std::uint64_t seed) : seed_(seed) {}

  // Fills `data` with incompressible bytes that no other write has, and expects them from now on.
  void prepare_write(ByteOffset offset, std::span<std::byte> data);

  void expect_zeros(ByteRange range) { mark_known(range, kZeros); }
  void expect_anything(ByteRange range) { mark_known(range, kUnknown); }

  Verdict verify(ByteOffset offset, std::span<const std::byte> data) const;

 private:
  using Version = std::uint32_t;
  static constexpr Version kUnknown = 0;
  static constexpr Version kZeros = 1;
  static constexpr std::uint64_t kSectorsInGroup = 128;

  void mark_known(ByteRange range, Version version);
  void fill_sector(std::uint64_t sector, Version version, std::span<std::byte> data) const;

  std::uint64_t seed_;
  Version latest_ = kZeros;
  std::unordered_map<std::uint64_t, std::array<Version, kSectorsInGroup>> groups_;
};

}  // namespace flashfuse::trace
