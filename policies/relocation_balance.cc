// A refresh splits the hot pages over two superblocks that hold cold data, so that both expect about as many
// reads (Huang et al. 2020, section 3.4). Errors go with the sum of squared read counts, so equal is best.
//
// The two are the open superblocks with the lowest predicted error rate, whichever stream opened them. What
// is evened out is that rate: at equal wear it is the read count, and otherwise the better takes more.
#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "policies/open_superblocks.h"

namespace flashfuse {
namespace {

class Balance final : public RelocationPolicy {
 public:
  explicit Balance(const FirmwareContext& context) : context_(context) {}

  void arrange(std::span<Move> moves, const Superblock& victim, const DriveView& drive) override {
    std::vector<Move*> hot;
    double total_heat = 0;
    for (Move& move : moves) {
      if (move.heat > 0) {
        hot.push_back(&move);
        total_heat += move.heat;
      }
    }
    std::ranges::stable_sort(hot, std::greater{}, &Move::heat);
    std::vector<Target> targets = two_best(drive.pool, moves.size());
    const auto is_hot = [&](LogicalPage other) { return drive.hot.heat(other) > 0; };
    for (Move* move : hot) {
      Target& chosen = *std::ranges::min_element(targets, {}, [&](const Target& target) {
        return std::pair(neighbours_on_die(context_, drive, move->owner, target.superblock->id, is_hot),
                         rate_of(target));
      });
      move->stream = chosen.stream;
      chosen.expected_reads += static_cast<double>(victim.reads) * move->heat / total_heat;
    }
  }

 private:
  struct Target {
    Stream stream{};
    const Superblock* superblock = nullptr;
    double expected_reads = 0;  // of the pages given to it
  };

  double rate_of(const Target& target) const {
    return predicted_rate(context_, *target.superblock, target.expected_reads);
  }

  // The victim's own cold pages go to the refresh stream, and most may go to the next superblock that it
  // opens. A second refresh stream opens only for want of any other.
  std::vector<Target> two_best(const Pool& pool, std::size_t pages) const {
    const Superblock& least_worn = pool[pool.region().free().begin()->second];
    const Superblock& current = next_superblock(pool, Stream::refresh);
    const bool overflows = pool.capacity() - current.programmed < pages / 2;
    std::vector<Target> targets = {{Stream::refresh, overflows ? &least_worn : &current}};
    for (std::uint32_t number = 0; number < pool.layout().streams; ++number) {
      const auto stream = static_cast<Stream>(number);
      if (stream != Stream::refresh && pool.open_in(stream) != nullptr) {
        targets.push_back({stream, pool.open_in(stream)});
      }
    }
    if (targets.size() == 1) {
      targets.push_back({Stream::second_refresh, &least_worn});
    }
    std::ranges::stable_sort(targets, {}, [&](const Target& target) { return rate_of(target); });
    targets.resize(2);
    return targets;
  }

  const FirmwareContext& context_;
};

}  // namespace

std::unique_ptr<RelocationPolicy> make_relocation_balance(const FirmwareContext& context) {
  return std::make_unique<Balance>(context);
}

}  // namespace flashfuse
