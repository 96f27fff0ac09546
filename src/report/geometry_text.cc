#include "report/geometry_text.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/units.h"

namespace flashfuse {

std::string short_blocks_text(const Json& own) {
  const Json& geometry = own.at("geometry");
  const std::uint32_t pages = geometry.at("pages_per_block");
  const std::uint32_t on_chip = geometry.value("chip_pages_per_block", 0U);  // an older mount does not say
  return pages >= on_chip ? ""
                          : fmt::format("{} pages, shorter than the chip's {}, so spread reads disturb less",
                                        pages, on_chip);
}

std::vector<std::pair<std::string, std::string>> cache_lines(const Json& own) {
  std::vector<std::pair<std::string, std::string>> rows;
  // An older mount has neither key.
  const Json slc = own.value("slc_cache", Json());
  if (!slc.is_null() && (slc.at("bytes") != 0 || slc.at("pages_written") != 0)) {
    rows.emplace_back(
        "SLC cache",
        fmt::format("{} of {} used; {} pages written to it, {} folded", format_size(slc.at("used_bytes")),
                    format_size(slc.at("bytes")), format_count(slc.at("pages_written")),
                    format_count(slc.at("pages_folded"))));
  }
  const Json map = own.value("map_cache", Json());
  if (!map.is_null() && map.at("bytes") != 0) {
    rows.emplace_back("Map cache",
                      fmt::format("{}; {} misses, {} table pages evicted and written",
                                  format_size(map.at("bytes")), format_count(map.at("misses")),
                                  format_count(own.at("flash").at("pages_programmed").at("map"))));
  }
  return rows;
}

}  // namespace flashfuse
