// Files that could be read in more than one way.
#include "trace/formats/columns.h"
#include "trace/loading.h"
#include "trace/workloads/workload.h"

namespace flashfuse::trace {
namespace {

using namespace std::chrono_literals;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using enum Operation;

// Twenty rows a millisecond apart. {0} is the time in ms, {1} the address and {2} the size.
std::string table(std::string_view row, std::uint64_t address_step, const std::vector<std::uint64_t>& sizes) {
  std::string text;
  for (std::uint64_t i = 0; i < 20; ++i) {
    text += fmt::format(fmt::runtime(row), i, i * address_step, sizes[i % sizes.size()]) + "\n";
  }
  return text;
}

constexpr std::string_view kFiveColumns = "{}.5 0 {} {} 1";
constexpr std::string_view kBlkparseRow = "8,0 0 1 0.{:03} 7 Q R {} + {} [a]";

void expect_units(const std::string& text, Units units, bool warns) {
  const Trace trace = loaded(text);
  EXPECT_EQ(describe(*trace.facts.units), describe(units)) << text.substr(0, 99);
  EXPECT_EQ(trace.facts.warnings.size(), warns ? 1 : 0) << text.substr(0, 99);
  EXPECT_THAT(trace.facts.warnings, testing::Each(HasSubstr("--address-unit")));
}

TEST(AddressUnits, TheNumbersDecideOrElseTheUserDoes) {
  expect_units(table(kFiveColumns, 4096, {4096, 65536}), kInBytes, false);
  expect_units(table(kFiveColumns, 1ULL << 36, {4096}), kInBytes, false);
  expect_units(table(kFiveColumns, 8, {4096}), kSectorsAndBytes, false);
  expect_units(table(kFiveColumns, 4096, {4096, 65536, 8}), kInSectors, false);
  expect_units(table(kFiveColumns, 4096, {512, 1024, 2048}), kInSectors, true);

  const std::string either = table(kFiveColumns, 4096, {4096});
  expect_units(either, kInSectors, true);
  const Trace told = loaded(either, {.address_unit = AddressUnit::bytes});
  EXPECT_EQ(requests_of(told).at(1), at(1ms, read, 4096, 4096));
  EXPECT_THAT(told.facts.warnings, IsEmpty());

  expect_units(table("1281663720030616{:02},Read,{},{}", 8, {8}), kInBytes, true);
  EXPECT_THAT(refusal("fio version 2 iolog\n", {.address_unit = AddressUnit::sectors}),
              HasSubstr("in bytes"));
}

TEST(AddressUnits, BlkparseMayPrintSizesInBytes) {
  expect_units(table(kBlkparseRow, 8, {4096}), kSectorsAndBytes, false);
  expect_units(table(kBlkparseRow, 1000, {4096}), kSectorsAndBytes, false);
  expect_units(table(kBlkparseRow, 1'000'008, {4096, 131072}), kSectorsAndBytes, false);
  expect_units(table(kBlkparseRow, 4096, {4096}), kInSectors, false);
  expect_units(table(kBlkparseRow, 1'000'008, {4096}) + "8,0 0 1 0.1 7 Q R 4096 + 4096 [a]\n", kInSectors,
               true);
  expect_units(table(kBlkparseRow, 1 << 20, {4096, 8192}), kInSectors, true);
  EXPECT_EQ(
      requests_of(loaded(table(kBlkparseRow, 4096, {4096}), {.address_unit = AddressUnit::bytes})).at(1),
      at(1ms, read, 2 * kMiB, 4096));
}

TEST(AddressUnits, GeneratedTracesStayInSectors) {
  for (const std::string_view name : {"uniform", "sequential", "hammer"}) {
    for (std::uint64_t bytes = 512; bytes <= kMaxTransferBytes; bytes *= 2) {
      for (const std::uint64_t span : {bytes, 2 * bytes, 100 * kTiB}) {
        std::string text;
        write_five_column(make_workload(name, {.requests = 10, .span = span, .request_bytes = bytes}),
                          [&](std::string_view piece) { text += piece; });
        ASSERT_EQ(requests_of(loaded(text)).at(0).range.length, bytes) << text;
      }
    }
  }
}

TEST(TimeUnits, AreTestedAgainstTheNumbers) {
  const std::string header = "timestamp,type,offset,size\n";
  EXPECT_EQ(loaded(header + "0,R,0,512\n1.5,R,0,512\n").facts.duration, 1500ms);
  EXPECT_EQ(loaded(header + "1700000000000000000,R,0,512\n1700000000000000007,R,0,512\n").facts.duration,
            7ns);
  EXPECT_EQ(loaded("1,R,0,512,1577808000.5\n1,R,0,512,1577808002\n").facts.duration, 1500ms);
  const Trace ticks = loaded(header + "0,R,0,512\n15,R,0,512\n");
  EXPECT_EQ(ticks.facts.duration, 1500ns);
  EXPECT_THAT(ticks.facts.warnings, ElementsAre(HasSubstr("--time-unit")));
  EXPECT_THAT(loaded(table("{} 0 {} {} 1", 8, {8})).facts.warnings, ElementsAre(HasSubstr("--time-unit")));
}

TEST(Layouts, OtherTablesOfNumbersAreNotTakenForFiveColumns) {
  for (const char* const row : {"{0}.5 0 1 {1} {2}", "{0}.5 7 {1} {2} 4096", "{0}.5,917,1,{2},{1}"}) {
    EXPECT_THAT(refusal(table(row, 4104, {16, 8})), HasSubstr("--columns")) << row;
  }
  EXPECT_THAT(loaded(table("{2}.5 0 {1} 8 1", 8, {9, 5})).facts.warnings, Contains(HasSubstr("--columns")));
  EXPECT_THAT(loaded(table(kFiveColumns, 8, {8}) + "21.5 0 8 8 7\n").facts.warnings,
              ElementsAre(HasSubstr("DiskSim")));
  EXPECT_EQ(loaded("0,1,2,3,4\n0.5,0,64,8,1\n").facts.requests, 1);
}

TEST(Layouts, AFileOfWhichNothingIsReplayedIsAnError) {
  EXPECT_THAT(refusal("0,8,0,R,0.1\n0,8,0,W,0.2\n"), HasSubstr("2 have no data"));
  EXPECT_THAT(refusal("1 2 3\n", {.format = "spc", .skip_bad = true}), HasSubstr("1 are bad"));
}

TEST(Layouts, NamesAndProseMayHoldBlanks) {
  EXPECT_THAT(requests_of(loaded("7 9 Web Content 2 2048 8 R 8 0 f1\n")),
              ElementsAre(at(0s, read, kMiB, 4096)));
  const std::string load = "A licence, of\nseveral lines\nstart ; sector; length ; op\n0.5 ; 8 ; 8 ; W\n";
  EXPECT_EQ(loaded(load + load).facts.requests, 2);
}

TEST(FioLogs, RunsInOneLogFollowEachOther) {
  const std::string run = "fio version 3 iolog\n1 /a add\n10 /a write 0 512\n30 /a syncfs 0 0\n";
  EXPECT_THAT(requests_of(loaded(run + run)), ElementsAre(at(0us, write, 0, 512), at(20us, flush, 0, 0),
                                                          at(20us, write, 0, 512), at(40us, flush, 0, 0)));
}

TEST(FioLogs, LatencyLogsNeedOffsets) {
  for (const char* const row : {"5, 872, 1, 4096\n", "5, 872, 1, 4096, 1\n", "5, 872, 1, 4096, 0x4004\n"}) {
    EXPECT_THAT(refusal(row), HasSubstr("log_offset")) << row;
  }
  EXPECT_THAT(refusal("500, 872, 990, 1, 0, 0\n"), HasSubstr("log_avg_msec"));
  EXPECT_THAT(refusal("500, 872, 1, 0, 0, 0\n"), HasSubstr("log_avg_msec"));
  EXPECT_THAT(requests_of(loaded("5, 872, 2, 4096, 0, 0\n")), ElementsAre(at(0s, Operation::trim, 0, 4096)));
}

TEST(TornLines, InventNoDevice) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"fio version 3 iolog\n1 /a add\n2 /a read 0 512\n", "3 /a re4 /a read 0 512\n"},
      {"fio version 2 iolog\n/a read 0 512\n", "/b read 0 x512\n"},
      {"8,0 0 1 0.1 7 Q R 8 + 8 [a]\n", "9,0 0 1 0.1 7 Q R 8 8,0 0 2\n"},
      {"259,0 0 1 0.1 7 Q R 8 + 8 [a]\n", "25259,0 0 1 0.1 7 Q R 8 + 8 [a]\n"},
      {"0 0 8 8 1\n1 0 8 8 1\n", "2 3000 0 16 1 1\n"},
      {"0 0 8 8 1\n1 0 8 8 1\n", "2 5 8 99999999 1\n"}};
  for (const auto& [good, torn] : cases) {
    const Trace trace = loaded(good + torn, {.skip_bad = true});
    EXPECT_EQ(trace.facts.skipped, 1) << torn;
    EXPECT_EQ(trace.facts.devices.size(), 1) << torn;
  }
}

TEST(TornLines, AreNotPassedOverAsTitlesOrNames) {
  EXPECT_THAT(refusal("timestamp,type,offset,size\n0.5,Wri\n0.7,Read,0,512\n"), HasSubstr("line 2"));
  EXPECT_THAT(refusal("fio version 3 iolog\n1 /a add\n3 /a re4 /a read 0 512\n"), HasSubstr("line 3"));
  EXPECT_THAT(refusal("# tracer: nop\n0 W 0 () 8 + 8 [a]\n"), HasSubstr("line 2"));
}

TEST(Columns, DescribeAnyTable) {
  const auto with = [](std::string_view columns, const std::string& text) {
    return loaded(text, {.columns = parse_columns(columns)});
  };
  EXPECT_THAT(requests_of(with("device,op,offset:4KiB,size:sectors,time:ms",
                               "disk;op;page;n;t\nsda;Trim;2;8;5\nsdb;WS;3;1;7\n")),
              ElementsAre(at(0s, Operation::trim, 8192, 4096), at(2ms, write, 12288, 512, 1)));
  EXPECT_THAT(requests_of(with("op:0=read,offset,size", "0 512 1024 more\n")),
              ElementsAre(at(0s, read, 512, 1024)));
  EXPECT_THAT(with("time,op,offset,size", "0.5 0 512 1024\n").facts.warnings,
              ElementsAre(HasSubstr("op:0=read"), HasSubstr("--time-unit")));
  for (const char* const columns : {"", "op,offset", "op,offset,size,size", "op,offset,size:ms",
                                    "op,lba,size", "op,offset:0,size", "-:us,op,offset,size"}) {
    EXPECT_THROW(parse_columns(columns), InputError) << columns;
  }
}

}  // namespace
}  // namespace flashfuse::trace
