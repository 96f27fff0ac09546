// The periodic scan: it sends each superblock that holds data to the check queue in turn, in order of use.
//
// One interval cannot suit every size. On a small drive the scan would return so often that its own reads
// wore the data out, and on a large one so seldom that data would fade between visits. So once there is old
// data, scan.shortest_pass and scan.longest_pass bound the time between visits.
#pragma once

#include <cstdint>
#include <unordered_map>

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

  void set_temperature(double celsius);

  void save(RecordWriter& out) const { out.put(last_on_.time_since_epoch().count(), position_, pass_end_); }
  void load(RecordReader& in) {
    last_on_ = CalendarTime{CalendarSpan{in.take<CalendarSpan::rep>()}};
    in.take_into(position_, pass_end_);
    set_pace();
  }

 private:
  // A superblock as the scan last found it. Not stored: a remount costs one more visit.
  struct Visit {
    std::uint64_t use_number = 0;
    CalendarTime on;
    std::uint64_t reads = 0;
    std::uint64_t firmware_reads = 0;
  };

  const Superblock* next_in_pass() const;
  bool can_skip(const Superblock& superblock) const;
  void set_pace();

  const ScanConfig& config_;
  FtlState& state_;
  double celsius_ = 0;
  CalendarSpan interval_{};
  bool hurried_ = false;  // by scan.longest_pass
  std::unordered_map<SuperblockId, Visit> visits_;
  CalendarTime last_on_;
  std::uint64_t position_ = 0;  // the use number last queued
  // A pass leaves out what was opened after it began, or steady writing would keep it from ever returning to
  // the oldest data.
  std::uint64_t pass_end_ = 0;
};

}  // namespace flashfuse
