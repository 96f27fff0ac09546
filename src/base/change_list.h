// Which of a fixed set of things have changed, each listed once, in the order of their first change.
#pragma once

#include <cstdint>
#include <deque>
#include <vector>

namespace flashfuse {

template <class Id>
class ChangeList {
 public:
  explicit ChangeList(std::size_t size) : listed_(size) {}

  void mark(Id id) {
    if (!listed_[static_cast<std::size_t>(id)].yes) {
      list(id);
    }
  }

  bool empty() const { return order_.empty(); }

  Id take() {
    const Id id = order_.front();
    order_.pop_front();
    listed_[static_cast<std::size_t>(id)].yes = false;
    return id;
  }

 private:
  // A byte each: std::vector<bool> is too slow for every read.
  struct Listed {
    bool yes = false;
  };

  [[gnu::noinline]] void list(Id id) {
    listed_[static_cast<std::size_t>(id)].yes = true;
    order_.push_back(id);
  }

  std::vector<Listed> listed_;
  std::deque<Id> order_;
};

}  // namespace flashfuse
