// Measures each block, and refreshes only when its worst codeword is close to the ECC limit.
//
// Errors start above zero, and grow no faster than in proportion to reads and to age. So a straight line from
// zero through the last measurement never underestimates their growth, whichever of the two caused them. The
// next check comes when that line has used a safe part of the margin that is left.
#include <algorithm>
#include <cmath>

#include "ftl/policy.h"

namespace flashfuse {
namespace {

class Adaptive final : public ReclaimPolicy {
 public:
  explicit Adaptive(const FirmwareContext& context)
      : limit_(context.datasheet.ecc().limit()),
        level_(static_cast<std::uint32_t>(std::ceil(context.config.reclaim.adaptive_level * limit_))),
        step_(context.config.reclaim.adaptive_step),
        worst_weight_(context.datasheet.weights().worst()),
        shortest_wait_(context.geometry.flash_pages_per_block) {}

  bool counts_each_block() const override { return true; }
  bool checks_every_page() const override { return true; }
  std::optional<std::uint32_t> refresh_level() const override { return level_; }

  Verdict on_due(const ReadStats& stats) override {
    // Nothing is measured yet and this block may be far worse than the datasheet's, so take half a step.
    const double margin = limit_ - likely_worst(stats.superblock.predicted.fresh * kCodewordBits);
    const std::uint64_t first_due = reads_to_spend(margin / 2, datasheet_growth(stats));
    const std::uint64_t reads = stats.counter.reads;
    return reads < first_due ? Verdict{.due = first_due} : Verdict{Action::check_now, reads + shortest_wait_};
  }

  std::optional<Verdict> on_checked(const ReadStats& stats, const CheckResult& result) override {
    const double worst = result.every_page ? result.error_bits : likely_worst(result.error_bits);
    const double margin = std::max(limit_ - worst, 0.0);
    const std::uint64_t reads = stats.counter.reads;
    const double growth = std::max(worst / static_cast<double>(reads + 1), datasheet_growth(stats));
    // A sample can miss a damaged wordline, so it never puts off the next full check.
    const std::uint64_t due = result.every_page ? reads + reads_to_spend(margin, growth) : stats.counter.due;
    if (result.error_bits >= level_) {
      return Verdict{Action::refresh, due};
    }
    const Days wait = Days{stats.age} * step_ * margin / std::max(worst, 1.0);
    return Verdict{.due = due,
                   .recheck_in = std::chrono::round<CalendarSpan>(std::clamp(wait, Days{1}, Days{3650}))};
  }

 private:
  // The worst of a block's codewords, when a typical one has this many errors.
  static double likely_worst(double errors) { return errors + 4 * std::sqrt(errors); }

  // Error bits for each read. It guards against a block that looked calm only because its reads missed the
  // data.
  double datasheet_growth(const ReadStats& stats) const {
    return stats.superblock.predicted.per_read * kCodewordBits * worst_weight_;
  }

  std::uint64_t reads_to_spend(double margin, double growth) const {
    const double reads = margin > 0 ? std::min(step_ * margin / growth, 1e15) : 0;
    return std::max(static_cast<std::uint64_t>(reads), shortest_wait_);
  }

  double limit_;
  std::uint32_t level_;
  double step_;
  double worst_weight_;
  std::uint64_t shortest_wait_;  // in reads, so that checking never outweighs the reads that call for it
};

}  // namespace

std::unique_ptr<ReclaimPolicy> make_reclaim_adaptive(const FirmwareContext& context) {
  return std::make_unique<Adaptive>(context);
}

}  // namespace flashfuse
