#include "ftl/event_log.h"

namespace flashfuse {

void EventLog::add(Event event) {
  constexpr std::size_t kEventsKept = 32;
  if (events_.size() == kEventsKept) {
    events_.pop_front();
  }
  events_.push_back(std::move(event));
  changed_ = true;
}

void EventLog::save_if_changed(Records& records, RecordKey key) {
  if (std::exchange(changed_, false)) {
    RecordWriter out;
    for (const Event& event : events_) {
      out.put(event.at.time_since_epoch().count()).put_text(event.text);
    }
    records.put(key, out.bytes());
  }
}

void EventLog::load(std::string_view bytes) {
  for (RecordReader in(bytes); !in.done();) {
    const CalendarTime at{CalendarSpan{in.take<CalendarSpan::rep>()}};
    add({at, in.take_text()});
  }
}

}  // namespace flashfuse
