// The drive's two kinds of time. Neither can be read from the system: the engine is handed the time.
#pragma once

#include <chrono>

namespace flashfuse {

// Requests arrive and complete on the model's clock, which starts at zero with each mount or replay.
using Duration = std::chrono::nanoseconds;
struct ModelClock {};
using Instant = std::chrono::time_point<ModelClock, Duration>;
inline constexpr Instant kNever = Instant::max();

// Retention and the firmware's timers follow the calendar, which acceleration speeds up and an unmount stops.
// Microseconds, because nanoseconds would overflow after eleven days at the highest acceleration.
using CalendarSpan = std::chrono::microseconds;
struct CalendarClock {};
using CalendarTime = std::chrono::time_point<CalendarClock, CalendarSpan>;

using Days = std::chrono::duration<double, std::ratio<86400>>;

}  // namespace flashfuse
