// When the kernel commits its journal and writes data back. It may do either at any moment, but left alone it
// does neither during a short workload, so each other timing gets a recording of its own.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace flashfuse::torture {

enum class KernelTiming : std::uint8_t { natural, commits, writeback, reversed, random };

struct TimingWords {
  std::string_view name;
  std::string_view description;
};

inline constexpr auto kTimingWords = std::to_array<TimingWords>({
    {"natural", "the kernel's own timing"},
    {"commits", "a journal commit after each call"},
    {"writeback", "writeback and a commit after each call"},
    {"reversed", "early writeback, newest file first"},
    {"random", "random writeback and commits"},
});

}  // namespace flashfuse::torture
