#include "trace/workloads/workload.h"

#include <cmath>
#include <map>

#include "trace/loading.h"
#include "trace/workloads/sampling.h"
#include "trace/workloads/stand_ins.h"

namespace flashfuse::trace {
namespace {

std::string generated(std::string_view name, const WorkloadOptions& options) {
  std::string text;
  write_five_column(make_workload(name, options), [&](std::string_view piece) { text += piece; });
  return text;
}

std::map<ByteOffset, double> reads_by_address(const Trace& trace) {
  std::map<ByteOffset, double> reads;
  for (const Request& request : requests_of(trace)) {
    if (request.operation == Operation::read) {
      ++reads[request.range.offset];
    }
  }
  return reads;
}

TEST(Workloads, OptionsShapeTheTrace) {
  EXPECT_EQ(generated("sequential",
                      {.requests = 3, .span = 16384, .request_bytes = 8192, .read_share = 0, .rate = 4}),
            "0 0 0 16 0\n250000000 0 16 16 0\n500000000 0 0 16 0\n");

  const Trace uniform =
      loaded(generated("uniform", {.requests = 20'000, .span = 16 * 4096, .read_share = 0.8}));
  EXPECT_EQ(reads_by_address(uniform).size(), 16);
  for (const auto& [offset, reads] : reads_by_address(uniform)) {
    EXPECT_NEAR(reads, 1000, 130);
  }
  EXPECT_NEAR(reads_by_address(loaded(generated("hammer", {.requests = 10'000})))[ByteOffset{8 * kMiB}], 9900,
              40);
}

TEST(Workloads, TheSeedDecidesTheTrace) {
  for (const std::string_view name : workload_names()) {
    EXPECT_EQ(generated(name, {.requests = 500}), generated(name, {.requests = 500}));
    EXPECT_NE(generated(name, {.requests = 500}), generated(name, {.requests = 500, .seed = 2}));
    EXPECT_EQ(generated(name, {.requests = 0}), "");
    EXPECT_EQ(loaded(generated(name, {.requests = 1})).facts.requests, 1);
  }
}

TEST(Workloads, ZipfFollowsItsLaw) {
  constexpr int kDraws = 50'000;
  for (const double skew : {0.0, 0.99, 1.0, 2.5}) {
    const Zipf zipf(8, skew);
    Random random(1);
    std::array<double, 8> counts{};
    for (int i = 0; i < kDraws; ++i) {
      ++counts.at(zipf.draw(random));
    }
    double weights = 0;
    for (int rank = 1; rank <= 8; ++rank) {
      weights += std::pow(rank, -skew);
    }
    for (int rank = 1; rank <= 8; ++rank) {
      const double expected = kDraws * std::pow(rank, -skew) / weights;
      EXPECT_NEAR(counts.at(rank - 1), expected, 4 * std::sqrt(expected)) << skew;
    }
  }
  EXPECT_NE(generated("zipf", {.requests = 50}), generated("zipf", {.requests = 50, .skew = 2}));
}

TEST(Workloads, HotColdScattersItsHotSet) {
  const auto reads = reads_by_address(loaded(
      generated("hot-cold", {.requests = 20'000, .span = 100 * 4096, .read_share = 1, .hot = {{0.9, 0.1}}})));
  std::vector<ByteOffset> hot;
  for (const auto& [offset, count] : reads) {
    EXPECT_NEAR(count, count > 500 ? 1800 : 22, count > 500 ? 170 : 20);
    if (count > 500) {
      hot.push_back(offset);
    }
  }
  ASSERT_EQ(hot.size(), 10);
  EXPECT_GT(raw(hot.back()) - raw(hot.front()), 40 * 4096);
  EXPECT_THROW(make_workload("hot-cold", {.hot = {{0.8, 1}}}), InputError);
  EXPECT_THROW(make_workload("hot-cold", {.span = 4096}), InputError);
  EXPECT_THROW(make_workload("zipf", {.hot = HotSet{}}), InputError);
}

TEST(Workloads, PoissonGapsAreExponentialAndLeaveTheRequestsAlone) {
  WorkloadOptions options{.requests = 20'000, .rate = 1000};
  const std::vector<Request> even = requests_of(loaded(generated("uniform", options)));
  options.arrivals = Arrivals::poisson;
  const std::vector<Request> random = requests_of(loaded(generated("uniform", options)));
  for (const int mean_gaps : {1, 3}) {
    double longer = 0;
    for (std::size_t i = 1; i < random.size(); ++i) {
      longer += random[i].time - random[i - 1].time > std::chrono::milliseconds(mean_gaps) ? 1 : 0;
    }
    EXPECT_NEAR(longer / 20'000, std::exp(-mean_gaps), 0.01);
  }
  EXPECT_TRUE(std::ranges::equal(even, random, {}, &Request::range, &Request::range));
  options.rate = HUGE_VAL;
  EXPECT_EQ(loaded(generated("uniform", options)).facts.duration, Duration{});
}

TEST(Workloads, StandInsHaveThePapersFigures) {
  for (const StandIn& figures : kStandIns) {
    EXPECT_EQ(make_workload(figures.name.substr(kStandInPrefix.size()), {}).requests, figures.requests);
    const Trace trace = loaded(generated(figures.name, {.requests = 40'000}));
    const Totals totals = totals_of(trace);
    const auto reads = static_cast<double>(totals.count(Operation::read));
    const std::map<ByteOffset, double> addresses = reads_by_address(trace);
    const auto hot =
        std::ranges::count_if(addresses, [](const auto& address) { return address.second >= 4; });
    EXPECT_NEAR(reads / 40'000, figures.read_share, 0.0005);
    EXPECT_NEAR(static_cast<double>(hot) / static_cast<double>(addresses.size()), figures.hot_share, 0.0005);
    EXPECT_NEAR(static_cast<double>(totals.bytes(Operation::read)) / reads / kKiB, figures.read_kib, 0.05);
  }
}

TEST(Workloads, OptionsThatMakeNoSenseAreRefused) {
  for (const WorkloadOptions& options : std::vector<WorkloadOptions>{{.span = 512},
                                                                     {.request_bytes = 100},
                                                                     {.read_share = 70},
                                                                     {.rate = 0},
                                                                     {.rate = 1e-9},
                                                                     {.skew = 1}}) {
    EXPECT_THROW(make_workload("uniform", options), InputError);
  }
  EXPECT_THROW(make_workload("synthetic-hm0", {.span = kGiB}), InputError);
  EXPECT_THROW(make_workload("zipff", {}), InputError);
}

}  // namespace
}  // namespace flashfuse::trace
