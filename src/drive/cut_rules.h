// What each power_cut.mode lets a cut do. A drive and `torture` both take their rules from here.
#pragma once

#include "base/random.h"
#include "settings/settings.h"

namespace flashfuse {

struct CutRules {
  explicit CutRules(const Settings& settings)
      : page_bytes(settings.geometry.page_bytes),
        pages_at_risk(settings.firmware.buffer.bytes / page_bytes),
        loss(settings.power_cut.mode == PowerCutMode::capacitors ? 0 : settings.power_cut.loss),
        tears_pages(settings.power_cut.mode == PowerCutMode::torn_pages),
        damages_paired_pages(settings.power_cut.mode == PowerCutMode::paired_page),
        ignores_flushes(settings.power_cut.mode == PowerCutMode::loses_flushed) {}

  // How many of its first sectors a dropped page keeps. Assumed: a cut is as likely before one as another.
  std::uint64_t new_sectors(Random random) const {
    return tears_pages ? random.below(page_bytes / kSectorBytes) : 0;
  }

  std::uint64_t page_bytes;
  std::uint64_t pages_at_risk;  // the latest that were changed
  double loss;                  // the chance that each of those is dropped
  bool tears_pages;
  bool damages_paired_pages;  // a dropped write ruins the lower pages of its wordline
  bool ignores_flushes;       // otherwise a flush ends the risk
};

}  // namespace flashfuse
