// The check task: it reads pages of the superblocks in the check queue, and queues a refresh where they need
// one.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "ftl/check_reader.h"

namespace flashfuse {

class Checker {
 public:
  Checker(const FirmwareContext& context, FtlState& state, Media& media, ReclaimPolicy& policy)
      : context_(context), state_(state), media_(media), monitor_(state.monitor), policy_(policy) {}

  // When the head of the queue may be checked.
  CalendarTime next_due() const { return monitor_.checks().queued().empty() ? kNoDate : head_due(); }

  // Both return when their reads end.
  Instant check_next(Instant now);
  Instant check_at_once(SuperblockId id, Instant now);

 private:
  struct Outcome {
    std::optional<CheckResult> needs_refresh;
    Instant done;
  };

  // The check has called for a refresh, and stays at the head of its queue until the refresh queue has room.
  struct Held {
    SuperblockId id;
    std::uint64_t use_number;
    CheckResult result;
  };

  CalendarTime head_due() const;
  bool head_is_held() const;
  Outcome check(SuperblockId id, Instant now);
  std::vector<WordlineReading> measure(CheckReader& reader, const ReadStats& stats, bool everything);
  void sample(CheckReader& reader, const ReadStats& stats);
  void conclude(SuperblockId id, const std::optional<CheckResult>& needs_refresh);

  const FirmwareContext& context_;
  FtlState& state_;
  Media& media_;
  ReclaimMonitor& monitor_;
  ReclaimPolicy& policy_;
  std::optional<CalendarTime> last_paced_check_;
  std::optional<Held> held_;
};

}  // namespace flashfuse
