// Dates the events of a drive's life as a forecast passes them.
#pragma once

#include "forecast/ageing_drive.h"
#include "forecast/life.h"

namespace flashfuse::forecast {

class Milestones {
 public:
  // Writes the dates to `life`. Keeps references to all.
  Milestones(const AgeingDrive& ageing, const Settings& settings, std::uint64_t reads_in_sample, Life& life);

  void set_first_reads(const ReadFigures& reads) { first_mean_us_ = reads.mean_us(); }
  void add_reads(const LatencyHistogram& latency, double weight) { recent_.add(latency, {}, weight); }

  void observe();  // often
  void end_step(const ReadFigures& reads);

 private:
  std::uint64_t losses_counted() const;
  void look_closely();
  void judge_reads(const ReadFigures& reads);

  const AgeingDrive& ageing_;
  const Settings& settings_;
  Life& life_;
  std::uint64_t fewest_reads_;  // for a mean that can be trusted
  std::uint64_t losses_before_;
  std::optional<double> first_mean_us_;
  ReadFigures recent_;
  Days last_look_{};
  Days last_age_{};
  double last_wear_;
};

}  // namespace flashfuse::forecast
