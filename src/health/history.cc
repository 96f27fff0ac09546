#include "health/history.h"

#include <algorithm>

namespace flashfuse {
namespace {

HistoryPoint point_of(const DriveCounters& counters) {
  return {counters.power.on_time,
          counters.host.reads,
          counters.errors.bits_read,
          counters.errors.raw_bit_errors,
          counters.errors.uncorrectable_reads,
          counters.flash.refreshes,
          TrafficTotals{counters.host.writes, counters.host.bytes_read, counters.host.bytes_written,
                        counters.read_latency_ns, counters.write_latency_ns}};
}

}  // namespace

void History::add(const DriveCounters& counters) {
  constexpr std::size_t kMostPoints = 128;
  if (points_.size() == kMostPoints) {
    for (std::size_t i = 0; i < kMostPoints / 2; ++i) {
      points_[i] = points_[2 * i];
    }
    points_.resize(kMostPoints / 2);
    step_ = (counters.power.on_time - points_.front().on_time) / points_.size();
  }
  points_.push_back(point_of(counters));
  next_ = counters.power.on_time + step_;
}

std::vector<HistoryPoint> History::points(const DriveCounters& counters) const {
  std::vector<HistoryPoint> all = points_;
  all.push_back(point_of(counters));
  return all;
}

void History::save(RecordWriter& out) const {
  out.put(step_.count(), next_.count());
  for (const HistoryPoint& point : points_) {
    out.put(point.on_time.count(), point.host_reads, point.bits_read, point.raw_bit_errors,
            point.uncorrectable_reads, point.refreshes);
  }
}

void History::load(RecordReader& in) {
  step_ = CalendarSpan{in.take<CalendarSpan::rep>()};
  next_ = CalendarSpan{in.take<CalendarSpan::rep>()};
  while (!in.done()) {
    HistoryPoint& point = points_.emplace_back(HistoryPoint{CalendarSpan{in.take<CalendarSpan::rep>()}});
    in.take_into(point.host_reads, point.bits_read, point.raw_bit_errors, point.uncorrectable_reads,
                 point.refreshes);
  }
}

void History::save_traffic(RecordWriter& out) const {
  for (const HistoryPoint& point : points_) {
    if (point.traffic) {
      out.put(point.on_time.count(), *point.traffic);
    }
  }
}

void History::load_traffic(RecordReader& in) {
  while (!in.done()) {
    const auto point =
        std::ranges::find(points_, CalendarSpan{in.take<CalendarSpan::rep>()}, &HistoryPoint::on_time);
    const auto traffic = in.take<TrafficTotals>();
    if (point != points_.end()) {
      point->traffic = traffic;
    }
  }
}

}  // namespace flashfuse
