// Seeded choices that are the same on every machine.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "base/random.h"

namespace flashfuse::torture {

// Up to `wanted` of the numbers below `total`, rising: one from each of as many equal stretches.
inline std::vector<std::uint64_t> spread_over(std::uint64_t total, std::uint64_t wanted, Random& random) {
  std::vector<std::uint64_t> chosen(std::min(total, wanted));
  for (std::uint64_t i = 0; i < chosen.size(); ++i) {
    const std::uint64_t first = i * total / chosen.size();
    chosen[i] = first + random.below((i + 1) * total / chosen.size() - first);
  }
  return chosen;
}

template <class Item>
void shuffle_seeded(std::vector<Item>& items, Random& random) {
  for (std::size_t left = items.size(); left > 1; --left) {
    std::swap(items[left - 1], items[random.below(left)]);
  }
}

}  // namespace flashfuse::torture
