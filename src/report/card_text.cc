#include "report/card_text.h"

#include <fmt/format.h>

#include <array>
#include <nlohmann/json.hpp>

namespace flashfuse {

std::string assumed_wear_text(const Json& own) {
  return own.value("/wear/assumed"_json_pointer, false)
             ? "assumed: no measurement of a card's wear by workload supports these figures"
             : "";
}

std::string emmc_text(const Json& own) {
  if (!own.contains("emmc")) {
    return "";
  }
  constexpr std::array<std::string_view, 3> kSpareStates = {"normal", "warning", "urgent"};
  const Json& life_time = own.at("emmc").at("life_time");
  const int tenths = life_time.at("b");
  const int spares = own.at("emmc").at("pre_eol_info");
  return fmt::format("life_time 0x{:02X} 0x{:02X} ({}), pre_eol_info 0x{:02X} ({})",
                     life_time.at("a").get<int>(), tenths,
                     tenths > 10 ? "exceeded" : fmt::format("{} to {}% used", 10 * (tenths - 1), 10 * tenths),
                     spares, kSpareStates.at(spares - 1));
}

}  // namespace flashfuse
