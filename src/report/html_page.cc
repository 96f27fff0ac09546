#include "report/html_page.h"

#include <array>
#include <fstream>
#include <nlohmann/json.hpp>

#include "base/descriptor.h"
#include "base/text.h"
#include "report/acceleration_text.h"
#include "report/verdict.h"

namespace flashfuse {
namespace {

constexpr char kPage[] =
#include "report_page.inc"
    ;
constexpr std::string_view kDataMark = "{{report}}";

bool may_be_replaced(const std::filesystem::path& file) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(file, ignored)) {
    return !std::filesystem::is_directory(file, ignored) && !std::filesystem::is_block_file(file, ignored);
  }
  if (std::filesystem::is_empty(file, ignored) || lower_case(file.extension().string()).starts_with(".htm")) {
    return true;
  }
  constexpr std::string_view kOpening = "<!doctype html>";
  std::array<char, kOpening.size()> start{};
  std::ifstream(file).read(start.data(), start.size());
  return lower_case({start.data(), start.size()}) == kOpening;
}

// With no `<` in it, no text can end the element that holds it.
std::string script_safe(const Json& json) {
  std::string text;
  for (const char letter : json.dump(-1, ' ', false, Json::error_handler_t::replace)) {
    text += letter == '<' ? "\\u003c" : std::string_view(&letter, 1);
  }
  return text;
}

// A list for each key takes a quarter of the room.
Json as_columns(const Json& rows) {
  Json columns;
  for (const Json& row : rows) {
    for (const auto& [key, value] : row.items()) {
      columns[key].push_back(value);
    }
  }
  return columns;
}

Json acceleration_json(const Json& status) {
  const Json& own = status.at("flashfuse");
  return {{"text", acceleration_text(own)}, {"distortion", distortion_text(own)}};
}

}  // namespace

HtmlPage::HtmlPage(std::filesystem::path file) : file_(std::move(file)) {
  if (file_.empty() || !may_be_replaced(file_)) {
    throw InputError("'{}' is not a web page, so it is left alone; name a new file", file_.string());
  }
  const bool exists = ::access(file_.c_str(), F_OK) == 0;
  if (::access((exists ? file_ : file_.parent_path() / ".").c_str(), W_OK) != 0) {
    throw InputError("{}", system_failure("cannot write {}", file_.string()).what());
  }
}

void HtmlPage::write_drive(const std::string& title, const Json& status, const Json& superblocks,
                           const std::string& summary) const {
  write({{"title", title},
         {"summary", summary},
         {"verdict", verdict_json(status)},
         {"acceleration", acceleration_json(status)},
         {"status", status},
         {"superblocks", as_columns(superblocks)}});
}

void HtmlPage::write_comparison(const std::string& title, const Json& comparison,
                                const std::string& summary) const {
  Json runs = comparison.at("runs");
  for (Json& run : runs) {
    run["acceleration"] = acceleration_json(run.at("result"));
  }
  write(
      {{"title", title}, {"summary", summary}, {"runs", runs}, {"means", comparison.value("means", Json())}});
}

void HtmlPage::write_forecast(const Json& result, const std::string& summary) const {
  write({{"title", "forecast"}, {"summary", summary}, {"forecast", result.at("flashfuse").at("forecast")}});
}

void HtmlPage::write_torture(const Json& torture, const std::string& summary) const {
  write({{"title", "torture"}, {"summary", summary}, {"torture", torture}});
}

void HtmlPage::write(const Json& report) const {
  const std::string_view page(kPage, sizeof kPage - 1);
  const std::size_t mark = page.find(kDataMark);
  std::ofstream out(file_);
  out << page.substr(0, mark) << script_safe(report) << page.substr(mark + kDataMark.size());
  out.close();
  if (!out) {
    throw system_failure("cannot write {}", file_.string());
  }
}

}  // namespace flashfuse
