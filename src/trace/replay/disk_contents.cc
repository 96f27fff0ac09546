#include "trace/replay/disk_contents.h"

#include <algorithm>
#include <cstring>

#include "base/random.h"

namespace flashfuse::trace {

void DiskContents::prepare_write(ByteOffset offset, std::span<std::byte> data) {
  latest_ = std::max(latest_ + 1, kZeros + 1);
  for (std::size_t at = 0; at < data.size(); at += kSectorBytes) {
    const std::uint64_t sector = raw(offset + at) / kSectorBytes;
    groups_[sector / kSectorsInGroup][sector % kSectorsInGroup] = latest_;
    fill_sector(sector, latest_, data.subspan(at, kSectorBytes));
  }
}

DiskContents::Verdict DiskContents::verify(ByteOffset offset, std::span<const std::byte> data) const {
  Verdict verdict;
  std::array<std::byte, kSectorBytes> expected{};
  for (std::size_t at = 0; at < data.size(); at += kSectorBytes) {
    const std::uint64_t sector = raw(offset + at) / kSectorBytes;
    const auto group = groups_.find(sector / kSectorsInGroup);
    const Version version = group == groups_.end() ? kUnknown : group->second[sector % kSectorsInGroup];
    if (version == kUnknown) {
      continue;
    }
    fill_sector(sector, version, expected);
    if (std::memcmp(expected.data(), &data[at], kSectorBytes) == 0) {
      verdict.verified_bytes += kSectorBytes;
    } else if (!verdict.first_wrong) {
      verdict.first_wrong = offset + at;
    }
  }
  return verdict;
}

// Groups that were never written stay out of memory, however large the range.
void DiskContents::mark_known(ByteRange range, Version version) {
  const std::uint64_t end = raw(range.end()) / kSectorBytes;
  for (std::uint64_t sector = raw(range.offset) / kSectorBytes; sector < end;) {
    const std::uint64_t count = std::min(end - sector, kSectorsInGroup - sector % kSectorsInGroup);
    if (const auto group = groups_.find(sector / kSectorsInGroup); group != groups_.end()) {
      std::ranges::fill(std::span(group->second).subspan(sector % kSectorsInGroup, count), version);
    }
    sector += count;
  }
}

void DiskContents::fill_sector(std::uint64_t sector, Version version, std::span<std::byte> data) const {
  Random random(derive_seed(derive_seed(seed_, sector), version));
  for (std::size_t at = 0; at < kSectorBytes; at += sizeof(std::uint64_t)) {
    const std::uint64_t word = version == kZeros ? 0 : random.next();
    std::memcpy(&data[at], &word, sizeof word);
  }
}

}  // namespace flashfuse::trace
