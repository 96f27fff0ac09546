// Ties the drive's calendar to the model's clock.
#pragma once

#include <algorithm>
#include <cstdint>

#include "base/clock.h"

namespace flashfuse {

inline constexpr CalendarTime kNoDate = CalendarTime::max();

inline CalendarSpan to_calendar(Duration duration) {
  return std::chrono::duration_cast<CalendarSpan>(duration);
}

class Calendar {
 public:
  Instant now() const { return now_; }
  CalendarTime today() const { return today_; }
  std::uint32_t acceleration() const { return acceleration_; }

  void start(Instant now, std::uint32_t acceleration) {
    now_ = now;
    acceleration_ = acceleration;
    reading_ = reading_at(now);
  }

  // Returns how far the calendar moved.
  CalendarSpan move_to(Instant now) {
    if (now <= now_) {
      return {};
    }
    const CalendarSpan passed = reading_at(now) - reading_;
    now_ = now;
    reading_ += passed;
    today_ += passed;
    return passed;
  }

  void skip(CalendarSpan span) { today_ += span; }

  // The first instant, from now on, that is surely not before `date`.
  Instant instant_of(CalendarTime date) const {
    if (date <= today_) {
      return now_;
    }
    const double wait = (static_cast<double>((date - today_).count()) + 1) * 1000 / acceleration_ + 1;
    constexpr double kCentury = 3.2e18;
    return date == kNoDate || wait >= kCentury ? kNever : now_ + Duration{static_cast<Duration::rep>(wait)};
  }

 private:
  CalendarSpan reading_at(Instant instant) const {
    const std::int64_t nanoseconds = instant.time_since_epoch().count();
    return CalendarSpan{nanoseconds / 1000 * acceleration_ + nanoseconds % 1000 * acceleration_ / 1000};
  }

  Instant now_;
  CalendarSpan reading_{};  // at `now_`
  CalendarTime today_;
  std::uint32_t acceleration_ = 1;
};

}  // namespace flashfuse
