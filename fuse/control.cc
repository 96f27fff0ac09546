#include "fuse/control.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>
#include <span>

#include "base/overloaded.h"
#include "base/text.h"
#include "base/units.h"

namespace flashfuse {
namespace {

using Values = std::span<const std::string_view>;

struct Verb {
  std::string_view name;
  std::string_view values;  // one word for each; those from the first [bracket] on may be left out
  ControlRequest (*parse)(Values);
};

ByteOffset parse_offset(std::string_view text) { return ByteOffset{parse_size(text)}; }

template <class Request>
ControlRequest without_values(Values /*none*/) {
  return Request{};
}

template <bool Powered>
ControlRequest parse_age(Values values) {
  return InjectAge{Days{parse_number(values[0])}, Powered};
}

template <class Request>
ControlRequest with_member(Values values) {
  return Request{parse_member(values[0])};
}

ByteRange parse_range(Values values) { return {parse_offset(values[0]), parse_size(values[1])}; }

std::optional<std::uint64_t> optional_count(Values values, std::size_t position) {
  return position < values.size() ? std::optional(parse_count(values[position])) : std::nullopt;
}

ControlRequest parse_lose(Values values) { return Injection{InjectLose{parse_range(values)}}; }

ControlRequest parse_corrupt(Values values) {
  return Injection{
      InjectCorrupt{parse_range(values), optional_count(values, 2).value_or(1), optional_count(values, 3)}};
}

template <RequestKind kKind>
ControlRequest parse_failure(Values values) {
  return Injection{InjectFailRequests{kKind, optional_count(values, 0).value_or(0),
                                      optional_count(values, 1).value_or(1)}};
}

ControlRequest parse_drop(Values values) {
  return Injection{InjectDropWrites{optional_count(values, 0).value_or(0),
                                    optional_count(values, 1).value_or(kUntilCleared)}};
}

template <RequestKind kKind>
ControlRequest parse_cut_after(Values values) {
  return Injection{InjectPowerCutAfter{kKind, parse_count(values[0])}};
}

constexpr std::array kVerbs = {
    Verb{"disturb", "OFFSET READS",
         [](Values values) -> ControlRequest {
           return InjectDisturb{parse_offset(values[0]), parse_count(values[1])};
         }},
    Verb{"age", "DAYS", parse_age<false>},
    Verb{"age-powered", "DAYS", parse_age<true>},
    Verb{"wear", "CYCLES",
         [](Values values) -> ControlRequest { return InjectWear{parse_count(values[0])}; }},
    Verb{"temperature", "CELSIUS",
         [](Values values) -> ControlRequest { return InjectTemperature{parse_number(values[0])}; }},
    Verb{"power-cut", "", without_values<InjectPowerCut>},
    Verb{"power-cut-after-writes", "N", parse_cut_after<RequestKind::write>},
    Verb{"power-cut-after-flushes", "N", parse_cut_after<RequestKind::flush>},
    Verb{"lose", "OFFSET LENGTH", parse_lose},
    Verb{"corrupt", "OFFSET LENGTH [BITS [SEED]]", parse_corrupt},
    Verb{"fail-read", "[AFTER [COUNT]]", parse_failure<RequestKind::read>},
    Verb{"fail-write", "[AFTER [COUNT]]", parse_failure<RequestKind::write>},
    Verb{"fail-flush", "[AFTER [COUNT]]", parse_failure<RequestKind::flush>},
    Verb{"read-only", "", without_values<InjectReadOnly>},
    Verb{"drop-writes", "[AFTER [COUNT]]", parse_drop},
    Verb{"clear-faults", "", without_values<InjectClearFaults>},
    Verb{"fail-member", "N", with_member<InjectFailMember>},
    Verb{"replace-member", "N", with_member<InjectReplaceMember>},
    Verb{"status", "", without_values<AskStatus>},
    Verb{"blocks", "", without_values<AskBlocks>},
    Verb{"locate", "OFFSET",
         [](Values values) -> ControlRequest { return AskLocation{parse_offset(values[0])}; }},
    Verb{"lost", "", without_values<AskLost>},
    Verb{"map", "[OFFSET]",
         [](Values values) -> ControlRequest {
           return AskMap{values.empty() ? ByteOffset{} : parse_offset(values[0])};
         }},
    Verb{"reset-stats", "", without_values<AskResetStats>},
    Verb{"mount", "", without_values<AskMount>},
    Verb{"save", "", without_values<AskSave>},
};

std::vector<std::string_view> words_of(std::string_view line) {
  std::vector<std::string_view> words = split(line, ' ');
  std::erase(words, "");
  return words;
}

std::string usage_of(const Verb& verb) {
  return std::string(trim(fmt::format("{} {}", verb.name, verb.values)));
}

std::string format_exact_fault(const ExactFault& fault) {
  return std::visit(
      Overloaded{
          [](const InjectLose& it) {
            return fmt::format("lose {} {}", raw(it.range.offset), it.range.length);
          },
          [](const InjectCorrupt& it) {
            return fmt::format("corrupt {} {} {}{}", raw(it.range.offset), it.range.length, it.bits,
                               it.seed ? fmt::format(" {}", *it.seed) : "");
          },
          [](const InjectFailRequests& it) {
            return fmt::format("fail-{} {} {}", kRequestKindNames[raw(it.kind)], it.after, it.count);
          },
          [](const InjectPowerCutAfter& it) {
            return fmt::format("power-cut-after-{} {}", it.kind == RequestKind::flush ? "flushes" : "writes",
                               it.requests);
          },
          [](const InjectReadOnly&) { return std::string("read-only"); },
          [](const InjectDropWrites& it) {
            return fmt::format("drop-writes {}{}", it.after,
                               it.count == kUntilCleared ? "" : fmt::format(" {}", it.count));
          },
          [](const InjectClearFaults&) { return std::string("clear-faults"); },
      },
      fault);
}

std::string format_injection(const Injection& injection) {
  return std::visit(
      Overloaded{
          [](const InjectDisturb& it) { return fmt::format("disturb {} {}", raw(it.offset), it.reads); },
          [](const InjectAge& it) {
            return fmt::format("age{} {}", it.powered ? "-powered" : "", it.days.count());
          },
          [](const InjectWear& it) { return fmt::format("wear {}", it.cycles); },
          [](const InjectTemperature& it) { return fmt::format("temperature {}", it.celsius); },
          [](const InjectPowerCut&) { return std::string("power-cut"); },
          [](const InjectFailMember& it) { return fmt::format("fail-member {}", it.member); },
          [](const InjectReplaceMember& it) { return fmt::format("replace-member {}", it.member); },
          [](const ExactFault& it) { return format_exact_fault(it); },
      },
      injection);
}

}  // namespace

std::uint32_t parse_member(std::string_view text) {
  const std::uint64_t member = parse_count(text);
  if (member > std::numeric_limits<std::uint32_t>::max()) {
    throw InputError("there is no member {}", member);
  }
  return static_cast<std::uint32_t>(member);
}

std::string control_help() {
  std::string help = "Write one of these requests, then read its answer from the same open file:\n";
  for (const Verb& verb : kVerbs) {
    help += fmt::format("  {}\n", usage_of(verb));
  }
  return help;
}

ControlRequest parse_control(std::string_view line) {
  constexpr std::size_t kLongestLine = 200;
  line = trim(line);
  const bool printable =
      std::ranges::all_of(line, [](char letter) { return letter >= ' ' && letter <= '~'; });
  if (line.empty() || line.size() > kLongestLine || !printable) {
    throw InputError("a request is one line of 1 to {} printable characters", kLongestLine);
  }
  std::vector<std::string_view> names(kVerbs.size());
  std::ranges::transform(kVerbs, names.begin(), &Verb::name);
  const std::vector<std::string_view> words = words_of(line);
  const Verb& verb = kVerbs.at(parse_choice(words.front(), names));
  const std::size_t fewest = words_of(verb.values.substr(0, verb.values.find('['))).size();
  if (words.size() < 1 + fewest || words.size() > 1 + words_of(verb.values).size()) {
    throw InputError("expected '{}'", usage_of(verb));
  }
  return verb.parse(Values(words).subspan(1));
}

std::string format_control(const ControlRequest& request) {
  return std::visit(Overloaded{
                        [](const Injection& injection) { return format_injection(injection); },
                        [](const AskStatus&) { return std::string("status"); },
                        [](const AskBlocks&) { return std::string("blocks"); },
                        [](const AskLocation& it) { return fmt::format("locate {}", raw(it.offset)); },
                        [](const AskLost&) { return std::string("lost"); },
                        [](const AskMap& it) { return fmt::format("map {}", raw(it.from)); },
                        [](const AskResetStats&) { return std::string("reset-stats"); },
                        [](const AskMount&) { return std::string("mount"); },
                        [](const AskSave&) { return std::string("save"); },
                    },
                    request);
}

}  // namespace flashfuse
