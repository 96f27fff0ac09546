#include "report/verdict.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>
#include <optional>
#include <vector>

#include "base/text.h"
#include "base/units.h"
#include "report/injected_text.h"

namespace flashfuse {
namespace {

using enum HealthVerdict::Level;

// Assumed: a busy host gets through this many in seconds.
constexpr std::uint64_t kFewReadsLeft = 100'000;
constexpr std::uint64_t kMarginDivisor = 10;  // assumed

const Json& smart_log_of(const Json& status) { return status.at("nvme_smart_health_information_log"); }

std::string amount_of(std::uint64_t count, std::string_view thing) {
  return fmt::format("{} {}{}", format_count(count), thing, count == 1 ? "" : "s");
}

std::optional<HealthVerdict> failure_of(const Json& status) {
  if (status.at("smart_status").at("passed")) {
    return std::nullopt;
  }
  const Json& own = status.at("flashfuse");
  if (own.value("drops_writes", false)) {
    return HealthVerdict{
        bad, "Failing",
        "the drive is worn out, and drops the writes that it acknowledges; copy off what you need"};
  }
  if (own.value("/injected/read_only"_json_pointer, false)) {
    return HealthVerdict{bad, "Failing", "the drive is read-only, by an injected fault"};
  }
  const Json& smart = smart_log_of(status);
  const auto warning = smart.at("critical_warning").get<std::uint8_t>();
  return HealthVerdict{
      bad, "Failing",
      (warning & kReadOnly) != 0 ? "the drive is read-only; copy off what you need"
      : (warning & kSparesLow) != 0
          ? fmt::format("{}% of the spare blocks are left, and with none it keeps no more writes",
                        smart.at("available_spare").dump())
          : "the array has lost a member, so parity no longer protects the data"};
}

// An array's parity repairs what its members lose.
std::optional<HealthVerdict> loss_of(const Json& own) {
  const Json& errors = own.at("errors");
  if (errors.at("store_errors") != 0) {
    return HealthVerdict{
        bad, "Host fault",
        fmt::format("the disk that holds the drive's directory gave {}; run 'flashfuse check'",
                    amount_of(errors.at("store_errors"), "error"))};
  }
  const bool is_array = own.contains("array");
  std::vector<std::string> losses;
  const auto note = [&](const Json& count, std::string_view thing, std::string_view fate) {
    if (count != 0) {
      losses.push_back(fmt::format("{} {}", amount_of(count, thing), fate));
    }
  };
  if (is_array) {
    note(own.at("array").at("failed_requests"), "request", "failed despite parity");
  } else {
    note(errors.at("uncorrectable_reads"), "read", "could not be corrected");
  }
  note(errors.at("lost_pages"), "page", "cannot be read");
  if (!errors.value("ecc_enabled", true)) {
    note(errors.at("raw_bit_errors"), "flipped bit", "reached the host, as ECC is off");
  }
  if (losses.empty() && !is_array) {
    note(errors.at("pages_lost_in_moves"), "page", "could not be corrected in a move");
  }
  if (losses.empty()) {
    return std::nullopt;
  }
  return HealthVerdict{bad, "Data was lost", fmt::format("{}", fmt::join(losses, ", and "))};
}

// Some chips allow few reads even of new data, and read reclaim is built for that. So with reclaim on, a
// superblock is at risk only once its data has used up most of what it started with.
bool is_at_risk(const Json& superblock, bool reclaims) {
  const auto left = superblock.at("reads_left").get<std::uint64_t>();
  const auto when_new =
      superblock.value("reads_when_new", kFewReadsLeft * kMarginDivisor);  // older results lack it
  return left < kFewReadsLeft && (!reclaims || left <= when_new / kMarginDivisor);
}

HealthVerdict outlook_of(const Json& status) {
  const Json& own = status.at("flashfuse");
  const Json& at_risk = own.at("at_risk");
  const bool reclaims = own.at("policy").at("reclaim") != "off";
  const auto risky = std::find_if(at_risk.begin(), at_risk.end(),
                                  [&](const Json& each) { return is_at_risk(each, reclaims); });
  const auto named = risky == at_risk.end() ? at_risk.begin() : risky;
  const std::string weakest = at_risk.empty() ? "" : superblock_name(*named);
  const std::uint64_t left = at_risk.empty() ? 0 : named->at("reads_left").get<std::uint64_t>();
  const std::string margin = fmt::format("{} has about {} left", weakest, amount_of(left, "read"));
  if (risky != at_risk.end()) {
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
  if (!own.at("errors").value("ecc_enabled", true)) {
    return {caution, "Unprotected", "ECC is off, so every flipped bit will reach the host"};
  }
  if (!reclaims && own.at("policy").at("scan") == "false") {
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

std::string_view HealthVerdict::level_name() const {
  return std::array<std::string_view, 3>{"good", "caution", "bad"}[raw(level)];
}

Json verdict_json(const Json& status) {
  if (!status.contains("smart_status")) {
    return nullptr;
  }
  const HealthVerdict verdict = verdict_of(status);
  return {{"level", verdict.level_name()}, {"headline", verdict.headline}, {"reason", verdict.reason}};
}

void put_verdict(Json& status) { status["flashfuse"]["verdict"] = verdict_json(status); }

std::string superblock_name(const Json& superblock) {
  const Json& member = superblock.at("member");
  return "superblock " + superblock.at("superblock").dump() +
         (member.is_null() ? "" : " of member " + member.dump());
}

}  // namespace flashfuse
