// Builds a Trace from a capture's entries, using those of one action.
#pragma once

#include <vector>

#include "trace/redispatch.h"
#include "trace/timeline.h"
#include "trace/trace.h"

namespace flashfuse::trace {

class Collector {
 public:
  Collector(Action action, Duration max_gap);

  Action action() const { return action_; }

  // Takes entries of any action, in the order of their files. Throws InputError past the footprint's limit.
  void add(const Entry& entry) {
    if (action_ == Action::dispatched) {
      add_through_filter(entry);
    } else if (entry.action == action_) {
      keep(entry);
    }
  }

  // The facts are only those that the requests themselves give.
  Trace finish();

 private:
  static constexpr std::size_t kBatch = 4000;

  void keep(const Entry& entry) {
    batch_.push_back(entry.request);
    batch_.back().time = timeline_.time_of(entry.stamp);
    trace_.facts.stray_times += entry.stray ? 1 : 0;
    if (batch_.size() == kBatch) {
      keep_batch();
    }
  }

  void add_through_filter(const Entry& entry);
  void keep_batch();

  Action action_;
  RedispatchFilter filter_;
  Timeline timeline_;
  std::vector<Request> batch_;
  Trace trace_;
};

}  // namespace flashfuse::trace
