#include <gmock/gmock.h>

#include "base/compact_counters.h"
#include "base/divisor.h"
#include "base/paged_array.h"
#include "base/random.h"
#include "base/record.h"
#include "base/text.h"
#include "base/units.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

TEST(Units, ParsesInAnyLetterCase) {
  EXPECT_EQ(parse_size("4KiB"), 4096);
  EXPECT_EQ(parse_size("4kib"), 4096);
  EXPECT_EQ(parse_size("1.5 G"), 1536 * kMiB);
  EXPECT_EQ(parse_count("100K"), 100'000);
  EXPECT_EQ(parse_count("2.5m"), 2'500'000);
  EXPECT_EQ(parse_count("18446744073709551615"), ~std::uint64_t{0});
  EXPECT_EQ(parse_duration("1.5MIN"), 90s);
  EXPECT_EQ(parse_duration("45us"), 45us);
  EXPECT_EQ(parse_duration("0"), 0s);
}

TEST(Units, RefusesWhatIsNotAQuantity) {
  for (const char* text : {"", "k", "-1", "nan", "inf", "1.5", "4 KiBs", "99999999999T", "0x10"}) {
    EXPECT_THROW(parse_size(text), InputError) << text;
  }
  EXPECT_THROW(parse_duration("5"), InputError);
  EXPECT_THROW(parse_duration("999999d"), InputError);
  EXPECT_THROW(parse_number("1e999"), InputError);
}

TEST(Units, ExactFormsParseBack) {
  Random random(1);
  for (int i = 0; i < 1000; ++i) {
    const std::uint64_t value =
        random.below(100'000) * std::array<std::uint64_t, 3>{1, 1000, kMiB}[random.below(3)];
    EXPECT_EQ(parse_size(exact_size(value)), value);
    EXPECT_EQ(parse_count(exact_count(value)), value);
    EXPECT_EQ(parse_duration(exact_duration(Duration{value})), Duration{value});
  }
  EXPECT_EQ(format_count(2'612'345), "2.61M");
  EXPECT_EQ(format_size(1536 * kMiB), "1.5 GiB");
}

TEST(Text, SuggestsTheNearestName) {
  EXPECT_THAT(suggestion("gredy", {"fifo", "greedy"}), HasSubstr("'greedy'"));
  EXPECT_THAT(suggestion("gc", {"size", "policy.gc"}), HasSubstr("'policy.gc'"));
}

// The first outputs of the reference SplitMix64 for seed 1234567. Stored drives depend on them.
TEST(Random, IsSplitMix64) {
  Random random(1234567);
  EXPECT_EQ(random.next(), 6457827717110365317U);
  EXPECT_EQ(random.next(), 3203168211198807973U);
}

TEST(CompactCounters, KeepTheirValuesAsTheyWiden) {
  HugePagePool memory;
  CompactCounters counters(5, memory);
  std::array<std::uint64_t, 5> expected{};
  Random random(2);
  for (int bits = 0; bits < 56; ++bits) {
    const auto index = static_cast<std::uint32_t>(random.below(5));
    const std::uint64_t amount = random.below(std::uint64_t{1} << bits);
    counters.add(index, amount);
    expected[index] += amount;
    for (std::uint32_t i = 0; i < 5; ++i) {
      ASSERT_EQ(counters[i], expected[i]);
    }
  }
}

TEST(Divisor, AgreesWithDivision) {
  Random random(3);
  for (int round = 0; round < 10'000; ++round) {
    const auto divisor = static_cast<std::uint32_t>(1 + random.below(1ULL << random.below(32)));
    const auto multiple = static_cast<std::uint32_t>(random.next()) / divisor * divisor;
    for (const std::uint32_t dividend : {multiple, multiple - 1, ~0U}) {
      ASSERT_EQ(Divisor(divisor).quotient_of(dividend), dividend / divisor);
    }
  }
}

TEST(PagedArray, FindsWhatIsSetAcrossEmptyStretches) {
  PagedArray<int, -1> array(1'000'000);
  array[LogicalPage{700'000}] = 4;
  EXPECT_EQ(array.get(LogicalPage{3}), -1);
  EXPECT_EQ(array.next_set(LogicalPage{3}, LogicalPage{1'000'000}), LogicalPage{700'000});
  EXPECT_EQ(array.next_set(LogicalPage{700'001}, LogicalPage{999'999}), LogicalPage{999'999});
}

TEST(Record, ReadsBackAndNoticesWhenCutShort) {
  RecordWriter out;
  out.put(std::uint16_t{7}, 2.5).put_varint(~std::uint64_t{0}).put_text("text");
  RecordReader in(out.bytes());
  EXPECT_EQ(in.take<std::uint16_t>(), 7);
  EXPECT_EQ(in.take<double>(), 2.5);
  EXPECT_EQ(in.take_varint(), ~std::uint64_t{0});
  EXPECT_EQ(in.take_text(), "text");
  EXPECT_THROW(in.take<std::uint8_t>(), StoreError);
}

}  // namespace
}  // namespace flashfuse
