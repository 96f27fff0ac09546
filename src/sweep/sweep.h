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

// The key of the first axis when traces are compared. It is no setting.
inline constexpr std::string_view kTraceAxis = "trace";

// KEY=A,B,C. Commas inside [ ] belong to the value. Throws InputError.
Axis parse_axis(std::string_view text);

// Runs are numbered from 0, and the last axis changes fastest.
class Sweep {
 public:
  static constexpr std::size_t kMaxRuns = 100'000;

  // With `averages_seeds`, the last axis is the seeds. Throws an InputError for a key that comes twice, or
  // for too many runs.
  explicit Sweep(std::vector<Axis> axes, bool averages_seeds = false);

  const std::vector<Axis>& axes() const { return axes_; }
  std::size_t runs() const { return runs_; }
  bool averages_seeds() const { return averages_seeds_; }
  // Consecutive runs that differ only in their seed, and are averaged.
  std::size_t runs_per_mean() const { return averages_seeds_ ? axes_.back().values.size() : 1; }

  std::size_t trace_of(std::size_t run) const { return run / runs_per_trace_; }
  // What a run's change is measured against: the first run on its trace, or on the first trace if nothing
  // else varies. Where seeds are averaged, it has the same seed.
  std::size_t baseline_of(std::size_t run) const;

  // For each axis.
  std::vector<std::string> values_of(std::size_t run) const;
  // "policy.gc=fifo seed=2"
  std::string describe(std::size_t run) const;
  DriveOptions options_of(std::size_t run, DriveOptions common) const;

 private:
  std::vector<Axis> axes_;
  bool averages_seeds_;
  std::size_t runs_ = 1;
  std::size_t runs_per_trace_ = 1;
};

}  // namespace flashfuse
