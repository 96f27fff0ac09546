#include "trace/redispatch.h"

#include <chrono>

namespace flashfuse::trace {
namespace {

constexpr std::size_t kHeldDispatches = 16'384;

// After this, a missing completion is likelier to have been lost by the tracer.
constexpr Duration kLongestRetry = std::chrono::seconds(1);

}  // namespace

void RedispatchFilter::add(const Entry& entry, const Keep& keep) {
  if (entry.action == Action::dispatched) {
    dispatch(entry);
  } else if (entry.action == Action::requeued) {
    requeue(entry.request);
  } else if (entry.action == Action::completed) {
    complete(entry.request);
  }
  if (held_.size() > kHeldDispatches) {
    release_oldest(keep);
  }
}

void RedispatchFilter::finish(const Keep& keep) {
  while (!held_.empty()) {
    release_oldest(keep);
  }
}

void RedispatchFilter::dispatch(const Entry& entry) {
  const Request& request = entry.request;
  if (Held* const again = oldest(request, State::requeued)) {
    move(*again, State::in_flight);
    ++repeats_;
    return;
  }
  while (Held* const earlier = oldest(request, State::in_flight)) {
    if (entry.stamp <= Stamp{raw(earlier->entry.stamp) + kLongestRetry.count()}) {
      break;
    }
    move(*earlier, State::done);
  }
  const Key key{request.device, request.operation, request.range.offset, State::in_flight,
                released_ + held_.size()};
  held_.push_back({entry, key});
  open_.insert(key);
}

// The kernel also requeues requests that it never got as far as dispatching.
void RedispatchFilter::requeue(const Request& request) {
  for (const State state : {State::in_flight, State::overtaken}) {
    if (Held* const held = oldest(request, state)) {
      move(*held, State::requeued);
      return;
    }
  }
}

void RedispatchFilter::complete(const Request& request) {
  Held* const held = oldest(request, State::in_flight);
  if (held == nullptr) {
    if (Held* const overtaken = oldest(request, State::overtaken)) {
      move(*overtaken, State::done);
    }
    return;
  }
  const ByteRange whole = held->entry.request.range;
  if (request.range.end() < whole.end()) {
    move(*held, State::in_flight, request.range.end());
    return;
  }
  move(*held, State::done);
  while (Held* const later = oldest(request, State::in_flight)) {
    move(*later, later->entry.request.range == whole ? State::overtaken : State::done);
  }
}

void RedispatchFilter::release_oldest(const Keep& keep) {
  const Held& held = held_.front();
  if (held.key.state == State::overtaken) {
    ++repeats_;
  } else {
    keep(held.entry);
  }
  open_.erase(held.key);
  held_.pop_front();
  ++released_;
}

RedispatchFilter::Held* RedispatchFilter::oldest(const Request& request, State state) {
  Key wanted{request.device, request.operation, request.range.offset, state};
  const auto found = open_.lower_bound(wanted);
  if (found == open_.end()) {
    return nullptr;
  }
  wanted.serial = found->serial;
  return *found == wanted ? &held_[found->serial - released_] : nullptr;
}

void RedispatchFilter::move(Held& held, State state, std::optional<ByteOffset> offset) {
  open_.erase(held.key);
  held.key.state = state;
  held.key.offset = offset.value_or(held.key.offset);
  if (state != State::done) {
    open_.insert(held.key);
  }
}

}  // namespace flashfuse::trace
