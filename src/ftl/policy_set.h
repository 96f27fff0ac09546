// The policies that one drive runs.
#pragma once

#include <memory>

#include "ftl/policy.h"
#include "ftl/policy_table.h"

namespace flashfuse {

struct PolicySet {
  PolicySet(const PolicyTable& table, const FirmwareContext& context)
      : placement(table.placement.make(context.config.policy.placement, context)),
        reclaim(table.reclaim.make(context.config.policy.reclaim, context)),
        relocation(table.relocation.make(context.config.policy.relocation, context)),
        write_back(table.write_back.make(context.config.policy.write_back, context)),
        program(table.program.make(context.config.policy.program, context)),
        gc(table.gc.make(context.config.policy.gc, context)) {}

  std::unique_ptr<PlacementPolicy> placement;
  std::unique_ptr<ReclaimPolicy> reclaim;
  std::unique_ptr<RelocationPolicy> relocation;
  std::unique_ptr<WriteBackPolicy> write_back;
  std::unique_ptr<ProgramPolicy> program;
  std::unique_ptr<GcPolicy> gc;
};

}  // namespace flashfuse
