// The periodic scan: it sends each superblock that holds data to the check queue in turn, in order of use.
#pragma once

#include <cstdint>

#include "ftl/ftl_state.h"

namespace flashfuse {

// The interval falls in a straight line between the warm and the hot temperature.
Duration scan_interval(const ScanConfig& config, double celsius);

class Scan {
 public:
  Scan(const ScanConfig& config, FtlState& state) : config_(config), state_(state) {}

  CalendarTime next_due() const { return config_.enabled ? last_on_ + interval_ : kNoDate; }
  void queue_next();

  // After an unclean power-off: every superblock, with no pacing.
  void queue_all();

  void set_temperature(double celsius) { interval_ = to_calendar(scan_interval(config_, celsius)); }

  void save(RecordWriter& out) const { out.put(last_on_.time_since_epoch().count(), position_, pass_end_); }
  void load(RecordReader& in) {
    last_on_ = CalendarTime{CalendarSpan{in.take<CalendarSpan::rep>()}};
    in.take_into(position_, pass_end_);
  }

 private:
  const Superblock* next_in_pass() const;

  const ScanConfig& config_;
  FtlState& state_;
  CalendarSpan interval_{};
  CalendarTime last_on_;
  std::uint64_t position_ = 0;  // the use number last queued
  // A pass leaves out what was opened after it began, or steady writing would keep it from ever returning to
  // the oldest data.
  std::uint64_t pass_end_ = 0;
};

}  // namespace flashfuse
