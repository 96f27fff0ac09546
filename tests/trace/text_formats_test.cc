#include <algorithm>
#include <functional>

#include "base/text.h"
#include "trace/loading.h"

namespace flashfuse::trace {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using enum Operation;

// Each says: read 4 KiB at 1 MiB; two seconds later, write 8 KiB at 3 MiB.
struct Fixture {
  std::string format;
  std::string header;
  std::string rows;
  char separator = ',';
};

const std::vector<Fixture> kFixtures = {
    {"five-column", "time device sector sectors type", "7 3 2048 8 1\n2000000007 3 6144 16 0\n", ' '},
    {"five-column", "time device sector sectors type", "0.000 3 2048 8 1\n2000.000 3 6144 16 0\n", ' '},
    {"msr", "Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime",
     "128166372003061629,src,1,Read,1048576,4096,51\n128166372023061629,src,1,Write,3145728,8192,70\n"},
    {"spc", "ASU,LBA,Size,Opcode,Timestamp", "2,2048,4096,r,0.000774\n2,6144,8192,W,2.000774\n"},
    {"systor", "Timestamp,Response,IOType,LUN,Offset,Size",
     "1455594000.123456789,0.0005,R,4,1048576,4096\n1455594001.5,,,4,512,512\n"
     "1455594002.123456789,0.0007,W,4,3145728,8192\n"},
    {"alibaba", "device_id,opcode,offset,length,timestamp",
     "419,R,1048576,4096,1577808000000046\n419,W,3145728,8192,1577808002000046\n"},
    {"tencent", "Timestamp,Offset,Size,IOType,VolumeID", "1538323200,2048,8,0,1\n1538323202,6144,16,1,1\n"},
    {"cloudphysics", "version,time,op,size,lbn", "1,500,28,4096,2048\n1,502,2a,8192,6144\n"},
    {"blkparse", "Dev CPU Seq Time PID Action RWBS Sector + Size Process",
     "8,0 1 1 0.500000000 77 Q RA 2048 + 8 [cat]\n8,0 1 2 0.600000000 77 D RA 2048 + 8 [cat]\n"
     "8,0 0 1 2.500000000 78 Q WS 6144 + 16 [dd]\n",
     ' '},
    {"five-column", "time device sector sectors type", "0.000 3 2048 8 83\n2000.000 3 6144 16 a\n", ' '},
    {"five-column", "id time device sector sectors type", "a 0.000 3 2048 8 1\nb 2000.000 3 6144 16 0\n",
     ' '},
    {"five-column", ",0,1,2,3,4", "0,0.000,3,2048,8,1\n1,2000.000,3,6144,16,0\n"},
    {"spc", "n,ASU,LBA,Size,Opcode,Timestamp", "1,2,2048,4096,r,0.000774\n2,2,6144,8192,W,2.000774\n"},
    {"blkreplay", "start sector length op replay_delay=0 replay_duration=0",
     "0.500000000 2048 8 RA 0.0 0.0\n2.500000000 6144 16 W 0.0 0.0\n", ' '},
    {"fiu", "ts pid process lba size op major minor md5",
     "7000000000000 9 cat 2048 8 R 8 0 00f1\n7002000000000 9 dd 6144 16 W 8 0 8eda\n", ' '},
    {"fio-latency", "msec,value,direction,bs,offset", "5,87252,0,4096,1048576\n2005,6745,1,8192,3145728\n"},
    {"fio-latency", "", "5.0,87252.0,0.0,4096.0,1048576.0\n2.005e3,6745.0,1.0,8192.0,3145728.0\n"},
    {"fio-latency", "", "5,87252,0,4096,1048576,0x4004,77\n2005,6745,1,8192,3145728,0x4004,99\n"},
    {"ftrace", "cpus=2",
     "cat-7 [001] ..... 5.500000: block_rq_issue: 8,0 RA 4096 () 2048 + 8 [cat]\n"
     "<idle>-0 [001] d.h1. 5.600000: block_rq_complete: 8,0 RA () 2048 + 8 [0]\n"
     "a b 8 [000] 7.500000: block:block_rq_issue: 8,0 WS 8192 () 6144 + 16 be,0,4 [a b]\n",
     ' '},
    {"biosnoop", "TIME(s) COMM PID DISK T SECTOR BYTES LAT(ms)",
     "0.500000 cat 7 sda R 2048 4096 0.21\n2.500000 a b 8 sda W 6144 8192 1.50\n", ' '},
    {"iosnoop", "STARTs ENDs COMM PID TYPE DEV BLOCK BYTES LATms",
     "9.500000 9.6 cat 7 RM 202,1 2048 4096 100.00\n11.500000 11.7 a b 8 WS 202,1 6144 8192 200.00\n", ' '},
    {"fio", "", "fio version 3 iolog\n1 /a open\n5 /a read 1048576 4096\n2000005 /a write 3145728 8192\n",
     ' '},
    {"fio", "",
     "fio version 2 iolog\n/a add\n/a read 1048576 4096\n/a wait 2000000 0\n/a write 3145728 8192\n", ' '},
};

std::string replaced(std::string_view text, char letter, std::string_view with) {
  return join(split(text, letter), with);
}

std::string as_utf16(std::string_view text, bool big_endian) {
  std::string wide;
  for (const char letter : text) {
    wide += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
  }
  return wide;
}

std::string upper_case(std::string text) {
  std::ranges::transform(text, text.begin(),
                         [](char letter) { return static_cast<char>(std::toupper(letter)); });
  return text;
}

std::vector<std::string> ways_to_save(const Fixture& fixture) {
  const std::string& rows = fixture.rows;
  const std::string unended = rows.substr(0, rows.size() - 1);
  const std::string separator(1, fixture.separator);
  const std::string headed = fixture.header + "\n" + rows;
  return {rows,
          unended,
          headed,
          upper_case(headed),
          lower_case(headed),
          "# " + headed,
          "Trace of 3 May, part 2\n\n" + headed,
          "\xef\xbb\xbf" + rows,
          "\xff\xfe" + as_utf16(replaced(headed, '\n', "\r\n"), false),
          "\xfe\xff" + as_utf16(rows, true),
          as_utf16(rows, false),
          replaced(rows, '\n', "\r\n"),
          replaced(rows, '\n', "\r"),
          "\n" + replaced(rows, '\n', "\n  \n# a remark\n"),
          replaced(rows, fixture.separator, "\t"),
          replaced(headed, fixture.separator, ";"),
          replaced(rows, fixture.separator, ", "),
          replaced(rows, '\n', separator + "\n"),
          '"' + replaced(replaced(unended, fixture.separator, '"' + separator + '"'), '\n', "\"\n\"") + '"'};
}

TEST(TextFormats, EveryFormatReadsTheSameHoweverItIsSaved) {
  for (const Fixture& fixture : kFixtures) {
    for (const std::string& text : ways_to_save(fixture)) {
      SCOPED_TRACE(text);
      ASSERT_EQ(refusal(text), "accepted");
      const Trace trace = loaded(text);
      EXPECT_EQ(trace.facts.format, fixture.format);
      EXPECT_THAT(requests_of(trace), ElementsAre(at(0s, read, kMiB, 4096), at(2s, write, 3 * kMiB, 8192)));
      EXPECT_THAT(trace.facts.warnings, IsEmpty());
    }
  }
}

TEST(TextFormats, AHeaderMayPutTheColumnsInAnyOrder) {
  EXPECT_THAT(requests_of(loaded("note,lbn,size,op,time\n\"a, \"\"b\"\"\",2,512,2A,9\n")),
              ElementsAre(at(0s, write, 1024, 512)));
}

TEST(TextFormats, AnOddHostIsStillMsrAndABrokenFirstRowIsNoTitle) {
  const std::string row = "128166372003061629,10.0.0.7,1,Read,0,512,9\n";
  EXPECT_EQ(loaded(row).facts.format, "msr");
  EXPECT_THAT(refusal("128166372003061629,\"two\nlines\",1,Read,0,512,9\n" + row), HasSubstr("line 1"));
}

TEST(TextFormats, JoinedFilesRepeatTheirMarkAndHeader) {
  const std::string part =
      "\xef\xbb\xbf"
      "ASU,LBA,Size,Opcode,Timestamp\r\n0,8,512,R,1.0\r\n";
  EXPECT_EQ(loaded(part + part).facts.requests, 2);
}

TEST(TextFormats, LinesAcrossBufferEdgesAndTheSpoolFileComeBackWhole) {
  std::string text;
  std::vector<Request> expected;
  for (std::uint64_t i = 0; i < 50'000; ++i) {
    text += fmt::format("{} 0 {} 8 1\r\n", i, i * 977);
    expected.push_back(at(Duration(i), read, i * 977 * 512, 4096));
  }
  EXPECT_TRUE(requests_of(loaded(text)) == expected);
  EXPECT_TRUE(requests_of(loaded(as_utf16(text, false))) == expected);
  EXPECT_THAT(refusal(text + "9 0 x 8 1\r\n"), HasSubstr("line 50001"));
}

TEST(TextFormats, DamageIsNamedByFileLineAndCause) {
  const std::vector<std::pair<std::string, std::string>> damaged = {
      {"1,8,512,X,0.1", "operation 'X'"},
      {"1,-8,512,R,0.1", "negative"},
      {"1,n/a,512,R,0.1", "'n/a' is not a number"},
      {"1,,512,R,0.1", "address is missing"},
      {"1,8.5,512,R,0.1", "not a whole number"},
      {"1,8,4.000,R,0.1", "separators"},
      {"1,\"8,192\",512,R,0.1", "thousands"},
      {"1,1.82083E+11,512,R,0.1", "spreadsheet"},
      {"1,8,512,R,1.53832E+09", "spreadsheet"},
      {"1,8,512,R,nan", "not a number"},
      {"1,8,512,R,99999999999999", "too large"},
      {"1,99999999999999999999999,512,R,0.1", "too large"},
      {"1,9999999999999999,512,R,0.1", "address limit"},
      {"1,8,268435457,R,0.1", "limit of 256 MiB"},
      {"1,8", "has 2"},
      {"#DIV/0!,8,512,R,0.1", "device '#DIV/0!'"},
  };
  const std::string good = "0,8,512,R,0.1\n";
  for (const auto& [row, cause] : damaged) {
    const std::string from_row = fmt::format("{}\n{}", row, good);
    EXPECT_THAT(refusal(good + from_row), AllOf(HasSubstr("t.txt: line 2: "), HasSubstr(cause)));
    EXPECT_THAT(refusal(from_row), HasSubstr("line 1: ")) << "a damaged first row is no title: " << row;
    const Trace trace = loaded(good + from_row, {.skip_bad = true});
    EXPECT_EQ(trace.facts.requests, 2);
    EXPECT_EQ(trace.facts.skipped, 1);
  }
}

TEST(TextFormats, NumbersSpelledOtherwiseAreExact) {
  EXPECT_THAT(requests_of(loaded("0.0,8.0,4.096e3,R,1e-3\n0,+8,512,R,2.5E-03\n")),
              ElementsAre(at(0s, read, 4096, 4096), at(1500us, read, 4096, 512)));
}

TEST(TextFormats, WhatIsAmbiguousIsRefusedUntilTheUserSays) {
  const std::string both = "5,0,8,1,0\n";
  EXPECT_THAT(refusal(both), AllOf(HasSubstr("five-column"), HasSubstr("tencent"), HasSubstr("--format")));
  EXPECT_THAT(requests_of(loaded(both, {.format = "five-column"})), ElementsAre(at(0s, write, 4096, 512)));
  EXPECT_THAT(requests_of(loaded(both, {.format = "tencent"})), ElementsAre(at(0s, write, 0, 4096)));

  const std::string late_fraction = replaced(std::string(300, '\n'), '\n', "1 0 8 8 1\n") + "1.5 0 8 8 1\n";
  EXPECT_THAT(refusal(late_fraction), AllOf(HasSubstr("line 301"), HasSubstr("--time-unit")));
  EXPECT_EQ(loaded(late_fraction, {.time_unit = TimeUnit::ms}).facts.duration, 500us);
}

TEST(TextFormats, OtherFilesAreRefusedAtOnce) {
  EXPECT_THAT(refusal("\nDear reader,\nhello\n"), HasSubstr("line 2: 'Dear reader,' is not in a known"));
  EXPECT_THAT(refusal("0 0 8 8 1\n" + std::string(kMiB, '7'), {.skip_bad = true}),
              HasSubstr("line 2: longer than the limit"));
  EXPECT_THAT(refusal("PK\x03\x04...."), HasSubstr("archive"));
  EXPECT_THAT(refusal("fio version 9 iolog\n"), HasSubstr("version '9'"));
  std::string devices = "0 0 8 8 1\n";
  for (std::size_t device = 1; device <= kMaxDevices; ++device) {
    devices += fmt::format("0 {} 8 8 1\n", device);
  }
  EXPECT_THAT(refusal(devices), HasSubstr("line 65536: more devices"));
}

TEST(TextFormats, ALastLineThatIsCutOffOnlyWarns) {
  for (const char* const text : {"0 0 8 8 1\n5 0 1", "8,0 1 1 0.5 7 Q R 8 + 8 [a]\n8,0 1 2 0.6 7 Q R 16 +",
                                 "fio version 2 iolog\n/a read 0 512\n/a wri"}) {
    const Trace trace = loaded(text);
    EXPECT_EQ(trace.facts.requests, 1);
    EXPECT_THAT(trace.facts.warnings, ElementsAre(HasSubstr("cut off")));
  }
}

TEST(TextFormats, AFileWithNoRequestsIsATraceOfNone) {
  for (const char* const text : {"", "\n\n", "\xef\xbb\xbf", "# nothing\n", "version,time,op,size,lbn\n"}) {
    EXPECT_THAT(loaded(text).facts.warnings, ElementsAre(HasSubstr("no requests")));
  }
}

TEST(Blkparse, FlagsKeepTheirMeaning) {
  const Trace trace = loaded(
      "8,0 0 1 0.0 7 Q FWFSM 8 + 8 [jbd2]\n8,0 0 2 0.0 7 Q FWS [sync]\n8,0 0 3 0.0 7 Q DS 16 + 8 [fstrim]\n"
      "8,0 0 4 0.0 7 Q WFS 8 + 8 [a b]\n8,0 0 5 0.0 7 Q R 36 (12 00 ..) [smartd]\n8,0 0 0 0.0 0 m N cfq "
      "idle\n"
      "CPU0 (8,0):\n Reads Queued: 1, 4KiB\t Writes Queued: 2, 8KiB\nEvents (8,0): 1,364 entries\n");
  Request fua = at(0s, write, 4096, 4096);
  fua.fua = true;
  Request both = fua;
  both.flush_before = true;
  EXPECT_THAT(requests_of(trace),
              ElementsAre(both, at(0s, flush, 0, 0), at(0s, Operation::trim, 8192, 4096), fua));
  EXPECT_EQ(trace.facts.ignored, 1);
}

TEST(Blkparse, UsesQueuedElseDispatchedElseCompleted) {
  const std::string completed = "8,0 0 1 0.1 0 C R 8 + 8 [0]\n";
  const std::string dispatched = "8,0 0 2 0.2 7 D R 16 + 8 [a]\n";
  const std::string queued = "8,0 0 3 0.3 7 Q R 24 + 8 [a]\n";
  EXPECT_THAT(requests_of(loaded(completed)), ElementsAre(at(0s, read, 4096, 4096)));
  EXPECT_THAT(requests_of(loaded(completed + dispatched + completed)), ElementsAre(at(0s, read, 8192, 4096)));
  EXPECT_THAT(requests_of(loaded(completed + dispatched + queued + dispatched)),
              ElementsAre(at(0s, read, 12288, 4096)));
  EXPECT_THAT(refusal(queued + "8,0 0 4 oops 7 Q R 8 + 8 [kworker/0:1]\n"), HasSubstr("line 2"));
}

TEST(Devices, OneCanBeChosen) {
  const std::string text = "128166372003061629,hm,0,Read,0,512,1\n128166372003061630,hm,1,Write,0,512,1\n";
  EXPECT_THAT(loaded(text).facts.devices, ElementsAre("hm_0", "hm_1"));
  EXPECT_THAT(requests_of(loaded(text, {.device = "1"})), ElementsAre(at(0s, write, 0, 512, 1)));
  EXPECT_EQ(loaded("8,16 0 1 0.1 0 Q R 8 + 8 [0]\n", {.device = "8:16"}).facts.requests, 1);
  EXPECT_THAT(refusal(text, {.device = "7"}), HasSubstr("it has hm_0 hm_1"));
}

std::vector<std::int64_t> times_of(const std::vector<std::uint64_t>& stamps_ms,
                                   const ReadOptions& options = {}) {
  std::string text;
  for (const std::uint64_t stamp : stamps_ms) {
    text += fmt::format("{}.0 0 8 8 1\n", stamp);
  }
  std::vector<std::int64_t> times;
  for (const Request& request : requests_of(loaded(text, options))) {
    times.push_back(request.time / 1ms);
  }
  return times;
}

TEST(Time, StrayStampsNeitherStallNorAge) {
  constexpr std::uint64_t kForty = 40ULL * 365 * 86'400'000;
  constexpr std::uint64_t kHour = 3'600'000;
  EXPECT_THAT(times_of({10, 20, kForty}), ElementsAre(0, 10, 10));
  EXPECT_THAT(times_of({kForty, 20, 30}), ElementsAre(0, 0, 10));
  EXPECT_THAT(times_of({0, kForty, kForty + 5}), ElementsAre(0, 0, 5));
  EXPECT_THAT(times_of({10, kHour, 30}), ElementsAre(0, 0, 20));
  EXPECT_THAT(times_of({kHour, kHour + 10, 0, kHour + 30}), ElementsAre(0, 10, 10, 30));
  EXPECT_THAT(times_of({10, kForty, kForty + 1, 40, 50}), ElementsAre(0, 0, 1, 1, 11));
}

TEST(Time, RealGapsStayAndDisorderIsSorted) {
  EXPECT_THAT(times_of({0, 3'600'000, 3'600'001}), ElementsAre(0, 3'600'000, 3'600'001));
  EXPECT_THAT(times_of({0, 3'600'000, 3'600'001}, {.max_gap = 1min}), ElementsAre(0, 0, 1));
  EXPECT_THAT(times_of({0, 30, 10, 20, 40}), ElementsAre(0, 10, 20, 30, 40));
  EXPECT_THAT(times_of({0, 5000, 9000, 0, 5000}), ElementsAre(0, 5000, 9000, 9000, 14000))
      << "two traces, joined";
}

TEST(Time, MicrosecondsAndNanosecondsAgree) {
  EXPECT_EQ(loaded("3 0 8 8 1\n12 0 16 8 0\n", {.time_unit = TimeUnit::us}).facts.digest,
            loaded("3000 0 8 8 1\n12000 0 16 8 0\n").facts.digest);
  EXPECT_NE(loaded("3 0 8 8 1\n12 0 16 8 0\n").facts.digest,
            loaded("3000 0 8 8 1\n12000 0 16 8 0\n").facts.digest);
}

}  // namespace
}  // namespace flashfuse::trace
