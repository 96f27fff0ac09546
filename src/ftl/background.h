// Moves the firmware's clock, and runs on the way whatever falls due between requests: maintenance, idle
// rewrites, promotions, folding and the padding of pages that have waited too long in the write buffer.
#pragma once

#include <algorithm>

#include "ftl/data_path.h"
#include "ftl/maintenance.h"
#include "ftl/metadata.h"
#include "ftl/throttle.h"

namespace flashfuse {

class Background {
 public:
  // Keeps references to all.
  Background(const FirmwareContext& context, FtlState& state, Flash& flash, DataPath& data,
             Maintenance& maintenance, Metadata& metadata)
      : context_(context),
        state_(state),
        flash_(flash),
        data_(data),
        maintenance_(maintenance),
        metadata_(metadata) {}

  // Does the work due up to `now`, which the calendar follows.
  void advance(Instant now);
  Instant next_work() const;

  // Does what the request has made urgent. The host has its answer at `done`.
  void end_request(Instant done);

  // Whether earlier requests are still unanswered, or their pages unprogrammed.
  bool host_is_waiting() const {
    return std::max(throttle_.host_done(), state_.buffer.drained_at()) > state_.calendar.now();
  }

  // These move the calendar, and take no time on the model's clock.
  void age_on_shelf(CalendarSpan span);
  void age_powered(CalendarSpan span);
  void run_maintenance_for(CalendarSpan span);  // as age_powered, but the host leaves no time for folding

  void lose_power() { throttle_ = {}; }

 private:
  [[gnu::noinline]] Instant run_next();
  Instant cache_work_due() const {
    return data_.has_cache_work() ? throttle_.host_done() + context_.config.slc_cache.idle : kNever;
  }
  void move_clock_to(Instant now);

  const FirmwareContext& context_;
  FtlState& state_;
  Flash& flash_;
  DataPath& data_;
  Maintenance& maintenance_;
  Metadata& metadata_;
  Throttle throttle_;
};

}  // namespace flashfuse
