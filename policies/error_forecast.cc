#include "policies/error_forecast.h"

#include <algorithm>
#include <cmath>

namespace flashfuse {
namespace {

// The datasheet alone is relied on for no more than this share of the ECC limit at a time.
constexpr double kUnmeasuredShare = 0.1;

// Fewer errors than this share of the limit are too noisy to extend a curve through.
constexpr double kTellingShare = 0.125;

constexpr double kEndlessReads = 1e15;

}  // namespace

ErrorForecast::ErrorForecast(const Datasheet& datasheet)
    : exponents_(datasheet.exponents()),
      limit_(datasheet.ecc().limit()),
      bits_per_rate_(kCodewordBits * datasheet.worst_page_type_factor()),
      weakest_(exponents_.disturb_term(datasheet.greatest_weakness())) {}

double ErrorForecast::margin(double bits) const { return std::max(limit_ - bits, 0.0); }

double ErrorForecast::typical_growth(const Superblock& superblock) const {
  return superblock.predicted.per_read * bits_per_rate_;
}

// A curve that bends up is steepest as far along as the wordline can be, and one that bends down at its
// start.
double ErrorForecast::by_datasheet(const Superblock& superblock, const Measurement& last,
                                   double more_bits) const {
  const double growth = distrust_ * weakest_ * typical_growth(superblock);
  if (growth <= 0) {
    return kEndlessReads;
  }
  const double term = std::min(last.bits / growth, exponents_.disturb_term(last.disturb.most));
  const double more = more_bits / growth;
  return std::min({exponents_.reads_for(term + more) - exponents_.reads_for(term), exponents_.reads_for(more),
                   kEndlessReads});
}

double ErrorForecast::by_measurement(const Measurement& last, double more_bits) const {
  const double from = std::max(last.bits, kTellingShare * limit_);
  return last.disturb.least * (exponents_.reads_for((last.bits + more_bits) / from) - 1);
}

double ErrorForecast::reads_to_first_check(const Superblock& superblock) const {
  return by_datasheet(superblock, {}, kUnmeasuredShare * limit_);
}

double ErrorForecast::reads_to_next_check(const Superblock& superblock, const Measurement& last,
                                          double share_of_margin) const {
  const double more_bits = share_of_margin * margin(last.bits);
  return std::max(by_measurement(last, more_bits),
                  by_datasheet(superblock, last, std::min(more_bits, kUnmeasuredShare * limit_)));
}

double ErrorForecast::reads_to_limit(const Superblock& superblock, const Measurement& last) const {
  return std::max(by_measurement(last, margin(last.bits)), by_datasheet(superblock, last, margin(last.bits)));
}

// Heat makes data older than the calendar says, so past half the limit only the measurement counts.
Days ErrorForecast::time_to_next_check(const Superblock& superblock, double bits, Days age,
                                       double share_of_margin) const {
  const double more_bits = share_of_margin * margin(bits);
  const Days measured =
      age * (std::pow(1 + more_bits / std::max(bits, 1.0), 1 / std::max(exponents_.days, 1.0)) - 1);
  const double growth = kFirstDistrust * superblock.predicted.retention * bits_per_rate_;
  if (bits > limit_ / 2 || growth <= 0) {
    return measured;
  }
  const double more = std::min(more_bits, kUnmeasuredShare * limit_) / growth;
  return std::max(measured, exponents_.age_for(exponents_.retention_term(age) + more) - age);
}

// It aims at twice the growth seen. Bad news is believed at once, and good news a little at a time.
bool ErrorForecast::learn(const Superblock& superblock, const Measurement& before, const Measurement& after) {
  constexpr double kWidest = 64;
  const double expected = typical_growth(superblock) * (exponents_.disturb_term(after.disturb.least) -
                                                        exponents_.disturb_term(before.disturb.least));
  const double seen = after.bits - before.bits;
  const bool by_reads = after.disturb.least - before.disturb.least >= reads_to_first_check(superblock) / 4;
  if (!by_reads || expected <= 0 || std::max(seen, distrust_ * expected) < kTellingShare * limit_) {
    return false;
  }
  distrust_ = std::clamp(std::max(2 * seen / expected, 0.8 * distrust_), 1 / kWidest, kWidest);
  return true;
}

}  // namespace flashfuse
