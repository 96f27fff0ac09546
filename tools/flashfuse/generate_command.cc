#include <spdlog/spdlog.h>

#include <cstdio>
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

double parse_share(std::string_view text) {
  return text.ends_with('%') ? parse_number(text.substr(0, text.size() - 1)) / 100 : parse_number(text);
}

// 2k, or 0.5
double parse_rate(std::string_view text) {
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
      option("--request-size", "SIZE", "Of every request (default 4KiB)", chosen.request_bytes, parse_size),
      option("--read-share", "A", "0 to 1, or a percentage (default 0.7; hammer 1)", chosen.read_share,
             parse_share),
      option("--rate", "N", "Requests a second, evenly spaced (default 2000, or a stand-in's own)",
             chosen.rate, parse_rate),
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
          .examples = {{"flashfuse generate zipf --requests 1M --read-share 90% > zipf.trace",
                        "A skewed workload, mostly reads"},
                       {"flashfuse generate hammer --requests 20M | flashfuse replay - --unprotected",
                        "Read one page until its neighbours are lost"}},
          .run = [request] { return run_generate(*request); }};
}

}  // namespace flashfuse
