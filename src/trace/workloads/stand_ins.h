// Synthetic stand-ins for the five traces in Table III of Huang et al., IEICE Electronics Express 17 (2020).
// They match the table's four figures and nothing else: docs/traces.md lists what is assumed.
#pragma once

#include <array>

#include "trace/workloads/workload.h"

namespace flashfuse::trace {

struct StandIn {
  std::string_view name;
  std::uint64_t requests;
  double read_share;
  double hot_share;  // of the addresses that are read, those read four times or more
  double read_kib;   // the mean
  double
      rate;  // requests a second, assumed: an MSR trace lasts a week, and a minute of WebSearch has about 400
};

inline constexpr std::string_view kStandInPrefix = "synthetic-";

inline constexpr auto kStandIns = std::to_array<StandIn>({
    {"synthetic-wdev0", 1'143'261, 0.201, 0.281, 12.6, 2},
    {"synthetic-hm0", 3'993'316, 0.355, 0.154, 7.4, 7},
    {"synthetic-websearch1", 1'055'448, 0.999, 0.878, 15.2, 400},
    {"synthetic-websearch2", 4'579'809, 0.999, 0.968, 15.0, 400},
    {"synthetic-websearch3", 4'261'709, 0.999, 0.960, 15.1, 400},
});

// With another count of requests the span changes to keep the other three figures.
std::function<Request()> draw_stand_in(const StandIn& figures, std::uint64_t requests, double skew,
                                       std::uint64_t seed);

}  // namespace flashfuse::trace
