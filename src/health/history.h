// Running totals at even steps of powered time. When it fills up it drops every other point and doubles the
// step.
#pragma once

#include <vector>

#include "health/health.h"

namespace flashfuse {

class History {
 public:
  bool wants_point(CalendarSpan on_time) const { return on_time >= next_; }
  void add(const DriveCounters& counters);

  // Ends with the present.
  std::vector<HistoryPoint> points(const DriveCounters& counters) const;

  void save(RecordWriter& out) const;
  void load(RecordReader& in);

  // A record of its own, which is loaded after the other.
  void save_traffic(RecordWriter& out) const;
  void load_traffic(RecordReader& in);

 private:
  std::vector<HistoryPoint> points_;
  CalendarSpan step_ = std::chrono::milliseconds{10};
  CalendarSpan next_{};
};

}  // namespace flashfuse
