#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <memory>
#include <nlohmann/json.hpp>

#include "analysis/uber.h"
#include "base/address.h"
#include "base/error.h"
#include "base/text.h"
#include "base/units.h"
#include "flashfuse/commands.h"

namespace flashfuse {
namespace {

using analysis::kWriteBackNames;
using analysis::Magnitude;
using analysis::Reliability;
using Figure = std::optional<Magnitude>;

struct UberRequest {
  std::optional<analysis::WriteBack> policy;  // none for all of them
  analysis::Codeword codeword;
  bool json = false;
};

std::optional<analysis::WriteBack> parse_write_back(std::string_view text) {
  std::vector<std::string_view> names(kWriteBackNames.begin(), kWriteBackNames.end());
  names.emplace_back("all");
  const std::size_t choice = parse_choice(text, names);
  return choice < kWriteBackNames.size() ? std::optional(static_cast<analysis::WriteBack>(choice))
                                         : std::nullopt;
}

std::uint32_t parse_bits(std::string_view text) {
  const std::uint64_t bits = parse_count(text);
  if (bits > std::numeric_limits<std::uint32_t>::max()) {
    throw InputError("'{}' is too many bits", text);
  }
  return static_cast<std::uint32_t>(bits);
}

std::string figure_text(const Figure& figure, int digits, std::string_view otherwise) {
  if (!figure) {
    return std::string(otherwise);
  }
  if (const std::optional<double> value = figure->value()) {
    return fmt::format("{:.{}g}", *value, digits);
  }
  const double exponent = std::floor(figure->log10());
  return fmt::format("{:.{}g}e{:+}", std::pow(10, figure->log10() - exponent), digits, exponent);
}

nlohmann::ordered_json reliability_json(const Reliability& result) {
  nlohmann::ordered_json json = {{"policy", kWriteBackNames[raw(result.policy)]}};
  nlohmann::ordered_json logarithms;
  const auto put = [&](const std::string& key, const Figure& figure) {
    json[key] = nullptr;
    logarithms[key] = nullptr;
    if (figure && figure->value()) {
      json[key] = parse_number(figure_text(figure, 12, ""));  // the digits after these are noise
    }
    if (figure && !figure->is_zero()) {
      logarithms[key] = figure->log10();
    }
  };
  put("transitions_to_failure", result.transitions);
  put("reads_to_failure", result.host_reads);
  put("uber", result.uber);
  put("uber_per_read", result.uber_per_read);
  put("write_backs_per_read", result.write_backs_per_read);
  put("relative_energy", result.relative_energy);
  json["log10"] = logarithms;
  return json;
}

void print_reliability_table(const std::vector<Reliability>& results) {
  constexpr std::string_view kRow = "{:<17}{:>24}{:>12}{:>15}{:>22}{:>8}\n";
  fmt::print(kRow, "policy", "transitions to failure", "UBER", "UBER per read", "write-backs per read",
             "energy");
  for (const Reliability& result : results) {
    fmt::print(kRow, kWriteBackNames[raw(result.policy)], figure_text(result.transitions, 8, "never fails"),
               figure_text(result.uber, 4, ""), figure_text(result.uber_per_read, 4, ""),
               figure_text(result.write_backs_per_read, 4, "no reads"),
               figure_text(result.relative_energy, 4, ""));
  }
}

int run_uber(const UberRequest& request) {
  const std::vector<Reliability> results =
      request.policy ? std::vector{analysis::analyse(request.codeword, *request.policy)}
                     : analysis::rank_policies(request.codeword);
  if (!request.json) {
    print_reliability_table(results);
    return kExitDone;
  }
  auto ranking = nlohmann::ordered_json::array();
  for (const Reliability& result : results) {
    ranking.push_back(reliability_json(result));
  }
  fmt::print("{}\n", (request.policy ? ranking.front() : ranking).dump(2));
  return kExitDone;
}

Options uber_options(UberRequest& request) {
  analysis::Codeword& code = request.codeword;
  return {
      required(option("--policy", "NAME",
                      "off, after-read, after-error, after-persistent, after-threshold, or all to rank them",
                      request.policy, parse_write_back)),
      required(option("--disturb", "P", "Chance that a read flips a cell until it is rewritten", code.disturb,
                      parse_number)),
      required(option("--false-read", "P", "Chance that a cell is misread without being changed",
                      code.false_read, parse_number)),
      required(option("--write-fault", "P", "Chance that a write leaves a cell wrong", code.write_fault,
                      parse_number)),
      option("--read-share", "A", "Share of the host's operations that are reads, 0 to 1 (default 1)",
             code.read_share, parse_number),
      option("--data-bits", "N", "Data bits in a codeword (default 64)", code.data_bits, parse_bits),
      option("--code-bits", "N", "Data and check bits together (default 71)", code.code_bits, parse_bits),
      option("--correct", "N", "Errors that the code corrects (default 1)", code.correctable, parse_bits),
      option("--threshold", "K", "Errors at which after-threshold writes back (default: half of --correct)",
             code.threshold, parse_bits),
      option("--write-energy", "X", "Energy of a write, in reads (default 4)", code.write_energy,
             parse_number),
      flag("--json", "Print JSON", request.json),
  };
}

}  // namespace

Command uber_command() {
  auto request = std::make_shared<UberRequest>();
  return {.name = "uber",
          .summary = "Compute the uncorrectable bit error rate of a write-back policy",
          .details = "Solves the Markov chain of one codeword exactly. It needs no drive.",
          .options = uber_options(*request),
          .examples = {{"flashfuse uber --policy off --disturb 1e-6 --false-read 1e-6 --write-fault 0",
                        "How long a word lasts when nothing repairs it"},
                       {"flashfuse uber --policy all --disturb 1e-7 --false-read 1e-5 --write-fault 1e-6",
                        "Rank the policies, most reliable first"}},
          .run = [request] { return run_uber(*request); }};
}

}  // namespace flashfuse
