#include "faults/damage.h"

#include <bitset>

#include "base/random.h"

namespace flashfuse {
namespace {

// Floyd's sampling: `count` different numbers below `bound`, or all of them.
template <class Visit>
void choose_bits(Random random, std::uint64_t count, std::uint64_t bound, const Visit& visit) {
  std::bitset<std::size_t{kSectorBytes} * 8> chosen;
  for (std::uint64_t top = bound - std::min(count, bound); top < bound; ++top) {
    const std::uint64_t drawn = random.below(top + 1);
    const std::uint64_t bit = chosen[drawn] ? top : drawn;
    chosen[bit] = true;
    visit(bit);
  }
}

}  // namespace

Damage Damage::within(ByteRange bounds) const {
  Damage part = *this;
  part.range = intersection(range, bounds);
  return part;
}

bool Damage::flip_bits(ByteOffset offset, std::span<std::byte> data) const {
  const ByteRange hit = intersection(range, {offset, data.size()});
  const ByteRange sectors = rounded_out(hit);
  bool flipped = false;
  for (ByteOffset sector = sectors.offset; sector < sectors.end(); sector = sector + kSectorBytes) {
    const ByteRange target = intersection(aimed, {sector, kSectorBytes});
    choose_bits(Random(derive_seed(seed, raw(sector))), bits, target.length * 8, [&](std::uint64_t bit) {
      if (const ByteOffset at = target.offset + bit / 8; at >= hit.offset && at < hit.end()) {
        data[raw(at) - raw(offset)] ^= std::byte{1} << (bit % 8);
        flipped = true;
      }
    });
  }
  return flipped;
}

}  // namespace flashfuse
