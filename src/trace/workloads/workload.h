// Synthetic workloads. Each is a seeded stream of requests that is the same on every run, in constant memory.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "trace/request.h"

namespace flashfuse::trace {

enum class Arrivals : std::uint8_t { even, poisson };
inline constexpr std::array<std::string_view, 2> kArrivalsNames = {"even", "poisson"};

// This share of the requests goes to that share of the span.
struct HotSet {
  double request_share = 0.8;
  double span_share = 0.2;
};

// What is left out takes the workload's default.
struct WorkloadOptions {
  std::optional<std::uint64_t> requests;
  std::optional<std::uint64_t> span;  // bytes
  std::optional<std::uint64_t> request_bytes;
  std::optional<double> read_share;
  std::optional<double> rate;  // requests a second; if infinite, all are due at once
  std::optional<double> skew;  // Zipf's exponent
  std::optional<HotSet> hot;
  Arrivals arrivals = Arrivals::even;
  std::uint64_t seed = 1;
};

struct Workload {
  std::string name;
  std::uint64_t requests = 0;
  double rate = 0;
  std::function<Request()> draw;     // the next request, without its time
  std::function<Duration()> arrive;  // the time of the next request
};

std::vector<std::string_view> workload_names();

// Throws an InputError for an unknown name, or for an option that is out of range or means nothing to the
// workload.
Workload make_workload(std::string_view name, const WorkloadOptions& options);

// Gives the workload to `write` as five-column text in nanoseconds, a piece at a time.
void write_five_column(const Workload& workload, const std::function<void(std::string_view)>& write);

}  // namespace flashfuse::trace
