#include "torture/cause/call_text.h"

#include <cstring>
#include <nlohmann/json.hpp>

#include "torture/judgement.h"

namespace flashfuse::torture {
namespace {

std::string error_name(int error) {
  const char* const name = ::strerrorname_np(error);
  return name != nullptr ? name : std::to_string(error);
}

std::string source_text(const SourceLine& source) {
  return source.file.empty()
             ? source.function
             : fmt::format("{} at {}:{}", source.function,
                           std::filesystem::path(source.file).filename().string(), source.line);
}

}  // namespace

std::string CallText::action(const Call& call) const {
  constexpr std::uint64_t kLongestOutput = 40;
  if (call.effect == Effect::print) {
    const std::uint64_t end = std::min(call.printed, log_.printed_by(log_.entries().size()));
    return fmt::format("print(\"{}\")",
                       last_line(log_.output_before(end, std::min(call.range.length, kLongestOutput))));
  }
  if (call.is_forced()) {
    return call.path.empty() ? call.name : fmt::format("{} of {}", call.name, call.path);
  }
  const bool opens = call.name.starts_with("open");
  std::string more;
  if (call.range.length > 0) {
    more = fmt::format(", {} bytes at {}", call.range.length, raw(call.range.offset));
  } else if (opens) {
    more = call.effect == Effect::resize ? ", O_TRUNC" : call.path.empty() ? "O_TMPFILE" : ", O_CREAT";
  } else if (call.effect == Effect::resize && call.error == 0) {
    more = fmt::format(", to {} bytes", call.size);
  }
  return fmt::format("{}({}{}{})", call.name, call.from.empty() ? "" : call.from + ", ", call.path, more);
}

std::string CallText::phrase(CallNumber number) {
  const Call& call = calls_[number];
  const std::vector<SourceLine> source = symbols_.source_of(call.stack);
  return source.empty() || source.front().file.empty()
             ? fmt::format("{} by {}", action(call), call.process)
             : fmt::format("{} in {}", action(call), source_text(source.front()));
}

Json CallText::json(CallNumber number) {
  const Call& call = calls_[number];
  const auto unless_empty = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
  Json source = Json::array();
  for (const SourceLine& line : symbols_.source_of(call.stack)) {
    source.push_back({{"function", line.function},
                      {"file", unless_empty(line.file)},
                      {"line", line.file.empty() ? Json() : Json(line.line)},
                      {"text", source_text(line)}});
  }
  const bool has_range = call.range.length > 0;
  return {{"number", number + 1},
          {"process", call.process},
          {"pid", call.is_forced() ? Json() : Json(call.pid)},
          {"call", call.name},
          {"path", unless_empty(call.path)},
          {"from", unless_empty(call.from)},
          {"offset", has_range ? Json(raw(call.range.offset)) : Json()},
          {"length", has_range ? Json(call.range.length) : Json()},
          {"error", call.error != 0 ? Json(error_name(call.error)) : Json()},
          {"text", action(call) + (call.error != 0 ? " = " + error_name(call.error) : "")},
          {"source", source}};
}

}  // namespace flashfuse::torture
