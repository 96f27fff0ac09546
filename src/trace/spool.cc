#include "trace/spool.h"

#include <algorithm>

namespace flashfuse::trace {
namespace {

constexpr std::size_t kRequestsInMemory = 32 << 10;

}  // namespace

void Spool::append(std::span<const Request> requests) {
  size_ += requests.size();
  if (size_ <= kRequestsInMemory) {
    first_.insert(first_.end(), requests.begin(), requests.end());
  } else {
    rest_.append(std::as_bytes(requests));
  }
}

std::span<Request> Spool::read(std::uint64_t first, std::span<Request> batch) const {
  const std::uint64_t end = first < first_.size() ? first_.size() : size_;
  batch = batch.first(std::min<std::uint64_t>(batch.size(), end - first));
  if (first < first_.size()) {
    std::ranges::copy(std::span(first_).subspan(first, batch.size()), batch.begin());
  } else {
    rest_.read((first - first_.size()) * sizeof(Request), std::as_writable_bytes(batch));
  }
  return batch;
}

}  // namespace flashfuse::trace
