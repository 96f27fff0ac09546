// A run's calls as the report has them.
#pragma once

#include "health/health_json.h"
#include "torture/calls/stacks.h"
#include "torture/cause/history.h"

namespace flashfuse::torture {

class CallText {
 public:
  // Both must outlive it.
  CallText(std::span<const Call> calls, const LogReader& log) : calls_(calls), log_(log) {}

  // Such as `rename(new, data) by mv`, or `fsync(f) in save at store.c:12`.
  std::string phrase(CallNumber number);

  Json json(CallNumber number);

  bool is_buffered(CallNumber number) { return symbols_.is_buffered(calls_[number].stack); }

 private:
  std::string action(const Call& call) const;

  std::span<const Call> calls_;
  const LogReader& log_;
  Symbols symbols_;
};

}  // namespace flashfuse::torture
