#include "forecast/full_drive.h"

#include <algorithm>

#include "base/units.h"
#include "drive/null_store.h"
#include "forecast/looping_host.h"
#include "policies/table.h"

namespace flashfuse::forecast {
namespace {

constexpr std::uint64_t kLargestModel = 4 * kGiB;
constexpr std::uint64_t kOperationsInWindow = 4'000'000;

// Write amplification depends on a drive's proportions, so a scale model serves for a large one.
Settings full_model_of(Settings settings) {
  settings.precondition = true;
  settings.fill_percent = 0;
  settings.flash.endurance.failure_rate = 0;
  for (std::uint64_t size = kLargestModel; size < settings.size; size *= 2) {
    Settings model = settings;
    model.size = size;
    model.geometry.pages_per_block = 0;
    try {
      plan_layout(size, model.geometry);
      return model;
    } catch (const InputError&) {
      continue;  // too small for this flash
    }
  }
  return settings;
}

const RegionLayout& host_layout(const Drive& drive) { return drive.firmware().layout.region(DataKind::host); }

}  // namespace

std::optional<Days> life_of_full_drive(const Sample& sample, const Drive& drive, const Settings& settings,
                                       const Life& life, const Progress& progress) {
  const Activity& lived = life.timeline.back().lived;
  const auto bytes_written = static_cast<double>(lived.counters().host.bytes_written);
  if (bytes_written == 0) {
    return std::nullopt;
  }
  const Sample writes{
      .requests = sample.requests, .period = sample.period, .queue_depth = sample.queue_depth};
  NullStore store;
  Drive model(full_model_of(settings), policy_table(), store);
  LoopingHost host(writes, model);
  Random scatter(settings.seed);
  const auto play = [&] {
    const Activity before(model);
    const std::uint64_t last =
        simulated_operations(model) + std::min(kOperationsInWindow, 8 * host_layout(model).usable_pages);
    for (std::uint64_t next_report = 0; simulated_operations(model) < last;) {
      host.play_writes(&scatter);
      if (progress && simulated_operations(model) >= next_report) {
        next_report = simulated_operations(model) + kOperationsInWindow / 100;
        progress(1, 1);
      }
    }
    return Activity(model) - before;
  };
  play();  // from the steady state of single pages to that of these writes
  const Activity done = play();

  const double pages_worn_a_byte = done.wear(DataKind::host) * host_layout(model).superblock_pages /
                                   static_cast<double>(done.counters().host.bytes_written);
  const double cycles_left =
      std::max(settings.flash.endurance.rated_cycles - life.timeline.front().mean_wear, 0.0);
  const double pages_left =
      cycles_left * host_layout(drive).superblocks * host_layout(drive).superblock_pages;
  const Days full = lived.span() * (pages_left / pages_worn_a_byte / bytes_written);
  return std::min(full, life.rated_life.value_or(full));
}

}  // namespace flashfuse::forecast
