// Loads traces from text, for tests.
#pragma once

#include <gmock/gmock.h>

#include <ostream>
#include <string>
#include <vector>

#include "trace/trace.h"

namespace flashfuse::trace {

inline std::ostream& operator<<(std::ostream& out, const Request& request) {
  return out << fmt::format("{} ns, device {}, operation {}, {}+{}, flush {}, fua {}", request.time.count(),
                            raw(request.device), raw(request.operation), raw(request.range.offset),
                            request.range.length, request.flush_before, request.fua);
}

inline Trace loaded(std::string bytes, const ReadOptions& options = {}) {
  return load_trace_bytes("t.txt", std::move(bytes), options);
}

inline std::vector<Request> requests_of(const Trace& trace) {
  std::vector<Request> requests(trace.facts.requests);
  for (std::size_t done = 0; done < requests.size();) {
    done += trace.requests.read(done, std::span(requests).subspan(done)).size();
  }
  return requests;
}

inline Totals totals_of(const Trace& trace) {
  Totals totals;
  for (const Request& request : requests_of(trace)) {
    totals.add(request);
  }
  return totals;
}

// The message of the InputError that loading gives.
inline std::string refusal(std::string bytes, const ReadOptions& options = {}) {
  try {
    loaded(std::move(bytes), options);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

inline Request at(Duration time, Operation operation, std::uint64_t offset, std::uint64_t length,
                  std::uint16_t device = 0) {
  return {time, {ByteOffset{offset}, length}, DeviceId{device}, operation};
}

}  // namespace flashfuse::trace
