#include "array/logbook.h"

namespace flashfuse::raid {
namespace {

enum LogbookRecord : std::uint32_t { totals, latest_events, read_latencies, write_latencies, history_points };

}  // namespace

Logbook::Logbook(const ArrayRecords& records) {
  for (const auto& [number, bytes] : records.all(ArrayPart::logbook)) {
    RecordReader in(bytes);
    if (number == totals) {
      shut_down_cleanly = in.take<std::uint8_t>() != 0;
      calendar.skip(in.take<CalendarSpan>());
      in.take_into(host, power, counters, store_errors);
    } else if (number == latest_events) {
      events.load(bytes);
    } else if (number == history_points) {
      history.load(in);
    } else {
      (number == read_latencies ? read_latency : write_latency).load(in);
    }
  }
}

void Logbook::note_store_error(const StoreError& error) {
  last_store_error = error.what();
  ++store_errors;
}

void Logbook::reset_statistics() {
  host = {};
  counters = {};
  store_errors = 0;
  read_latency = write_latency = {};
  history = {};
}

void Logbook::save(ArrayRecords& records) {
  RecordWriter out;
  out.put(static_cast<std::uint8_t>(shut_down_cleanly), calendar.today().time_since_epoch(), host, power,
          counters, store_errors);
  records.put(ArrayPart::logbook, out, totals);
  events.save_if_changed(records.underlying(), ArrayRecords::key(ArrayPart::logbook, latest_events));
}

void Logbook::save_statistics(ArrayRecords& records) const {
  const auto save_one = [&](LogbookRecord number, const auto& part) {
    RecordWriter out;
    part.save(out);
    records.put(ArrayPart::logbook, out, number);
  };
  save_one(read_latencies, read_latency);
  save_one(write_latencies, write_latency);
  save_one(history_points, history);
}

}  // namespace flashfuse::raid
