#include "ftl/check_reader.h"

#include <algorithm>

namespace flashfuse {

CheckReader::CheckReader(const FirmwareContext& context, FlashCounters& counters, Media& media,
                         const Superblock& superblock, Instant now)
    : geometry_(context.geometry),
      counters_(counters),
      media_(media),
      superblock_(superblock),
      end_(superblock.state == SuperblockState::open && context.datasheet.weights().erased > 0
               ? geometry_.pages_in(geometry_.mode(superblock.id))
               : superblock.programmed),
      now_(now),
      done_(now) {}

// A sample takes the block's first flash page, which has endured the most, and others spread evenly after it.
// Those shift from one check to the next, so that damage to a few wordlines is found in the end.
void CheckReader::read_sample(std::uint32_t block, std::uint32_t pages) {
  const std::uint32_t used = geometry_.flash_pages_used(superblock_.id, block, end_);
  const std::uint32_t samples = pages == 0 ? used : std::min(used, pages);
  for (std::uint32_t sample = 0; sample < samples; ++sample) {
    const auto shift = static_cast<std::uint32_t>(counters_.checks % (used / samples));
    const std::uint32_t flash_page = sample == 0 && samples > 1 ? 0 : sample * used / samples + shift;
    const std::uint32_t first = geometry_.offset_at(superblock_.id, block, flash_page);
    for (std::uint32_t offset = first; offset < std::min(first + geometry_.packing, end_); ++offset) {
      read(offset);
    }
  }
}

WordlineReading CheckReader::read_wordline(Wordline wordline) {
  WordlineReading reading{.index = wordline.index};
  for (const std::uint32_t offset : offsets_in(geometry_, superblock_.id, wordline)) {
    if (offset < superblock_.programmed ? superblock_.is_valid(offset) : offset < end_) {
      reading.error_bits = std::max(reading.error_bits, read(offset));
      reading.holds = offset < superblock_.programmed ? WordlineHolds::data : WordlineHolds::erased_pages;
    }
  }
  return reading;
}

std::uint32_t CheckReader::read(std::uint32_t offset) {
  const PageRead page = media_.read_unmonitored(geometry_.page_at(superblock_.id, offset), now_);
  result_.error_bits = std::max(result_.error_bits, page.report.error_bits);
  result_.uncorrectable = result_.uncorrectable || page.report.uncorrectable;
  done_ = std::max(done_, page.done);
  ++counters_.check_reads;
  return page.report.error_bits;
}

}  // namespace flashfuse
