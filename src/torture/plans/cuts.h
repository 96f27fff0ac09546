// The states that a power cut can leave, given a log and how the drive behaves.
//
// A cut falls just before some request, and does what drive/cut_rules.h allows.
#pragma once

#include <cstdint>
#include <vector>

#include "drive/cut_rules.h"
#include "torture/disk/disk_state.h"

namespace flashfuse::torture {

enum class CutShape : std::uint8_t {
  drop_all,
  keep_all,
  tear_all,          // on a drive that tears no page, the same as drop_all
  drop_some,         // each piece with the drive's chance
  drop_one_request,  // the smallest reordering
  keep_one_request,  // the largest
};

struct Cut {
  LogPosition at = 0;
  CutShape shape = CutShape::drop_all;
  std::uint64_t seed = 0;
};

class CutStates {
 public:
  // What comes before `began` is safe. The log must outlive this.
  CutStates(std::filesystem::path start, const LogReader& log, LogPosition began, const Settings& drive);

  // With all the output that can have come before the cut.
  DiskState state_after(const Cut& cut) const;

  // Equal for states that have the same writes and the same output.
  std::uint64_t fingerprint(const DiskState& state) const;

 private:
  std::vector<Piece> at_risk(LogPosition at) const;
  void cut_real_drive(const Cut& cut, DiskState& state) const;

  std::filesystem::path start_;
  const LogReader& log_;
  LogPosition began_;
  Settings drive_;
  CutRules rules_;
  std::vector<std::uint64_t> sums_;  // the fingerprint of each prefix of the log
};

// The same drive, but one that at worst drops unflushed pages whole.
Settings without_defects(Settings drive);

// Just after the last flush before `at`, or 0.
LogPosition flushed_by(const LogReader& log, LogPosition at);

}  // namespace flashfuse::torture
