// What the subcommands of `inject` share. Only one of them runs, so they share their options' targets too.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "flashfuse/command.h"
#include "mounting/drive_access.h"

namespace flashfuse {

struct InjectArguments {
  std::string where;
  std::optional<std::uint64_t> offset;
  std::optional<std::uint64_t> length;
  std::optional<std::string> file;
  std::uint64_t reads = 0;
  std::uint64_t cycles = 0;
  double days = 0;
  bool powered = false;
  double celsius = 0;
  std::uint32_t member = 0;
  InjectCorrupt corrupt;
  InjectFailRequests failure;
  InjectDropWrites drop;
  std::optional<std::uint64_t> after_writes;
  std::optional<std::uint64_t> after_flushes;
  bool json = false;

  DriveAccess reach() const { return {where, DriveAccess::Purpose::change}; }

  int inject(const Injection& injection) const {
    reach().ask(injection);
    return kExitDone;
  }
};
using SharedInjectArguments = std::shared_ptr<InjectArguments>;

// lose, corrupt, fail-read, fail-write, fail-flush, read-only, drop-writes, power-cut and clear-faults.
std::vector<Command> exact_injections(const SharedInjectArguments& it);

}  // namespace flashfuse
