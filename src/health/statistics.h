// Latencies and history, and the point from which they and the counters are reported.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "health/history.h"

namespace flashfuse {

// These numbers are part of the store format.
enum class StatisticsRecord : std::uint8_t { read_latency, write_latency, history, busy_time, traffic };

// Each call that takes counters wants those of the device's whole life.
class Statistics {
 public:
  void add_read(Duration latency) { measured_.reads.add(latency); }
  void add_write(Duration latency) { measured_.writes.add(latency); }

  // The device's factor from now on. `acceleration` is the highest that the reported latencies were taken at.
  void set_acceleration(std::uint32_t factor);
  std::uint32_t acceleration() const { return measured_.acceleration; }

  bool wants_point(CalendarSpan on_time) const {
    return measured_.history.wants_point(on_time - start_.power.on_time);
  }
  void add_point(const DriveCounters& lifetime);

  // Reports from here on. What is saved still covers the whole life.
  void restart(const DriveCounters& lifetime);

  void forget_latencies();  // the saved ones too

  // Power cycles and hours are always those of the whole life.
  DriveCounters measured(const DriveCounters& lifetime) const;
  const LatencyHistogram& read_latency() const { return measured_.reads; }
  const LatencyHistogram& write_latency() const { return measured_.writes; }
  std::vector<HistoryPoint> history(const DriveCounters& lifetime) const;

  // Each record has `first`'s index plus its number.
  void save(Records& records, RecordKey first) const;
  void load(StatisticsRecord record, RecordReader& in);
  void save_acceleration(RecordWriter& out) const;
  void load_acceleration(RecordReader& in);

 private:
  struct Period {
    LatencyHistogram reads;
    LatencyHistogram writes;
    History history;
    std::uint32_t acceleration = 1;
  };

  DriveCounters since_start(DriveCounters lifetime) const { return lifetime -= start_; }
  Period whole_life() const;

  Period measured_;
  std::optional<Period> earlier_;  // before the last restart; its history goes on
  DriveCounters start_;
  std::uint32_t acceleration_ = 1;
};

}  // namespace flashfuse
