// What a power cut takes back, as power_cut.mode and the seed decide.
//
// A dropped change is undone by pointing the L2P map at the old copy again, so that copy keeps its errors.
// Once the old copy has been erased the change is permanent: firmware saves the map before it erases.
#pragma once

#include <cstdint>
#include <unordered_set>
#include <vector>

#include "drive/cut_rules.h"
#include "drive/page_io.h"
#include "drive/power_cut_report.h"

namespace flashfuse {

// The fate of each page in one cut. The members of an array share it, so that data and parity stay in step.
class CutPlan {
 public:
  CutPlan(const Settings& settings, std::uint64_t power_cycles)
      : rules_(settings), seed_(derive_seed(~settings.seed, power_cycles)) {}

  // Spares the pages with a change that this drive cannot undo.
  void spare_permanent_changes(UndoLog& undo, const DataPath& data);

  bool drops(LogicalPage page) const;
  std::uint64_t new_sectors(LogicalPage page) const {
    return rules_.new_sectors(Random(derive_seed(~seed_, raw(page))));
  }
  bool damages_paired_pages() const { return rules_.damages_paired_pages; }

 private:
  CutRules rules_;
  std::uint64_t seed_;
  std::unordered_set<LogicalPage> spared_;
};

struct PageLoss {
  LogicalPage page{};
  CutEffect effect{};
  Instant since;
};

// Carries the plan out on a firmware that has lost its power, and settles all other changes.
std::vector<PageLoss> take_back(const CutPlan& plan, UndoLog& undo, Ftl& ftl, Flash& flash,
                                Payloads& payloads, PageIo& io);

// Sorts the ranges, and joins those that it can.
PowerCutReport report_of(std::vector<CutRange> ranges);

}  // namespace flashfuse
