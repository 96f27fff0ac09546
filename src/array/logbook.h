// What an array counts and remembers about itself. Its members come and go, so it keeps its own calendar too.
#pragma once

#include <cstdint>
#include <string>

#include "array/array_records.h"
#include "ftl/event_log.h"
#include "health/array_health.h"
#include "health/history.h"

namespace flashfuse::raid {

struct Logbook {
  explicit Logbook(const ArrayRecords& records);
  Logbook(const Logbook&) = delete;
  Logbook& operator=(const Logbook&) = delete;

  void note_store_error(const StoreError& error);
  void reset_statistics();

  void save(ArrayRecords& records);
  void save_statistics(ArrayRecords& records) const;

  Calendar calendar;
  EventLog events{calendar};
  bool shut_down_cleanly = true;

  HostCounters host;
  PowerCounters power;
  ArrayCounters counters;
  std::uint64_t store_errors = 0;
  std::string last_store_error;

  LatencyHistogram read_latency;
  LatencyHistogram write_latency;
  History history;
};

}  // namespace flashfuse::raid
