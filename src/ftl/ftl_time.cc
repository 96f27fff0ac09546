// The Ftl's dealings with time and power: background work, ageing, starting and stopping.
#include <algorithm>

#include "ftl/ftl.h"

namespace flashfuse {

void Ftl::format() {
  const Timeline::Pause untimed(flash_.timeline());
  metadata_.write_all(calendar_.now());
  media_.counters() = {};
}

void Ftl::power_on(Instant now, std::uint32_t acceleration, bool after_power_loss) {
  const Timeline::Pause untimed(flash_.timeline());
  calendar_.start(now, acceleration);
  metadata_.power_on(now);
  const ScanConfig& scan = context_.config.scan;
  if (after_power_loss && scan.after_power_loss && (scan.enabled || policies_.reclaim->refresh_level())) {
    maintenance_.scan().queue_all();
  }
}

void Ftl::power_off() {
  const Timeline::Pause untimed(flash_.timeline());
  for (Collector& collector : collectors_) {
    if (collector.busy()) {
      collector.finish(calendar_.now());
    }
  }
  metadata_.write_all(calendar_.now());
  lose_power();
}

void Ftl::lose_power() {
  for (Collector& collector : collectors_) {
    collector.abandon();
  }
  rewrites_ = RewriteQueue(context_.config.program.rewrite_queue);
  hot_ = HotSet(context_.config.hot);
  pacer_ = {};
  flash_.timeline().clear();
}

Instant Ftl::next_work() const {
  Instant due = next_maintenance();
  if (!rewrites_.empty()) {
    due = std::min(due, std::max(calendar_.now(), pacer_.host_done() + context_.config.program.idle));
  }
  return std::max(due, pacer_.resume_at());
}

void Ftl::advance(Instant now) {
  for (Instant start = next_work(); start <= now; start = next_work()) {
    move_clock_to(start);
    pacer_.note_work(start, run_background_work());
  }
  move_clock_to(now);
}

Instant Ftl::run_background_work() {
  const Instant now = calendar_.now();
  const bool maintenance_is_due = maintenance_.next_due() <= calendar_.today();
  const Instant done =
      maintenance_is_due || rewrites_.empty() ? maintenance_.run_next(now) : rewrite_finer(rewrites_.take());
  metadata_.catch_up(now);
  return done;
}

void Ftl::move_clock_to(Instant now) {
  const CalendarSpan passed = calendar_.move_to(now);
  powered_time_ += passed;
  flash_.pass_time(passed);
  flash_.timeline().forget_before(now);
}

void Ftl::set_temperature(double celsius) {
  flash_.set_temperature(celsius);
  maintenance_.scan().set_temperature(celsius);
}

void Ftl::age_on_shelf(CalendarSpan span) {
  calendar_.skip(span);
  flash_.pass_time(span);
}

void Ftl::age_powered(CalendarSpan span) {
  const Timeline::Pause untimed(flash_.timeline());
  const CalendarTime end = calendar_.today() + span;
  for (CalendarTime due = maintenance_.next_due(); due <= end; due = maintenance_.next_due()) {
    age_on_shelf(std::max(due - calendar_.today(), CalendarSpan{}));
    run_background_work();
  }
  age_on_shelf(end - calendar_.today());
  powered_time_ += span;
}

}  // namespace flashfuse
