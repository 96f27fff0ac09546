// Parity's one operation.
#pragma once

#include <array>
#include <cstddef>
#include <cstring>
#include <span>

#include "base/address.h"

namespace flashfuse::raid {

// Pages are a whole number of sectors. The fixed inner length lets the compiler use vector instructions.
inline void xor_into(std::span<std::byte> sum, std::span<const std::byte> page) {
  for (std::size_t at = 0; at < sum.size(); at += kSectorBytes) {
    std::array<std::byte, kSectorBytes> sector;
    std::memcpy(sector.data(), &page[at], kSectorBytes);
    for (std::size_t i = 0; i < kSectorBytes; ++i) {
      sum[at + i] ^= sector[i];
    }
  }
}

}  // namespace flashfuse::raid
