// The runs of a comparison: every combination of the values that --vary lists.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "settings/drive_options.h"

namespace flashfuse {

struct Axis {
  std::string key;
  std::vector<std::string> values;
};

// KEY=A,B,C. Commas inside [ ] belong to the value. Throws InputError.
Axis parse_axis(std::string_view text);

// Runs are numbered from 0, and the last axis changes fastest.
class Sweep {
 public:
  static constexpr std::size_t kMaxRuns = 100'000;

  // Throws an InputError for a key that comes twice, or for too many runs.
  explicit Sweep(std::vector<Axis> axes);

  const std::vector<Axis>& axes() const { return axes_; }
  std::size_t runs() const { return runs_; }

  // For each axis.
  std::vector<std::string> values_of(std::size_t run) const;
  // "policy.gc=fifo seed=2"
  std::string describe(std::size_t run) const;
  DriveOptions options_of(std::size_t run, DriveOptions common) const;

 private:
  std::vector<Axis> axes_;
  std::size_t runs_ = 1;
};

}  // namespace flashfuse
