// What a drive tells people about its flash and its firmware. Looking disturbs nothing.
#pragma once

#include <vector>

#include "drive/damage_survey.h"
#include "ftl/ftl_state.h"
#include "health/health.h"
#include "settings/settings.h"

namespace flashfuse {

class DriveReport {
 public:
  // Keeps references to all.
  DriveReport(const Settings& settings, const Flash& flash, const FtlState& state)
      : settings_(settings), flash_(flash), state_(state), survey_(flash) {}

  Health health() const;  // without what DeviceBase adds
  WearReport wear() const;
  std::vector<SuperblockReport> superblocks() const;
  Location locate(ByteOffset offset) const;  // throws InputError past the end
  std::vector<LostPage> lost_pages() const;  // of the host's

 private:
  SuperblockReport report_of(const Superblock& superblock, std::vector<LostPage>& lost) const;
  std::vector<SuperblockReport> most_at_risk(std::vector<LostPage>& lost) const;
  GeometryReport geometry_report() const;
  std::vector<ByteOffset> neighbours(const Superblock& superblock, const PagePlace& place) const;

  const Settings& settings_;
  const Flash& flash_;
  const FtlState& state_;
  DamageSurvey survey_;
};

}  // namespace flashfuse
