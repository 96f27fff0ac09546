#include "faults/replaced_damage.h"

#include <algorithm>

namespace flashfuse {

void ReplacedDamage::note_flush() {
  // Not 0, because a faulty drive can lose what it has flushed.
  constexpr std::size_t kKeptAfterFlush = 1 << 16;
  while (entries_.size() > kKeptAfterFlush) {
    entries_.pop_front();
  }
  flushed_ = entries_.size();
}

std::vector<Damage> ReplacedDamage::undone_by(const PowerCutReport& report) const {
  std::vector<CutRange> undone = report.ranges;
  std::erase_if(undone, [](const CutRange& each) { return each.effect == CutEffect::damaged; });
  const auto end_of = [](const CutRange& each) { return each.range.end(); };
  std::ranges::sort(undone, {}, end_of);

  std::vector<Damage> damages;
  for (std::size_t i = 0; i < entries_.size(); ++i) {
    const auto& [at, damage] = entries_[i];
    for (auto cut = std::ranges::upper_bound(undone, damage.range.offset, {}, end_of);
         cut != undone.end() && cut->range.offset < damage.range.end(); ++cut) {
      if (at >= cut->since && (i >= flushed_ || cut->effect == CutEffect::lost_flushed)) {
        damages.push_back(damage.within(cut->range));
      }
    }
  }
  return damages;
}

}  // namespace flashfuse
