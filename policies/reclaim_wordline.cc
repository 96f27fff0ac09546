// Measures the wordlines that may be near the ECC limit, and moves only those that are. The idea is STRAW's
// (Chun et al., arXiv 2501.02517).
#include "policies/measured_reclaim.h"

namespace flashfuse {

std::unique_ptr<ReclaimPolicy> make_reclaim_wordline(const FirmwareContext& context) {
  return std::make_unique<MeasuredReclaim>(context, RefreshUnit::wordline);
}

}  // namespace flashfuse
