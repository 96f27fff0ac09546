// Shares the power cuts out among the recordings of one file system, so that none of them starves.
//
// The recordings take turns. One whose cut points are all done waits for the others, except the first, which
// has the kernel's own timing and the most reordering. After all the points, it gets more than half of the
// cuts. A short workload may give fewer than were asked for.
#pragma once

#include <span>
#include <vector>

#include "torture/plans/cut_stream.h"

namespace flashfuse::torture {

// Enough for every cut point and some reordering, but from 100 to 1,000.
std::size_t default_cuts(std::span<const CutStream> streams);

// By stream, and then by rising time.
std::vector<ScheduledCut> schedule_cuts(std::span<CutStream> streams, std::size_t wanted);

}  // namespace flashfuse::torture
