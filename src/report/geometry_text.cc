#include "report/geometry_text.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

namespace flashfuse {

std::string short_blocks_text(const Json& own) {
  const Json& geometry = own.at("geometry");
  const std::uint32_t pages = geometry.at("pages_per_block");
  const std::uint32_t on_chip = geometry.value("chip_pages_per_block", 0U);  // an older mount does not say
  return pages >= on_chip ? ""
                          : fmt::format("{} pages, shorter than the chip's {}, so spread reads disturb less",
                                        pages, on_chip);
}

}  // namespace flashfuse
