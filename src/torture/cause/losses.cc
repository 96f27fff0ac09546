#include "torture/cause/losses.h"

#include <algorithm>

namespace flashfuse::torture {

Losses::Losses(const Evidence& evidence)
    : evidence_(evidence), history_(evidence.history), calls_(history_.calls) {
  for (const FileComparison& file : evidence.files) {
    kept.insert(file.kept.begin(), file.kept.end());
  }
  for (const FileComparison& file : evidence.culprits) {
    std::ranges::copy_if(file.lost, std::inserter(lost, lost.end()),
                         [&](CallNumber call) { return evidence.is_damage || !history_.is_synced(call); });
  }
}

std::optional<CallNumber> Losses::lost_data() const {
  std::optional<CallNumber> last;
  for (const CallNumber call : lost) {
    last = calls_[call].changes_data() && (!last || calls_[*last].inode == calls_[call].inode) ? call : last;
  }
  return last;
}

std::optional<CallNumber> Losses::truncation_of(Inode inode, CallNumber limit) const {
  const auto found = history_.last_before(limit, [&](const Call& call) {
    return call.inode == inode && call.error == 0 &&
           (call.effect == Effect::create || (call.is_sync() && call.ended <= history_.end) ||
            (call.effect == Effect::resize && call.size < call.size_before));
  });
  return found && calls_[*found].effect == Effect::resize ? found : std::nullopt;
}

// Whether the calls from one to the other write a single stretch of a file, as a stream does.
bool Losses::is_one_write(CallNumber first, CallNumber last) const {
  ByteOffset end = calls_[first].range.offset;
  return std::ranges::all_of(calls_.subspan(first, last - first + 1),
                             [&](const Call& call) {
                               return call.is_forced() || call.inode != calls_[first].inode ||
                                      (call.effect == Effect::write &&
                                       std::exchange(end, call.range.end()) == call.range.offset);
                             }) &&
         calls_[last].inode == calls_[first].inode;
}

std::optional<CallNumber> Losses::dependant_of(CallNumber loss) const {
  if (evidence_.needs_acknowledgement) {
    return history_.first_after(loss, is_print);
  }
  const auto found = std::find_if(kept.upper_bound(loss), kept.end(), [&](CallNumber later) {
    return calls_[later].calls_before > loss && !is_one_write(loss, later);
  });
  return found != kept.end() ? std::optional(*found) : std::nullopt;
}

}  // namespace flashfuse::torture
