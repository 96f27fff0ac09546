// A refresh moves hot pages to shadow superblocks, where their reads can harm no cold data (Liu et al.,
// SYSTOR 2015, as Huang et al. 2020 describe it).
#include "ftl/policy.h"

namespace flashfuse {
namespace {

class ReadLeveling final : public RelocationPolicy {
 public:
  void arrange(std::span<Move> moves, const Superblock& /*victim*/, const DriveView& /*drive*/) override {
    for (Move& move : moves) {
      move.stream = move.heat > 0 ? Stream::second_refresh : Stream::refresh;
    }
  }
};

}  // namespace

std::unique_ptr<RelocationPolicy> make_relocation_read_leveling(const FirmwareContext& /*context*/) {
  return std::make_unique<ReadLeveling>();
}

}  // namespace flashfuse
