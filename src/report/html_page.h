// `--html`: one self-contained page that works offline. The files in page/ draw it from the JSON.
#pragma once

#include <filesystem>
#include <string>

#include "health/health_json.h"

namespace flashfuse {

class HtmlPage {
 public:
  // Writes nothing yet. Throws an InputError for a file that cannot be written or that holds something other
  // than a page, so that a long run does not end in that error.
  explicit HtmlPage(std::filesystem::path file);

  // `status` may be a replay's result. `superblocks` may be null. `summary` is shown as it is.
  void write_drive(const std::string& title, const Json& status, const Json& superblocks,
                   const std::string& summary) const;
  void write_comparison(const std::string& title, const Json& comparison, const std::string& summary) const;
  void write_forecast(const Json& result, const std::string& summary) const;
  void write_torture(const Json& torture, const std::string& summary) const;

 private:
  void write(const Json& report) const;

  std::filesystem::path file_;
};

}  // namespace flashfuse
