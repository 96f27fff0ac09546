// What `adaptive` and `wordline` share: they estimate each wordline's disturb, read a wordline when that may
// have used part of its ECC margin, and move it as late as is safe. They differ in what else moves with it.
//
// Nothing here is stored. After a remount every well-read block is measured again.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "ftl/policy.h"
#include "policies/error_forecast.h"

namespace flashfuse {

enum class RefreshUnit : std::uint8_t { superblock, wordline };

class MeasuredReclaim final : public ReclaimPolicy {
 public:
  MeasuredReclaim(const FirmwareContext& context, RefreshUnit unit);

  bool counts_each_block() const override { return true; }
  bool counts_wordlines() const override { return true; }
  bool checks_wordlines() const override { return true; }
  std::optional<std::uint32_t> refresh_level() const override { return level_; }

  std::vector<std::uint32_t> wordlines_due(const ReadStats& stats) override;
  Action on_errors(const ReadStats& stats, std::uint32_t wordline) override;
  ReclaimDecision on_due(const ReadStats& stats) override;
  std::optional<ReclaimDecision> on_sampled(const ReadStats& stats, const CheckResult& result) override;
  std::optional<ReclaimDecision> on_measured(const ReadStats& stats,
                                             std::span<const WordlineReading> readings) override;
  void on_erased(SuperblockId id) override;

 private:
  // Kept only for a block that has been read enough to need a check.
  struct Watch {
    std::vector<float> next_check;                                  // for each wordline, at this disturb
    std::optional<std::pair<std::uint32_t, Measurement>> baseline;  // a wordline to learn from
  };

  // In weighted reads.
  struct Pace {
    double first_check;
    double batch;     // wordlines that fall due within this are checked together
    double per_read;  // the most that one sense can add
    double reserve;   // what can still arrive once a move has been decided on
  };

  Pace pace_of(const ReadStats& stats) const;
  double until_first_check(const ReadStats& stats, const Pace& pace) const;
  Watch& watch_of(const ReadStats& stats, const Pace& pace);
  ReclaimDecision next_decision(const ReadStats& stats, const Pace& pace);
  void learn(const ReadStats& stats, Watch& watch, const WordlineReading& reading, const Measurement& now);
  CalendarSpan recheck_in(const ReadStats& stats, double bits) const;

  RefreshUnit unit_;
  const Geometry& geometry_;
  const Datasheet& datasheet_;
  std::uint32_t level_;
  double step_;
  ErrorForecast forecast_;
  std::map<std::pair<SuperblockId, std::uint32_t>, Watch> watches_;  // by superblock and block
};

}  // namespace flashfuse
