#include "torture/process/worker_pool.h"

#include <algorithm>

#include "mounting/interruption.h"

namespace flashfuse::torture {

WorkerPool::WorkerPool(std::size_t workers,
                       const std::function<void(std::size_t worker, const Channel& tasks)>& serve) {
  for (std::size_t worker = 0; worker < workers; ++worker) {
    workers_.emplace_back([&](const Channel& tasks) { serve(worker, tasks); });
  }
}

void WorkerPool::run(const std::vector<Json>& tasks, const std::function<void(Json)>& on_result) {
  auto next = tasks.begin();
  std::vector<const Channel*> busy;  // the longest first
  const auto hand_out = [&](const Channel& channel) {
    if (next != tasks.end()) {
      channel.send(*next++);
      busy.push_back(&channel);
    }
  };
  std::ranges::for_each(workers_, hand_out, &Child::channel);
  while (!busy.empty()) {
    std::vector<int> descriptors(busy.size());
    std::ranges::transform(busy, descriptors.begin(), &Channel::descriptor);
    const Channel* const ready = busy[*wait_readable(descriptors)];
    std::erase(busy, ready);
    Json result = ready->receive();
    hand_out(*ready);
    on_result(std::move(result));
  }
}

}  // namespace flashfuse::torture
