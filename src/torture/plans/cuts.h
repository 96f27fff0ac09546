// The states that a power cut can leave, given a log and how the drive behaves.
//
// A cut falls just before some request. The writes since the last flush, as far back as the write buffer
// reaches, are at risk, and each page of them is kept or dropped on its own.
#pragma once

#include <cstdint>
#include <vector>

#include "settings/settings.h"
#include "torture/disk/disk_state.h"

namespace flashfuse::torture {

struct CutRules {
  std::uint64_t piece_bytes = 0;   // a page, or a sector if pages tear
  std::uint64_t buffer_bytes = 0;  // 0 if the drive keeps all
  double loss = 0;
  bool damages_paired_page = false;
  bool ignores_flushes = false;

  static CutRules of(const Settings& settings);
};

enum class CutShape : std::uint8_t {
  drop_all,
  keep_all,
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
  CutStates(std::filesystem::path start, const LogReader& log, LogPosition began, CutRules rules);

  // With all the output that can have come before the cut.
  DiskState state_after(const Cut& cut) const;

  // Equal for states that have the same writes and the same output.
  std::uint64_t fingerprint(const DiskState& state) const;

 private:
  std::vector<Piece> at_risk(LogPosition at) const;
  std::vector<ByteRange> paired_page(LogPosition at, std::uint64_t seed) const;

  std::filesystem::path start_;
  const LogReader& log_;
  LogPosition began_;
  CutRules rules_;
  std::vector<std::uint64_t> sums_;  // the fingerprint of each prefix of the log
};

// Just after the last flush before `at`, or 0.
LogPosition flushed_by(const LogReader& log, LogPosition at);

}  // namespace flashfuse::torture
