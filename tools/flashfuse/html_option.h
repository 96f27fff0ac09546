// `--html FILE`, for every command that can write a page.
#pragma once

#include "flashfuse/command.h"
#include "report/html_page.h"

namespace flashfuse {

inline Option html_option(std::optional<HtmlPage>& target) {
  return option("--html", "FILE", "Also write a page with charts, which works offline", target,
                [](const std::string& file) { return HtmlPage(file); });
}

}  // namespace flashfuse
