// Measures the wordlines that may be near the ECC limit, and refreshes the whole superblock when one is.
#include "policies/measured_reclaim.h"

namespace flashfuse {

std::unique_ptr<ReclaimPolicy> make_reclaim_adaptive(const FirmwareContext& context) {
  return std::make_unique<MeasuredReclaim>(context, RefreshUnit::superblock);
}

}  // namespace flashfuse
