#include "ftl/background.h"

#include <algorithm>

namespace flashfuse {

Instant Background::next_work() const {
  const Calendar& calendar = state_.calendar;
  Instant due = calendar.instant_of(maintenance_.next_due());
  if (data_.has_rewrites()) {
    due = std::min(due, throttle_.host_done() + context_.config.program.idle);
  }
  if (data_.has_promotions()) {
    due = std::min(due, throttle_.host_done());
  }
  return std::max(
      {std::min({due, data_.padding_due(), cache_work_due()}), calendar.now(), throttle_.resume_at()});
}

[[gnu::flatten]] void Background::advance(Instant now) {
  for (Instant start = next_work(); start <= now; start = next_work()) {
    move_clock_to(start);
    throttle_.note_work(start, run_next());
  }
  move_clock_to(now);
}

Instant Background::run_next() {
  const Instant now = state_.calendar.now();
  const bool maintenance_is_due = maintenance_.next_due() <= state_.calendar.today();
  const Instant done = data_.padding_due() <= now ? data_.run_padding()
                       : maintenance_is_due       ? maintenance_.run_next(now)
                       : data_.has_promotions()   ? data_.run_promotion()
                       : cache_work_due() <= now  ? data_.run_cache_work()
                       : data_.has_rewrites()     ? data_.run_rewrite()
                                                  : maintenance_.run_next(now);
  metadata_.catch_up(now);
  return done;
}

void Background::move_clock_to(Instant now) {
  const CalendarSpan passed = state_.calendar.move_to(now);
  state_.powered_time += passed;
  flash_.stress().pass_time(passed);
  flash_.scheduler().forget_before(now);
}

void Background::end_request(Instant done) {
  const Instant now = state_.calendar.now();
  data_.write_back();
  state_.hot.end_request();
  if (state_.monitor.has_urgent()) {
    throttle_.note_work(now, maintenance_.run_urgent(now));
  }
  metadata_.catch_up(now);
  throttle_.note_request(done);
}

void Background::age_on_shelf(CalendarSpan span) {
  state_.calendar.skip(span);
  flash_.stress().pass_time(span);
}

void Background::age_powered(CalendarSpan span) {
  const Scheduler::Pause untimed(flash_.scheduler());
  const Calendar& calendar = state_.calendar;
  if (state_.slc_cache.exists() && span >= to_calendar(context_.config.slc_cache.idle)) {
    while (maintenance_.next_due() <= calendar.today() || data_.has_cache_work()) {
      data_.has_cache_work() ? data_.run_cache_work() : run_next();
    }
  }
  run_maintenance_for(span);
}

void Background::run_maintenance_for(CalendarSpan span) {
  const Scheduler::Pause untimed(flash_.scheduler());
  const Calendar& calendar = state_.calendar;
  const CalendarTime end = calendar.today() + span;
  for (CalendarTime due = maintenance_.next_due(); due <= end; due = maintenance_.next_due()) {
    age_on_shelf(std::max(due - calendar.today(), CalendarSpan{}));
    run_next();
  }
  age_on_shelf(end - calendar.today());
  state_.powered_time += span;
}

}  // namespace flashfuse
