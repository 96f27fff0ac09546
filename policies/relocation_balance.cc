// A refresh splits the hot pages over two superblocks, mixed with cold ones, so that both expect about as
// many reads (Huang et al. 2020). Total errors go with the sum of squared read counts, so equal is best.
//
// Two halves that stayed together would fall due together and be merged again. So one half tops up an open
// superblock that an earlier victim left, and the other half starts a new one.
#include <algorithm>
#include <array>

#include "ftl/policy.h"

namespace flashfuse {
namespace {

// Reorders the moves so that the first `first_size` and the rest carry about the same heat.
void split_by_heat(std::span<Move> moves, std::size_t first_size) {
  std::ranges::stable_sort(moves, std::greater{}, &Move::heat);
  std::array<std::vector<Move>, 2> halves;
  std::array<std::uint64_t, 2> heat{};
  for (const Move& move : moves) {
    const bool first_has_room = halves[0].size() < first_size;
    const bool second_has_room = halves[1].size() < moves.size() - first_size;
    const std::size_t half = first_has_room && (!second_has_room || heat[0] <= heat[1]) ? 0 : 1;
    halves[half].push_back(move);
    heat[half] += move.heat;
  }
  std::ranges::copy(halves[1], std::ranges::copy(halves[0], moves.begin()).out);
}

class Balance final : public RelocationPolicy {
 public:
  void arrange(std::span<Move> moves, const Pool& pool) override {
    const Superblock* one = pool.open_in(Stream::refresh);
    const Superblock* other = pool.open_in(Stream::second_refresh);
    const bool other_is_cooler = other != nullptr && (one == nullptr || other->reads < one->reads);
    const Superblock* cooler = other_is_cooler ? other : one;
    const Stream first_stream = other_is_cooler ? Stream::second_refresh : Stream::refresh;
    const Stream spare_stream = other_is_cooler ? Stream::refresh : Stream::second_refresh;

    // When the first half fills its superblock, the same stream opens the new one.
    const std::size_t room = pool.capacity() - (cooler == nullptr ? 0 : cooler->programmed);
    const bool fills = room <= moves.size() * 3 / 4;
    const std::size_t first_size = fills ? room : moves.size() / 2;
    split_by_heat(moves, first_size);
    for (std::size_t i = 0; i < moves.size(); ++i) {
      moves[i].stream = fills || i < first_size ? first_stream : spare_stream;
    }
  }
};

}  // namespace

std::unique_ptr<RelocationPolicy> make_relocation_balance(const FirmwareContext& /*context*/) {
  return std::make_unique<Balance>();
}

}  // namespace flashfuse
