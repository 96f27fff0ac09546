#include "trace/merge.h"

#include <algorithm>
#include <functional>
#include <utility>

namespace flashfuse::trace {
namespace {

constexpr std::size_t kEntriesInBatch = 256;

bool in_line(Stamp earlier, Stamp later) {
  return earlier <= later || raw(earlier) - raw(later) <= static_cast<std::uint64_t>(kReorderWindow.count());
}

}  // namespace

FileEntries::FileEntries(std::unique_ptr<Reader> reader)
    : reader_(std::move(reader)), entries_(kEntriesInBatch) {}

std::span<const Entry> FileEntries::ready() {
  if (next_ == checked_ && !ended_) {
    refill();
  }
  return std::span(entries_).subspan(next_, checked_ - next_);
}

void FileEntries::refill() {
  const std::size_t held = checked_ > 0 ? 1 : 0;
  entries_.front() = entries_.back();
  const std::size_t size = held + reader_->read(std::span(entries_).subspan(held));
  for (std::size_t i = 0; i + 1 < size; ++i) {
    Entry& entry = entries_[i];
    const Stamp after = entries_[i + 1].stamp;
    const Stamp before = previous_.value_or(std::min(entry.stamp, after));
    entry.stray = !(in_line(before, entry.stamp) && in_line(entry.stamp, after)) && in_line(before, after);
    previous_ = entry.stamp = entry.stray ? before : entry.stamp;
  }
  ended_ = size < entries_.size();
  next_ = 0;
  checked_ = ended_ ? size : size - 1;
}

MergedEntries::MergedEntries(std::vector<std::unique_ptr<Reader>> readers) {
  for (std::unique_ptr<Reader>& reader : readers) {
    files_.emplace_back(std::move(reader));
    enqueue(files_.size() - 1);
  }
}

std::span<const Entry> MergedEntries::next() {
  if (heads_.size() == 1) {
    FileEntries& last_file = files_[heads_.front().second];
    const std::span<const Entry> entries = last_file.ready();
    last_file.consume(entries.size());
    return entries;
  }
  merged_.clear();
  while (heads_.size() > 1 && merged_.size() < kEntriesInBatch) {
    std::ranges::pop_heap(heads_, std::greater{});
    const std::size_t file = heads_.back().second;
    heads_.pop_back();
    merged_.push_back(files_[file].ready().front());
    files_[file].consume(1);
    enqueue(file);
  }
  return merged_;
}

void MergedEntries::enqueue(std::size_t file) {
  if (const std::span<const Entry> entries = files_[file].ready(); !entries.empty()) {
    heads_.emplace_back(entries.front().stamp, file);
    std::ranges::push_heap(heads_, std::greater{});
  }
}

}  // namespace flashfuse::trace
