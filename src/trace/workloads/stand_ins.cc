#include "trace/workloads/stand_ins.h"

#include <algorithm>
#include <cmath>

#include "trace/workloads/sampling.h"

namespace flashfuse::trace {
namespace {

constexpr std::uint64_t kLeastHotReads = 4;  // the paper's meaning of hot
constexpr std::uint64_t kMeanHotReads = 12;  // assumed
constexpr std::uint64_t kColdReads = 2;      // assumed

std::uint64_t share_of(std::uint64_t whole, double share) {
  return static_cast<std::uint64_t>(std::round(static_cast<double>(whole) * share));
}

// Every request has an index of its own, drawn in shuffled order, so that the counts come out exactly.
// The indices are, in turn: four reads of each hot address, two of each cold one, more hot reads, and the
// writes.
class StandInDraw {
 public:
  StandInDraw(const StandIn& figures, std::uint64_t requests, double skew, std::uint64_t seed)
      : reads_(share_of(requests, figures.read_share)),
        addresses_(std::max<std::uint64_t>(1, share_of(reads_, 1 / (figures.hot_share * kMeanHotReads +
                                                                    (1 - figures.hot_share) * kColdReads)))),
        hot_(std::max<std::uint64_t>(1, share_of(addresses_, figures.hot_share))),
        mean_units_(figures.read_kib * kKiB / kSizeStep),
        order_(requests, derive_seed(seed, 0)),
        places_(addresses_, derive_seed(seed, 1)),
        popularity_(hot_, skew),
        random_(derive_seed(seed, 2)) {}

  Request operator()() {
    const std::uint64_t index = order_[drawn_++];
    const auto fewest_units = static_cast<std::uint64_t>(mean_units_);
    const std::uint64_t units =
        fewest_units + (random_.chance(mean_units_ - std::floor(mean_units_)) ? 1 : 0);
    return {
        .range = {ByteOffset{places_[address_of(index)] * (fewest_units + 1) * kSizeStep}, units * kSizeStep},
        .operation = index < reads_ ? Operation::read : Operation::write};
  }

 private:
  static constexpr std::uint64_t kSizeStep = 4 * kKiB;

  std::uint64_t address_of(std::uint64_t index) {
    const std::uint64_t hot_reads = hot_ * kLeastHotReads;
    if (index >= reads_) {
      return random_.below(addresses_);
    }
    if (index < hot_reads) {
      return index / kLeastHotReads;
    }
    const std::uint64_t cold = hot_ + (index - hot_reads) / kColdReads;
    return cold < addresses_ ? cold : popularity_.draw(random_);
  }

  std::uint64_t reads_;
  std::uint64_t addresses_;
  std::uint64_t hot_;
  double mean_units_;
  Shuffle order_;
  Shuffle places_;
  Zipf popularity_;
  Random random_;
  std::uint64_t drawn_ = 0;
};

}  // namespace

std::function<Request()> draw_stand_in(const StandIn& figures, std::uint64_t requests, double skew,
                                       std::uint64_t seed) {
  return StandInDraw(figures, requests, skew, seed);
}

}  // namespace flashfuse::trace
