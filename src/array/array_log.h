// What an array remembers beyond any device's log, and the records of both. Its members come and go, so it
// keeps its own calendar.
#pragma once

#include "array/array_records.h"
#include "drive/device_base.h"
#include "ftl/event_log.h"
#include "health/array_health.h"

namespace flashfuse::raid {

struct ArrayLog {
  // Loads both logs, if the array is not new.
  ArrayLog(const ArrayRecords& records, DeviceLog& device_log);
  ArrayLog(const ArrayLog&) = delete;
  ArrayLog& operator=(const ArrayLog&) = delete;

  void save(ArrayRecords& records);
  void save_statistics(ArrayRecords& records) const;

  DeviceLog& device;
  Calendar calendar;
  EventLog events{calendar};
  ArrayCounters counters;
};

}  // namespace flashfuse::raid
