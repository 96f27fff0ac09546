// The injected damage that recent writes and trims replaced, so that it comes back if a power cut undoes
// them. It is not stored: a crash goes back to a commit, which has the damage as it then was.
#pragma once

#include <deque>
#include <vector>

#include "drive/power_cut_report.h"
#include "faults/damage.h"

namespace flashfuse {

class ReplacedDamage {
 public:
  void note(Instant now, const Damage& damage) { entries_.push_back({now, damage}); }
  void note_flush();
  void clear() {
    entries_.clear();
    flushed_ = 0;
  }

  // The oldest first. A torn page gets all of its damage back.
  std::vector<Damage> undone_by(const PowerCutReport& report) const;

 private:
  struct Entry {
    Instant at;
    Damage damage;
  };

  std::deque<Entry> entries_;  // the oldest first
  std::size_t flushed_ = 0;    // how many of them
};

}  // namespace flashfuse
