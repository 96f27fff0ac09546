// Which calls reached the drive and which did not, and how they relate.
#pragma once

#include <set>

#include "torture/cause/evidence.h"

namespace flashfuse::torture {

inline bool is_print(const Call& call) { return call.effect == Effect::print; }
inline bool is_update(const Call& call) {
  return call.error == 0 && (call.changes_data() || call.changes_names());
}

class Losses {
 public:
  // The evidence must outlive it.
  explicit Losses(const Evidence& evidence);

  // Of the lost calls that change the data of the first such file, the last.
  std::optional<CallNumber> lost_data() const;

  // A truncation of that file which nothing had synced before `limit`.
  std::optional<CallNumber> truncation_of(Inode inode, CallNumber limit) const;

  // What depended on a lost call: the next acknowledgement, or the next change that did reach the drive.
  std::optional<CallNumber> dependant_of(CallNumber loss) const;

  std::set<CallNumber> kept;
  std::set<CallNumber> lost;  // that matter, and that no sync should have saved

 private:
  bool is_one_write(CallNumber first, CallNumber last) const;

  const Evidence& evidence_;
  const History& history_;
  std::span<const Call> calls_;
};

}  // namespace flashfuse::torture
