// The firmware's latest doings, with their reasons.
#pragma once

#include <deque>
#include <string>
#include <utility>

#include "base/record.h"
#include "ftl/calendar.h"
#include "ftl/counters.h"

namespace flashfuse {

class EventLog {
 public:
  explicit EventLog(const Calendar& calendar) : calendar_(calendar) {}

  template <class... Args>
  void note(fmt::format_string<Args...> format, Args&&... args) {
    add({calendar_.today(), fmt::format(format, std::forward<Args>(args)...)});
  }

  const std::deque<Event>& events() const { return events_; }

  void save_if_changed(Records& records, RecordKey key);
  void load(std::string_view bytes);

 private:
  void add(Event event);

  const Calendar& calendar_;
  std::deque<Event> events_;
  bool changed_ = false;
};

}  // namespace flashfuse
