// Finds by experiment which of the workload's calls a failure depends on.
//
// It compares the state's files with what the calls had written, then repairs some and runs the check again,
// to find the few that matter. Last it withholds acknowledgements, to tell lost data from a broken update.
#pragma once

#include "torture/cause/file_comparer.h"
#include "torture/rig.h"

namespace flashfuse::torture {

struct Evidence {
  History history;
  std::vector<FileComparison> files;  // of every name that the workload had touched
  std::vector<FileComparison>
      culprits;                        // the fewest whose repair lets the check pass; none if no repair does
  bool needs_acknowledgement = false;  // the check passes if it is shown less of the output
  bool is_acknowledged_unwritten = false;  // and it fails at the last acknowledgement, even with nothing lost
  bool is_damage = false;                  // the fault harms data however well it was synced
};

// A state lasts from one request to the next. So many calls had begun by its last moment.
CallNumber calls_begun(std::span<const Call> calls, const DiskState& state);

// Unless `may_check`, every file that differs is taken to matter. The calls must outlive the result.
Evidence gather_evidence(Rig& rig, const DiskState& state, std::span<const Call> calls, bool is_damage,
                         bool may_check);

}  // namespace flashfuse::torture
