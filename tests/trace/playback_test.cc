#include "trace/replay/playback.h"

#include <map>

#include "trace/loading.h"
#include "trace/replay/host_queue.h"

namespace flashfuse::trace {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;

ByteRange bytes_at(std::uint64_t offset, std::uint64_t length) { return {ByteOffset{offset}, length}; }

std::vector<ByteRange> read_first(const AddressMap& map) {
  std::vector<ByteRange> ranges;
  map.for_each_read_first([&](ByteRange range) { ranges.push_back(range); });
  return ranges;
}

std::string random_fio_log(std::uint64_t seed) {
  Random random(seed);
  std::string text = "fio version 2 iolog\n";
  for (int i = 0; i < 150; ++i) {
    const std::uint64_t sector = random.below(3) * (kTiB / 512) + random.below(8000);
    text += fmt::format("/dev{} {} {} {}\n", random.below(3),
                        std::array{"read", "write", "trim"}[random.below(3)], sector * 512,
                        (1 + random.below(random.chance(0.05) ? 1500 : 40)) * 512);
  }
  return text;
}

// The same question, answered with a plain map of every page.
TEST(AddressMap, FitGivesEachTouchedPageOnePlaceInOrderAndNoMore) {
  for (const std::uint32_t page : {4096, 8192, 65536}) {
    const Trace trace = loaded(random_fio_log(page));
    using Page = std::pair<DeviceId, std::uint64_t>;
    std::map<Page, Operation> first_use;
    const auto first_page = [&](const Request& one) {
      return Page{one.device, raw(one.range.offset) / page};
    };
    const auto last_page = [&](const Request& one) {
      return Page{one.device, (raw(one.range.end()) - 1) / page};
    };
    for (const Request& request : requests_of(trace)) {
      for (Page each = first_page(request); request.carries_data() && each <= last_page(request);
           ++each.second) {
        first_use.emplace(each, request.operation);
      }
    }
    const AddressMap map(trace.footprint, Addressing::fit, page);
    EXPECT_EQ(map.span(), first_use.size() * page);

    const auto expected_place = [&](DeviceId device, ByteOffset offset) {
      const Page own{device, raw(offset) / page};
      return std::distance(first_use.begin(), first_use.lower_bound(own)) * page +
             (first_use.contains(own) ? raw(offset) % page : 0);
    };
    for (const Request& request : requests_of(trace)) {
      ASSERT_EQ(raw(map.place(request).offset), expected_place(request.device, request.range.offset))
          << request;
      ASSERT_EQ(raw(map.place(request).end()), expected_place(request.device, request.range.end()))
          << request;
    }
    const std::vector<ByteRange> fills = read_first(map);
    for (const auto& [each, operation] : first_use) {
      const ByteOffset place{expected_place(each.first, ByteOffset{each.second * page})};
      const bool filled = std::ranges::any_of(
          fills, [&](ByteRange range) { return range.offset <= place && place < range.end(); });
      // A large page that is written in one part and then read in another may be filled too.
      ASSERT_TRUE(operation == Operation::read ? filled : !filled || page > kUnitBytes);
    }
  }
}

TEST(AddressMap, ExactKeepsGapsAndDevicesApart) {
  const Trace trace = loaded("0 5 2040 8 0\n0 9 16 8 1\n");
  const AddressMap map(trace.footprint, Addressing::exact, 4096);
  EXPECT_EQ(map.place(requests_of(trace)[0]), bytes_at(kMiB - 4096, 4096));
  EXPECT_EQ(map.place(requests_of(trace)[1]), bytes_at(kMiB + 8192, 4096));
  EXPECT_THAT(read_first(map), ElementsAre(bytes_at(kMiB + 8192, 4096)));
}

TEST(AddressMap, CountsWhatIsReadOnce) {
  const Trace trace = loaded("0 0 0 16 1\n0 0 8 16 1\n0 0 80 8 0\n");
  EXPECT_EQ(AddressMap(trace.footprint, Addressing::fit, 8192).distinct_bytes_read(), 3 * 4096);
}

TEST(Playback, AddressesWrapOnlyWhenAsked) {
  const Trace trace = loaded("0 0 4088 16 1\n");
  EXPECT_THROW(Playback(trace, AddressMap(trace.footprint, Addressing::exact, 4096), kMiB, {}), InputError);
  EXPECT_THROW(Playback(trace, AddressMap(trace.footprint, Addressing::fit, 4096), 4096, {}), InputError);

  const AddressMap map(trace.footprint, Addressing::wrap, 4096);
  std::vector<ByteRange> parts;
  Playback(trace, map, kMiB, {}).for_each_read_first([&](ByteRange part) { parts.push_back(part); });
  EXPECT_THAT(parts, ElementsAre(bytes_at(kMiB - 4096, 4096), bytes_at(0, 4096)));
}

TEST(Playback, LoopsFollowOnAndTheWarmUpIsNotCounted) {
  const Trace trace = loaded("0 0 0 8 1\n10 0 0 8 0\n");
  const AddressMap map(trace.footprint, Addressing::fit, 4096);
  std::vector<std::int64_t> seen;
  const Totals totals = Playback(trace, map, kMiB, {.loops = 3, .warmup = 3})
                            .run(
                                [&](std::span<const PlacedRequest> batch) {
                                  for (const PlacedRequest& placed : batch) {
                                    seen.push_back(placed.request.time.count());
                                  }
                                },
                                [&] { seen.push_back(-1); }, {});
  EXPECT_THAT(seen, ElementsAre(0, 10, 20, -1, 30, 40, 50));
  EXPECT_EQ(totals.count(Operation::read), 1);
  EXPECT_EQ(totals.count(Operation::write), 2);
  EXPECT_THROW(Playback(trace, map, kMiB, {.warmup = 2}), InputError);
  EXPECT_THROW(Playback(trace, map, kMiB, {.loops = ~std::uint64_t{0}}), InputError);
}

TEST(HostQueue, HoldsRequestsBackOnlyWhileItIsFull) {
  const auto admissions = [](std::uint32_t depth) {
    HostQueue queue(depth);
    std::vector<std::int64_t> times;
    for (const int due : {0, 1, 2, 3, 500}) {
      const Instant now = queue.admit(Instant(Duration(due)));
      queue.complete_at(now + 100ns);
      times.push_back(now.time_since_epoch().count());
    }
    times.push_back(static_cast<std::int64_t>(queue.waits().requests));
    return times;
  };
  EXPECT_THAT(admissions(1), ElementsAre(0, 100, 200, 300, 500, 3));
  EXPECT_THAT(admissions(2), ElementsAre(0, 1, 100, 101, 500, 2));
  EXPECT_THAT(admissions(0), ElementsAre(0, 1, 2, 3, 500, 0));
}

}  // namespace
}  // namespace flashfuse::trace
