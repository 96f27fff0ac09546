#include "report/injected_text.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/units.h"

namespace flashfuse {
namespace {

void append_clause(std::string& text, const std::string& clause) {
  text += (text.empty() ? "" : ", ") + clause;
}

std::string requests_text(std::uint64_t count, const std::string& kind) {
  return fmt::format("{} {}{}", format_count(count), kind, count == 1 ? "" : kind == "flush" ? "es" : "s");
}

std::string armed_text(const Json& armed) {
  const std::string kind = armed.at("request");
  if (armed.at("fault") == "power-cut") {
    return "a power cut after " + requests_text(armed.at("after"), kind);
  }
  return fmt::format("{} to {}{}",
                     armed.at("count").is_null() ? "all writes" : requests_text(armed.at("count"), kind),
                     armed.at("fault") == "drop" ? "be dropped" : "fail",
                     armed.at("after") == 0 ? "" : " after " + format_count(armed.at("after")));
}

}  // namespace

std::string injected_in_force(const Json& own) {
  std::string text;
  if (!own.contains("injected")) {
    return text;
  }
  const Json& injected = own.at("injected");
  for (const std::string kind : {"lost", "corrupt"}) {
    if (const std::uint64_t bytes = injected.at(kind + "_bytes"); bytes > 0) {
      append_clause(text, format_size(bytes) + " " + kind);
    }
  }
  if (injected.value("read_only", false)) {
    append_clause(text, "read-only");
  }
  for (const Json& armed : injected.at("armed")) {
    append_clause(text, armed_text(armed));
  }
  return text;
}

std::string injected_strikes(const Json& own) {
  std::string text;
  const auto add = [&](const char* key, const std::string& kind, std::string_view outcome) {
    if (const std::uint64_t count = own.at("injected").value(key, std::uint64_t{0}); count > 0) {
      append_clause(text, fmt::format("{}{}", requests_text(count, kind), outcome));
    }
  };
  if (own.contains("injected")) {
    add("lost_reads", "read", " of lost sectors");
    add("corrupt_reads", "read", " of flipped bits");
    add("failed_reads", "read", " failed");
    add("failed_writes", "write", " failed");
    add("failed_flushes", "flush", " failed");
    add("refused_writes", "write", " refused");
    add("dropped_writes", "write", " dropped");
    add("power_cuts", "power cut", "");
  }
  return text;
}

}  // namespace flashfuse
