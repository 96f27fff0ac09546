// To add a policy, write its file and give it one line here. docs/architecture.md has an example.
#include "policies/table.h"

#include "ftl/policy.h"

// Declares the function that the policy's file defines, and lists it, so that a policy takes only one line.
#define POLICY(family, name, function)                                                    \
  extern decltype(table.family)::Maker function; /* NOLINT(bugprone-macro-parentheses) */ \
  table.family.entries.push_back({name, function})

namespace flashfuse {

// Not in an anonymous namespace, where the declarations would name other functions.
PolicyTable list_policies() {
  PolicyTable table;
  POLICY(placement, "hot-read", make_placement_hot_read);
  POLICY(placement, "plain", make_placement_plain);
  POLICY(placement, "promote", make_placement_promote);

  POLICY(reclaim, "check-refresh", make_reclaim_check_refresh);
  POLICY(reclaim, "threshold", make_reclaim_threshold);
  POLICY(reclaim, "adaptive", make_reclaim_adaptive);
  POLICY(reclaim, "wordline", make_reclaim_wordline);
  POLICY(reclaim, "off", make_reclaim_off);

  POLICY(relocation, "balance", make_relocation_balance);
  POLICY(relocation, "plain", make_relocation_plain);
  POLICY(relocation, "read-leveling", make_relocation_read_leveling);

  POLICY(write_back, "off", make_write_back_off);
  POLICY(write_back, "after-read", make_write_back_after_read);
  POLICY(write_back, "after-error", make_write_back_after_error);
  POLICY(write_back, "after-persistent", make_write_back_after_persistent);
  POLICY(write_back, "after-threshold", make_write_back_after_threshold);

  POLICY(program, "medium", make_program_medium);
  POLICY(program, "fine", make_program_fine);
  POLICY(program, "coarse", make_program_coarse);
  POLICY(program, "queue-aware", make_program_queue_aware);
  POLICY(program, "agcr", make_program_agcr);

  POLICY(gc, "greedy", make_gc_greedy);
  POLICY(gc, "cost-benefit", make_gc_cost_benefit);
  POLICY(gc, "fifo", make_gc_fifo);
  return table;
}

const PolicyTable& policy_table() {
  static const PolicyTable table = list_policies();
  return table;
}

}  // namespace flashfuse
