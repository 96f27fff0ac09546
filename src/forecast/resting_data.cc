#include "forecast/resting_data.h"

#include <algorithm>

#include "base/byte_ranges.h"

namespace flashfuse::forecast {

RestingData::RestingData(const Sample& sample, const Drive& drive)
    : drive_(drive),
      region_(drive.firmware().allocator.region(DataKind::host)),
      census_(drive.flash().geometry().superblocks),
      excluded_(census_.size()) {
  const std::uint32_t page_bytes = drive.page_bytes();
  std::vector<ByteRange> changed;
  for (const trace::Request& request : sample.requests) {
    if (request.operation != trace::Operation::read && request.range.length > 0) {
      changed.push_back(rounded_out(request.range, page_bytes));
    }
  }
  for (const ByteRange range : joined(std::move(changed))) {
    written_.push_back(pages_of(range, page_bytes));
  }
  const auto end_of = [](const PageRun& run) { return run.first + run.count; };
  for (const trace::Request& request : sample.requests) {
    const PageRun read = pages_of(request.range, page_bytes);
    auto next = std::ranges::upper_bound(written_, read.first, {}, end_of);
    for (LogicalPage from = read.first; request.operation == trace::Operation::read && from < end_of(read);) {
      const LogicalPage to = next == written_.end() ? end_of(read) : std::min(next->first, end_of(read));
      if (from < to) {
        reads_.push_back({from, raw(to) - raw(from)});
      }
      from = to == end_of(read) ? to : end_of(*next++);
    }
  }
}

const Superblock* RestingData::home_of(LogicalPage page) const {
  const FtlState& state = drive_.firmware();
  const PhysicalPage home = state.l2p.locate(page);
  return home == kUnmapped ? nullptr
                           : &state.allocator.superblock(drive_.flash().geometry().superblock_of(home));
}

std::uint64_t RestingData::classify(double least_share) {
  std::vector<std::uint32_t> written(census_.size());
  const L2pMap& l2p = drive_.firmware().l2p;
  for (const auto& [first, count] : written_) {
    for (LogicalPage page = l2p.next_mapped(first, first + count); page < first + count;
         page = l2p.next_mapped(page + 1, first + count)) {
      ++written[raw(home_of(page)->id)];
    }
  }
  std::uint64_t left = 0;
  for (const Superblock& superblock : region_.superblocks()) {
    const std::size_t index = raw(superblock.id);
    const std::uint32_t unwritten = superblock.valid - written[index];
    const Census before = census_[index];
    left += before.unwritten_pages -
            (before.use_number == superblock.use_number ? std::min(unwritten, before.unwritten_pages) : 0);
    const bool is_passed_over = drive_.firmware().allocator.last_use_number() - superblock.use_number >
                                2ULL * region_.layout().superblocks;
    const bool rests = unwritten > (is_passed_over ? 0 : least_share * superblock.programmed);
    census_[index] = {superblock.use_number, rests ? unwritten : 0};
    excluded_[index] = rests ? 0 : superblock.use_number;
  }
  return left;
}

void RestingData::exclude_opened_after(std::uint64_t use_number, bool unless_refreshed) {
  const auto& in_use = region_.in_order_of_use();
  for (auto entry = in_use.upper_bound(use_number); entry != in_use.end(); ++entry) {
    if (!unless_refreshed || !drive_.firmware().allocator.superblock(entry->second).from_refresh) {
      excluded_[raw(entry->second)] = entry->first;
    }
  }
}

std::vector<PageRun> RestingData::reads() const {
  std::vector<PageRun> resting;
  for (const auto& [first, count] : reads_) {
    bool continues = false;
    for (LogicalPage page = first; page < first + count; page = page + 1) {
      const Superblock* home = home_of(page);
      const bool rests = home != nullptr && holds(*home);
      if (rests && !continues) {
        resting.push_back({page, 0});
      }
      if (rests) {
        ++resting.back().count;
      }
      continues = rests;
    }
  }
  return resting;
}

}  // namespace flashfuse::forecast
