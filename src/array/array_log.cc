#include "array/array_log.h"

namespace flashfuse::raid {
namespace {

enum LogRecord : std::uint32_t { totals, latest_events, first_of_statistics };

}  // namespace

ArrayLog::ArrayLog(const ArrayRecords& records, DeviceLog& device_log) : device(device_log) {
  for (const auto& [number, bytes] : records.all(ArrayPart::log)) {
    RecordReader in(bytes);
    if (number == totals) {
      device.shut_down_cleanly = in.take<std::uint8_t>() != 0;
      calendar.skip(in.take<CalendarSpan>());
      in.take_into(device.counters.host, device.counters.power, counters, device.counters.store_errors);
    } else if (number == latest_events) {
      events.load(bytes);
    } else {
      device.load_statistics(static_cast<StatisticsRecord>(number - first_of_statistics), in);
    }
  }
}

void ArrayLog::save(ArrayRecords& records) {
  RecordWriter out;
  out.put(static_cast<std::uint8_t>(device.shut_down_cleanly), calendar.today().time_since_epoch(),
          device.counters.host, device.counters.power, counters, device.counters.store_errors);
  records.put(ArrayPart::log, out, totals);
  events.save_if_changed(records.underlying(), ArrayRecords::key(ArrayPart::log, latest_events));
}

void ArrayLog::save_statistics(ArrayRecords& records) const {
  device.save_statistics(records.underlying(), ArrayRecords::key(ArrayPart::log, first_of_statistics));
}

}  // namespace flashfuse::raid
