#include "health/statistics.h"

#include <algorithm>

namespace flashfuse {

void Statistics::set_acceleration(std::uint32_t factor) {
  acceleration_ = factor;
  measured_.acceleration = std::max(measured_.acceleration, factor);
}

void Statistics::add_point(const DriveCounters& lifetime) {
  measured_.history.add(since_start(lifetime));
  if (earlier_ && earlier_->history.wants_point(lifetime.power.on_time)) {
    earlier_->history.add(lifetime);
  }
}

void Statistics::restart(const DriveCounters& lifetime) {
  earlier_ = whole_life();
  measured_ = {.acceleration = acceleration_};
  start_ = lifetime;
}

void Statistics::forget_latencies() {
  measured_.reads = measured_.writes = {};
  measured_.acceleration = acceleration_;
  if (earlier_) {
    earlier_->reads = earlier_->writes = {};
    earlier_->acceleration = acceleration_;
  }
}

Statistics::Period Statistics::whole_life() const {
  if (!earlier_) {
    return measured_;
  }
  Period life = *earlier_;
  life.reads.merge(measured_.reads);
  life.writes.merge(measured_.writes);
  return life;
}

DriveCounters Statistics::measured(const DriveCounters& lifetime) const {
  DriveCounters counters = since_start(lifetime);
  counters.power = lifetime.power;
  return counters;
}

std::vector<HistoryPoint> Statistics::history(const DriveCounters& lifetime) const {
  return measured_.history.points(since_start(lifetime));
}

void Statistics::save(Records& records, RecordKey first) const {
  const auto save_part = [&](StatisticsRecord record, const auto& part) {
    RecordWriter out;
    part.save(out);
    records.put({first.kind, first.index + raw(record)}, out.bytes());
  };
  const Period life = whole_life();
  save_part(StatisticsRecord::read_latency, life.reads);
  save_part(StatisticsRecord::write_latency, life.writes);
  save_part(StatisticsRecord::history, life.history);
  RecordWriter traffic;
  life.history.save_traffic(traffic);
  records.put({first.kind, first.index + raw(StatisticsRecord::traffic)}, traffic.bytes());
}

void Statistics::save_acceleration(RecordWriter& out) const {
  out.put(std::max(measured_.acceleration, earlier_ ? earlier_->acceleration : 1));
}

void Statistics::load_acceleration(RecordReader& in) {
  measured_.acceleration = in.done() ? 1 : in.take<std::uint32_t>();
}

void Statistics::load(StatisticsRecord record, RecordReader& in) {
  if (record == StatisticsRecord::read_latency) {
    measured_.reads.load(in);
  } else if (record == StatisticsRecord::write_latency) {
    measured_.writes.load(in);
  } else if (record == StatisticsRecord::history) {
    measured_.history.load(in);
  } else if (record == StatisticsRecord::traffic) {
    measured_.history.load_traffic(in);
  }
}

}  // namespace flashfuse
