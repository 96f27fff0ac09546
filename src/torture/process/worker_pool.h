// Processes that take tasks one at a time. They are forked, so they know all that the caller knew.
#pragma once

#include <functional>
#include <list>
#include <vector>

#include "torture/process/child.h"

namespace flashfuse::torture {

class WorkerPool {
 public:
  // Each worker runs `serve`, which must answer every task that it receives with one result.
  WorkerPool(std::size_t workers, const std::function<void(std::size_t worker, const Channel& tasks)>& serve);

  // Hands the tasks out in order, and passes on the results as they come. Throws what a worker threw.
  void run(const std::vector<Json>& tasks, const std::function<void(Json)>& on_result);

 private:
  std::list<Child> workers_;
};

}  // namespace flashfuse::torture
