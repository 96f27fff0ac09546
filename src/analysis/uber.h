// The uncorrectable bit error rate of one codeword under a write-back policy, from its Markov chain.
// The model is that of Seyedzadeh et al., DSN 2016; docs/studies/uber.md states it.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "analysis/magnitude.h"

namespace flashfuse::analysis {

enum class WriteBack : std::uint8_t { off, after_read, after_error, after_persistent, after_threshold };
inline constexpr std::array<std::string_view, 5> kWriteBackNames = {"off", "after-read", "after-error",
                                                                    "after-persistent", "after-threshold"};

struct Codeword {
  std::uint32_t data_bits = 64;
  std::uint32_t code_bits = 71;  // data and check bits together
  std::uint32_t correctable = 1;

  // For each cell, in one operation.
  double disturb = 0;
  double false_read = 0;
  double write_fault = 0;

  double read_share = 1;                   // of the host's operations; the rest are writes
  std::optional<std::uint32_t> threshold;  // of after-threshold
  double write_energy = 4;                 // in reads

  // Unless it is given: half of what the code corrects, rounded up.
  std::uint32_t write_back_threshold() const;
};

struct Reliability {
  WriteBack policy{};

  // Expected, up to and including the read that fails. None when no read ever does.
  std::optional<Magnitude> transitions;  // every operation, the policy's own included
  std::optional<Magnitude> host_reads;

  Magnitude uber;           // for each data bit and transition
  Magnitude uber_per_read;  // for each data bit that the host reads

  std::optional<Magnitude> write_backs_per_read;  // none when the host never reads
  Magnitude relative_energy;                      // over that of the host's operations alone
};

// Both throw InputError for a chance outside 0..1 or a code that cannot exist.
Reliability analyse(const Codeword& codeword, WriteBack policy);

// Every policy, by rising `uber_per_read`, then by rising energy.
std::vector<Reliability> rank_policies(const Codeword& codeword);

}  // namespace flashfuse::analysis
