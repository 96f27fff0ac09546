// Counts a request once, however often the kernel dispatched it.
//
// A driver that is busy hands a request back, and gets it again later. A capture shows that by a requeue
// event, or by two dispatches with one completion, whereas two requests for the same sectors have two.
// In a capture with neither requeues nor completions, every dispatch counts.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <set>

#include "trace/formats/reader.h"

namespace flashfuse::trace {

class RedispatchFilter {
 public:
  using Keep = std::function<void(const Entry&)>;

  // Takes events of any action. Gives `keep` the first dispatches in order, some thousands of requests later.
  void add(const Entry& entry, const Keep& keep);
  void finish(const Keep& keep);

  std::uint64_t repeats() const { return repeats_; }

 private:
  enum class State : std::uint8_t {
    in_flight,
    overtaken,  // an earlier dispatch of the same sectors has completed since
    requeued,
    done,
  };

  struct Key {
    DeviceId device{};
    Operation operation{};
    ByteOffset offset{};  // of the part that has not completed
    State state{};
    std::uint64_t serial = 0;

    friend auto operator<=>(const Key&, const Key&) = default;
  };

  struct Held {
    Entry entry;
    Key key;
  };

  void dispatch(const Entry& entry);
  void requeue(const Request& request);
  void complete(const Request& request);
  void release_oldest(const Keep& keep);

  Held* oldest(const Request& request, State state);
  void move(Held& held, State state, std::optional<ByteOffset> offset = std::nullopt);

  std::deque<Held> held_;
  std::set<Key> open_;  // of those that are not done
  std::uint64_t released_ = 0;
  std::uint64_t repeats_ = 0;
};

}  // namespace flashfuse::trace
