// Pages waiting to be rewritten at a finer step, or promoted. It is only an optimisation, so when it is full
// a page is left out, and a power-off empties it.
#pragma once

#include <cstdint>
#include <deque>
#include <unordered_set>

#include "base/address.h"

namespace flashfuse {

class RewriteQueue {
 public:
  explicit RewriteQueue(std::uint32_t room) : room_(room) {}

  bool empty() const { return order_.empty(); }
  std::uint32_t size() const { return static_cast<std::uint32_t>(order_.size()); }

  void offer(LogicalPage page) {
    if (order_.size() < room_ && members_.insert(page).second) {
      order_.push_back(page);
    }
  }

  LogicalPage take() {
    const LogicalPage page = order_.front();
    order_.pop_front();
    members_.erase(page);
    return page;
  }

 private:
  std::uint32_t room_;
  std::deque<LogicalPage> order_;
  std::unordered_set<LogicalPage> members_;
};

}  // namespace flashfuse
