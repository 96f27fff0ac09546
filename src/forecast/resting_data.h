// Tells the superblocks that stay in place for long from those that writes keep passing through.
//
// Data that the sample writes is never older than one repeat, however much time is skipped, and GC keeps some
// other data young too. The rest is resting: it alone must take the age and the reads of the skipped time.
#pragma once

#include <cstdint>
#include <vector>

#include "drive/drive.h"
#include "forecast/sample.h"

namespace flashfuse::forecast {

class RestingData {
 public:
  // Keeps a reference to the drive.
  RestingData(const Sample& sample, const Drive& drive);

  // Looks at the drive afresh. A superblock rests if pages that the sample never writes are more than
  // `least_share` of it, or if it has any and GC has long passed it over. Returns how many such pages have
  // left the superblocks that rested before.
  std::uint64_t classify(double least_share);

  // From now on these do not rest: the host's superblocks that were opened after that use number, or only
  // those of them that no refresh has written to.
  void exclude_opened_after(std::uint64_t use_number, bool unless_refreshed);

  // Superblocks that have been opened since are taken to hold resting data that was moved.
  bool holds(const Superblock& superblock) const {
    return superblock.kind == DataKind::host && superblock.state != SuperblockState::free &&
           superblock.use_number != excluded_[raw(superblock.id)];
  }

  // The parts of the sample's reads that go to resting data, in order.
  std::vector<PageRun> reads() const;

  const Superblock* home_of(LogicalPage page) const;  // null if it is not mapped

 private:
  struct Census {
    std::uint64_t use_number = 0;
    std::uint32_t unwritten_pages = 0;  // 0 unless it rested
  };

  const Drive& drive_;
  const Region& region_;
  std::vector<PageRun> written_;
  std::vector<PageRun> reads_;           // of other pages
  std::vector<Census> census_;           // by superblock, as is the next
  std::vector<std::uint64_t> excluded_;  // a use number
};

}  // namespace flashfuse::forecast
