// The members' ages some time ahead, and how handing over one stripe's parity would change them.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "array/parity_layout.h"

namespace flashfuse::raid {

// One stripe's parity goes from `giver` to `taker`. On the way it may swap with the data of `via`, which
// sends that data to the giver. Going via the taker is a plain swap.
struct Handover {
  std::uint16_t stripe = 0;
  MemberId giver{};
  MemberId via{};
  MemberId taker{};
};

class WearForecast {
 public:
  // `wear` is the erase cycles to come, by stripe of the region and then by member.
  WearForecast(std::span<const double> ages, std::vector<double> wear);

  MemberId oldest() const;
  double wear(std::uint32_t stripe, MemberId member) const {
    return wear_[stripe * ages_.size() + raw(member)];
  }

  // How much the sum of the squared ages would grow.
  double cost(const Handover& handover) const;

  // The cycles that come off the ages' standard deviation, less those that moving adds to their mean. The
  // deviation stands in for the oldest member's lead, which no single swap shortens when two are oldest.
  double gain(const Handover& handover, double chunk_move_wear) const;

  void apply(const Handover& handover);

 private:
  std::array<std::pair<MemberId, double>, 3> shifts(const Handover& handover) const;

  std::vector<double> ages_;
  std::vector<double> wear_;
};

}  // namespace flashfuse::raid
