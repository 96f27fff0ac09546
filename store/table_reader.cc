#include "store/table_reader.h"

#include <spdlog/spdlog.h>
#include <sys/resource.h>

#include <algorithm>

#include "base/random.h"

namespace flashfuse {
namespace {

// A few are normal: a table may be replaced just as it is opened.
constexpr std::uint64_t kFallbacksWorthAWarning = 1000;

std::size_t open_table_limit() {
  constexpr rlim_t kMost = 4096;
  rlimit files{};
  ::getrlimit(RLIMIT_NOFILE, &files);
  return std::clamp<rlim_t>(files.rlim_cur / 2, 1, kMost);
}

}  // namespace

TableReader::TableReader(const Database& database) : database_(database), table_limit_(open_table_limit()) {}

void TableReader::read(std::span<const PayloadSpan> spans) {
  std::shared_ptr<const DirectTable> table;
  for (const PayloadSpan& span : spans) {
    std::span<std::byte> pages = span.pages;
    for (SequenceRange range{span.first, span.first + span.count}; range.size() > 0;) {
      const std::size_t page_bytes = pages.size() / range.size();
      if (table == nullptr || !table->span().contains(range.first)) {
        table = open_table(range.first);
      }
      std::uint64_t done = table != nullptr ? table->read(range, pages) : 0;
      if (done == 0) {
        read_through_database(range.first, pages.first(page_bytes));
        done = 1;
      }
      range.first = range.first + done;
      pages = pages.subspan(done * page_bytes);
    }
  }
}

void TableReader::read_through_database(WriteSequence sequence, std::span<std::byte> page) {
  const std::string stored = database_.get_payload(sequence);
  std::ranges::copy(verified_page(sequence, stored, page.size()), page.begin());
  if (++fallbacks_ == kFallbacksWorthAWarning) {
    spdlog::warn(
        "reads are slower than they should be: the store cannot read RocksDB's table files directly");
  }
}

std::shared_ptr<const DirectTable> TableReader::open_table(WriteSequence sequence) {
  const std::scoped_lock lock(mutex_);
  const auto known = tables_.upper_bound(sequence);
  if (known != tables_.end() && known->second->span().first <= sequence) {
    return known->second;
  }
  std::optional<TableFile> found = database_.find_table(sequence);
  if (!found || found->sequences.size() == 0) {
    return nullptr;
  }
  Descriptor file(found->path, O_RDONLY);
  if (!file.is_open()) {
    return nullptr;
  }
  if (tables_.size() >= table_limit_) {
    const WriteSequence anywhere{scramble(raw(sequence)) % raw(tables_.rbegin()->first)};
    tables_.erase(tables_.upper_bound(anywhere));
  }
  const auto table = std::make_shared<const DirectTable>(std::move(file), std::move(*found));
  return tables_[table->span().end] = table;
}

void TableReader::forget(SequenceRange range) {
  // Closed after the lock is released: the last close of a deleted file is slow.
  std::vector<std::shared_ptr<const DirectTable>> forgotten;
  const std::scoped_lock lock(mutex_);
  auto table = tables_.upper_bound(range.first);
  while (table != tables_.end() && table->first <= range.end) {
    forgotten.push_back(std::move(table->second));
    table = tables_.erase(table);
  }
}

}  // namespace flashfuse
