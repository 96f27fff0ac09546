#include "report/verdict.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <optional>

#include "base/text.h"
#include "base/units.h"
#include "report/injected_text.h"

namespace flashfuse {
namespace {

using enum HealthVerdict::Level;

// Assumed: a busy host gets through this many in seconds.
constexpr std::uint64_t kFewReadsLeft = 100'000;

const Json& smart_log_of(const Json& status) { return status.at("nvme_smart_health_information_log"); }

std::string amount_of(std::uint64_t count, std::string_view thing) {
  return fmt::format("{} {}{}", format_count(count), thing, count == 1 ? "" : "s");
}

std::optional<HealthVerdict> failure_of(const Json& status) {
  if (status.at("smart_status").at("passed")) {
    return std::nullopt;
  }
  const Json& smart = smart_log_of(status);
  const auto warning = smart.at("critical_warning").get<std::uint8_t>();
  return HealthVerdict{bad, "Failing",
                       (warning & kReadOnly) != 0 ? "the drive is read-only; copy off what you need"
                       : (warning & kSparesLow) != 0
                           ? fmt::format("{}% of the spare blocks are left, and with none it turns read-only",
                                         smart.at("available_spare").dump())
                           : "the array has lost a member, so parity no longer protects the data"};
}

// An array's parity mends what its members lose.
std::optional<HealthVerdict> loss_of(const Json& own) {
  const Json& errors = own.at("errors");
  if (errors.at("store_errors") != 0) {
    return HealthVerdict{bad, "Host fault",
                         fmt::format("the disk that holds the drive's folder gave {}; run 'flashfuse check'",
                                     amount_of(errors.at("store_errors"), "error"))};
  }
  if (own.contains("array")) {
    const Json& failed = own.at("array").at("failed_requests");
    return failed == 0
               ? std::optional<HealthVerdict>()
               : HealthVerdict{bad, "Data was lost", amount_of(failed, "request") + " failed despite parity"};
  }
  const Json& reads = errors.at("uncorrectable_reads");
  const Json& pages = errors.at("lost_pages");
  if (reads == 0 && pages == 0) {
    return std::nullopt;
  }
  return HealthVerdict{
      bad, "Data was lost",
      fmt::format("{}{}{}", reads == 0 ? "" : amount_of(reads, "read") + " could not be corrected",
                  reads == 0 || pages == 0 ? "" : ", and ",
                  pages == 0 ? "" : amount_of(pages, "page") + " cannot be read")};
}

HealthVerdict outlook_of(const Json& status) {
  const Json& own = status.at("flashfuse");
  const Json& at_risk = own.at("at_risk");
  const std::string weakest = at_risk.empty() ? "" : superblock_name(at_risk.front());
  const std::uint64_t left = at_risk.empty() ? 0 : at_risk.front().at("reads_left").get<std::uint64_t>();
  const std::string margin = fmt::format("{} has about {} left", weakest, amount_of(left, "read"));
  if (!at_risk.empty() && left < kFewReadsLeft) {
    return {caution, "At risk",
            left == 0 ? weakest + " has about as many errors as ECC can correct, or more" : margin};
  }
  if (const Json& used = smart_log_of(status).at("percentage_used"); used >= 100) {
    return {caution, "Worn",
            fmt::format("no read has failed, but {}% of the rated life is used", used.dump())};
  }
  if (at_risk.empty()) {
    return {good, "Healthy", "the drive holds no data"};
  }
  if (own.at("policy").at("reclaim") == "off" && own.at("policy").at("scan") == "false") {
    return {caution, "Unprotected", "no read has failed, but reclaim and scan are off, and " + margin};
  }
  return {
      good, "Healthy",
      "no read has failed, and the weakest, " + weakest + ", has about " + amount_of(left, "read") + " left"};
}

}  // namespace

HealthVerdict verdict_of(const Json& status) {
  const std::optional<HealthVerdict> failure = failure_of(status);
  const std::optional<HealthVerdict> loss = loss_of(status.at("flashfuse"));
  if (failure || loss) {
    return failure ? *failure : *loss;
  }
  const HealthVerdict outlook = outlook_of(status);
  const std::string injected = injected_in_force(status.at("flashfuse"));
  return injected.empty() ? outlook
                          : HealthVerdict{caution, "Faults injected",
                                          injected + "; the flash itself is " + lower_case(outlook.headline)};
}

std::string superblock_name(const Json& superblock) {
  const Json& member = superblock.at("member");
  return "superblock " + superblock.at("superblock").dump() +
         (member.is_null() ? "" : " of member " + member.dump());
}

}  // namespace flashfuse
