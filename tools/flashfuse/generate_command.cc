#include <spdlog/spdlog.h>

#include <cstdio>
#include <limits>
#include <memory>

#include "base/error.h"
#include "base/text.h"
#include "base/units.h"
#include "flashfuse/commands.h"
#include "trace/workloads/stand_ins.h"
#include "trace/workloads/workload.h"

namespace flashfuse {
namespace {

struct GenerateRequest {
  std::string workload;
  trace::WorkloadOptions options;
};

// 0.25, 25% or 5k/20k
double parse_share(std::string_view text) {
  if (const std::size_t slash = text.find('/'); slash != std::string_view::npos) {
    const std::uint64_t whole = parse_count(text.substr(slash + 1));
    if (whole == 0) {
      throw InputError("'{}' divides by zero", text);
    }
    return static_cast<double>(parse_count(text.substr(0, slash))) / static_cast<double>(whole);
  }
  return text.ends_with('%') ? parse_number(text.substr(0, text.size() - 1)) / 100 : parse_number(text);
}

trace::HotSet parse_hot_set(std::string_view text) {
  const std::size_t slash = text.find('/');
  if (slash == std::string_view::npos) {
    throw InputError("'{}' is not two percentages, such as 80/20", text);
  }
  const auto percent = [](std::string_view part) {
    return parse_number(part.substr(0, part.size() - (part.ends_with('%') ? 1 : 0))) / 100;
  };
  return {percent(text.substr(0, slash)), percent(text.substr(slash + 1))};
}

trace::Arrivals parse_arrivals(std::string_view text) {
  return static_cast<trace::Arrivals>(
      parse_choice(text, {trace::kArrivalsNames.begin(), trace::kArrivalsNames.end()}));
}

// 2k, 0.5 or max
double parse_rate(std::string_view text) {
  if (lower_case(text) == "max") {
    return std::numeric_limits<double>::infinity();
  }
  const bool has_suffix = !text.empty() && std::isalpha(static_cast<unsigned char>(text.back())) != 0;
  return has_suffix ? static_cast<double>(parse_count(text)) : parse_number(text);
}

int run_generate(const GenerateRequest& request) {
  const trace::Workload workload = trace::make_workload(request.workload, request.options);
  if (workload.name.starts_with(trace::kStandInPrefix)) {
    spdlog::info(
        "{} is synthetic: it shares only its read share, hot share and read size with the real trace",
        workload.name);
  }
  trace::write_five_column(workload, [](std::string_view text) {
    if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size()) {
      throw Failure("cannot write to standard output");
    }
  });
  return kExitDone;
}

Options generate_options(GenerateRequest& request) {
  trace::WorkloadOptions& chosen = request.options;
  return {
      argument("WORKLOAD", join(trace::workload_names(), ", "), request.workload),
      option("--requests", "N", "How many (default 100k, or as many as a stand-in's real trace)",
             chosen.requests, parse_count),
      option("--span", "SIZE", "Addresses lie below this (default 1GiB; hammer 16MiB)", chosen.span,
             parse_size),
      option("--request-size", "SIZE", "Size of every request (default 4KiB)", chosen.request_bytes,
             parse_size),
      option("--read-share", "A", "Such as 0.25, 25% or 5k/20k (default 0.7; hammer 1)", chosen.read_share,
             parse_share),
      option("--rate", "N", "Requests a second, or max for all at once (default 2000, or a stand-in's own)",
             chosen.rate, parse_rate),
      option("--arrivals", "HOW", "even (default), or poisson for random gaps", chosen.arrivals,
             parse_arrivals),
      option("--hot", "A/B", "For hot-cold: A% of requests go to B% of the span (default 80/20)", chosen.hot,
             parse_hot_set),
      option("--skew", "X", "Zipf's exponent, for zipf and the stand-ins (default 0.99)", chosen.skew,
             parse_number),
      option("--seed", "N", "The same seed gives the same trace (default 1)", chosen.seed, parse_count),
  };
}

}  // namespace

Command generate_command() {
  auto request = std::make_shared<GenerateRequest>();
  return {.name = "generate",
          .summary = "Write a synthetic trace to standard output",
          .details =
              "Each line is: nanoseconds, device, sector, sectors, and 1 for a read or 0 for a write.\n"
              "DiskSim, SSDsim and MQSim read the same five columns.",
          .options = generate_options(*request),
          .examples =
              {{"flashfuse generate zipf --requests 1M --read-share 90% > zipf.trace",
                "A skewed workload, mostly reads"},
               {"flashfuse generate uniform --arrivals poisson --rate 35k --read-share 5k/35k > mixed.trace",
                "5,000 reads a second beside 30,000 writes, at random times"},
               {"flashfuse generate hammer --requests 20M | flashfuse replay - --unprotected",
                "Read one page until its neighbours are lost"}},
          .run = [request] { return run_generate(*request); }};
}

}  // namespace flashfuse
