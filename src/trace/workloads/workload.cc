#include "trace/workloads/workload.h"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/text.h"
#include "trace/timeline.h"
#include "trace/workloads/sampling.h"
#include "trace/workloads/stand_ins.h"

namespace flashfuse::trace {
namespace {

constexpr double kDefaultSkew = 0.99;  // YCSB's
constexpr std::uint64_t kMaxGenerated = 1'000'000'000'000;

// Picks one of the request-sized slots of the span.
using PickSlot = std::function<std::uint64_t(Random&)>;

struct Pattern {
  std::string_view name;
  std::uint64_t span;
  double read_share;
  PickSlot (*start)(std::uint64_t slots, const WorkloadOptions& options);
};

PickSlot pick_uniform(std::uint64_t slots, const WorkloadOptions&) {
  return [slots](Random& random) { return random.below(slots); };
}

PickSlot pick_zipf(std::uint64_t slots, const WorkloadOptions& options) {
  return [zipf = Zipf(slots, options.skew.value_or(kDefaultSkew)),
          places = Shuffle(slots, options.seed)](Random& random) { return places[zipf.draw(random)]; };
}

PickSlot pick_hot_cold(std::uint64_t slots, const WorkloadOptions& options) {
  const HotSet set = options.hot.value_or(HotSet{});
  if (set.request_share < 0 || set.request_share > 1 || set.span_share <= 0 || set.span_share >= 1) {
    throw InputError("--hot needs 0 to 100% of the requests, and more than 0 but less than 100% of the span");
  }
  if (slots < 2) {
    throw InputError("hot-cold needs a --span of at least two requests");
  }
  const auto hot = std::clamp<std::uint64_t>(
      static_cast<std::uint64_t>(std::round(static_cast<double>(slots) * set.span_share)), 1, slots - 1);
  return [=, places = Shuffle(slots, options.seed)](Random& random) {
    return places[random.chance(set.request_share) ? random.below(hot) : hot + random.below(slots - hot)];
  };
}

// The few other requests give the hammered slot neighbours, and read them to see the harm.
PickSlot pick_hammer(std::uint64_t slots, const WorkloadOptions&) {
  return [slots](Random& random) { return random.chance(0.99) ? slots / 2 : random.below(slots); };
}

PickSlot pick_sequential(std::uint64_t slots, const WorkloadOptions&) {
  return [slots, next = std::uint64_t{0}](Random&) mutable { return next++ % slots; };
}

constexpr auto kPatterns = std::to_array<Pattern>({{"uniform", kGiB, 0.7, pick_uniform},
                                                   {"zipf", kGiB, 0.7, pick_zipf},
                                                   {"hot-cold", kGiB, 0.7, pick_hot_cold},
                                                   {"hammer", 16 * kMiB, 1, pick_hammer},
                                                   {"sequential", kGiB, 0.7, pick_sequential}});

Workload pattern_workload(const Pattern& pattern, const WorkloadOptions& options) {
  const std::uint64_t bytes = options.request_bytes.value_or(4 * kKiB);
  const std::uint64_t span = options.span.value_or(std::max(pattern.span, bytes));
  const double read_share = options.read_share.value_or(pattern.read_share);
  if (bytes == 0 || bytes % kSectorBytes != 0 || bytes > kMaxTransferBytes) {
    throw InputError("--request-size must be a multiple of 512 bytes, up to {}",
                     format_size(kMaxTransferBytes));
  }
  if (span < bytes || span > kMaxAddress) {
    throw InputError("--span must be between the request size and {}", format_size(kMaxAddress));
  }
  if (read_share < 0 || read_share > 1) {
    throw InputError("--read-share must be between 0 and 1, or 0% and 100%");
  }
  if (options.skew && pattern.start != pick_zipf) {
    throw InputError("--skew means nothing to {}; it is for zipf and the stand-ins", pattern.name);
  }
  return {.name = std::string(pattern.name),
          .requests = options.requests.value_or(100'000),
          .rate = options.rate.value_or(2000),
          .draw = [=, pick = pattern.start(span / bytes, options), random = Random(options.seed)]() mutable {
            return Request{.range = {ByteOffset{pick(random) * bytes}, bytes},
                           .operation = random.chance(read_share) ? Operation::read : Operation::write};
          }};
}

Workload stand_in_workload(const StandIn& figures, const WorkloadOptions& options) {
  if (options.span || options.request_bytes || options.read_share) {
    throw InputError("{} has its own span, request size and read share; use zipf to choose them",
                     figures.name);
  }
  const std::uint64_t requests = options.requests.value_or(figures.requests);
  return {.name = std::string(figures.name),
          .requests = requests,
          .rate = options.rate.value_or(figures.rate),
          .draw = draw_stand_in(figures, requests, options.skew.value_or(kDefaultSkew), options.seed)};
}

// Gaps have a random stream of their own, so the requests are the same however they arrive.
std::function<Duration()> arrival_times(double rate, const WorkloadOptions& options) {
  constexpr std::uint64_t kArrivalStream = 3;
  return [mean_gap_ns = 1e9 / rate, arrivals = options.arrivals, gaps = 0.0,
          random = Random(derive_seed(options.seed, kArrivalStream))]() mutable {
    const Duration time(std::llround(gaps * mean_gap_ns));
    gaps += arrivals == Arrivals::poisson ? -std::log1p(-random.unit()) : 1;
    return time;
  };
}

// A stand-in also answers to its trace's name, with or without the underscore.
std::size_t choose_workload(std::string_view typed) {
  const std::vector<std::string_view> names = workload_names();
  std::string full = std::string(kStandInPrefix) + lower_case(typed);
  std::erase(full, '_');
  return parse_choice(std::ranges::count(names, full) != 0 ? full : typed, names);
}

}  // namespace

std::vector<std::string_view> workload_names() {
  std::vector<std::string_view> names;
  std::ranges::transform(kPatterns, std::back_inserter(names), &Pattern::name);
  std::ranges::transform(kStandIns, std::back_inserter(names), &StandIn::name);
  return names;
}

Workload make_workload(std::string_view name, const WorkloadOptions& options) {
  const std::size_t choice = choose_workload(name);
  if (options.skew && (*options.skew < 0 || *options.skew > 5)) {
    throw InputError("--skew must be between 0 and 5");
  }
  if (options.hot && (choice >= kPatterns.size() || kPatterns[choice].start != pick_hot_cold)) {
    throw InputError("--hot means nothing to {}; it is for hot-cold", name);
  }
  if (options.requests > kMaxGenerated) {
    throw InputError("--requests must be at most {}", format_count(kMaxGenerated));
  }
  Workload workload = choice < kPatterns.size()
                          ? pattern_workload(kPatterns[choice], options)
                          : stand_in_workload(kStandIns[choice - kPatterns.size()], options);
  if (workload.rate <= 0 || std::chrono::duration<double>(static_cast<double>(workload.requests) /
                                                          workload.rate) >= kLongestReplay) {
    throw InputError("--rate must be above 0, and high enough for the trace to last less than 100 years");
  }
  workload.arrive = arrival_times(workload.rate, options);
  return workload;
}

void write_five_column(const Workload& workload, const std::function<void(std::string_view)>& write) {
  constexpr std::size_t kPieceBytes = 64 * kKiB;
  fmt::memory_buffer text;
  for (std::uint64_t i = 0; i < workload.requests; ++i) {
    const Request request = workload.draw();
    fmt::format_to(fmt::appender(text), FMT_COMPILE("{} 0 {} {} {}\n"), workload.arrive().count(),
                   raw(request.range.offset) / kSectorBytes, request.range.length / kSectorBytes,
                   request.operation == Operation::read ? 1 : 0);
    if (text.size() >= kPieceBytes || i + 1 == workload.requests) {
      write({text.data(), text.size()});
      text.clear();
    }
  }
}

}  // namespace flashfuse::trace
