#include "base/text.h"
#include "trace/loading.h"

namespace flashfuse::trace {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using enum Operation;

TEST(Ftrace, EveryPrinterOfAnEventReadsAlike) {
  for (const std::string line : {
           "tar-9 [000] 5.25: block_rq_issue: 8,16 W 0 () 2048 + 8 [tar]",
           "mmcqd/0-9 (    9) [000] d..2 5.25: block_rq_issue: 8,16 WS 0 (2a 00 00 08) 2048 + 8 [mmcqd/0]",
           "Web Content 9/9 [001] 5.25:   1 block:block_rq_issue: 8,16 WSM 4096 () 2048 + 8 0x2,0,4 [x]",
           "5.25: block_bio_queue:      8,16 W 2048 + 8 [a + b]",
           "tar-9 0d..2 5250us+: block_rq_insert: 8,16 W 0 () 2048 + 8 [tar]",
           "tar-9 0d..2 5250us : block_rq_complete: 8,16 W () 2048 + 8 [0]",
           "tar-9 [000] 5.25: block_rq_issue: [FAILED TO PARSE] dev=0x800010 sector=2048 nr_sector=8 rwbs=W",
           "tar-9 [000] 5.25: block_rq_issue: dev=8,16 nr_sector=8 sector=0x800 rwbs=W",
           "tar-9 [000] .... 5.25:   8,16   Q  WS 2048 + 8 [tar]",
       }) {
    const Trace trace = loaded("cpus=2\nsh-1 [000] 5.1: sched_switch: prev_comm=sh\n" + line +
                               "\n\tffffffffb12d5040 blk_mq_start_request+0xa0 ([kernel.kallsyms])\n");
    EXPECT_THAT(requests_of(trace), ElementsAre(at(0s, write, kMiB, 4096))) << line;
    EXPECT_THAT(trace.facts.devices, ElementsAre("8,16")) << line;
  }
}

std::string issued(std::string_view details) {
  return fmt::format("a-1 [000] 1.0: block_rq_issue: 8,0 {} [a]\n", details);
}

TEST(Ftrace, ValidRecordsNeverEndAReplay) {
  const Trace trace =
      loaded(issued("FF 0 () 18446744073709551615 + 0") + issued("N 36 (12 00) 0 + 0") +
             issued("NS 0 () 8 + 4194304") + issued("WZ 0 () 16 + 8") + issued("ZRS 0 () 64 + 0") +
             issued("ZRA 0 () 0 + 0") + issued("ZFS 0 () 64 + 0") + issued("ZAS 0 () 64 + 8") +
             "CPU:1 [LOST 5 EVENTS]\n");
  EXPECT_THAT(requests_of(trace),
              ElementsAre(at(0s, flush, 0, 0), at(0s, Operation::trim, 4096, 2 * kGiB),
                          at(0s, Operation::trim, 8192, 4096), at(0s, write, 32768, 4096)));
  EXPECT_EQ(trace.facts.ignored, 4);
  EXPECT_THAT(trace.facts.warnings, ElementsAre(HasSubstr("lost events")));
}

TEST(Ftrace, WhatCannotBeReplayedSaysWhatToRecord) {
  EXPECT_THAT(refusal("sh-1 [000] 5.1: sched_switch: prev_comm=sh\n"), HasSubstr("block_rq_issue"));
  EXPECT_THAT(refusal("PERFILE2...."), HasSubstr("perf script"));
  EXPECT_THAT(refusal(issued("W 0 () 8") + issued("W 0 () 8 + 8")), HasSubstr("line 1"));
  EXPECT_THAT(loaded("a-1 [000] 377123728938: block_rq_issue: 8,0 W 0 () 8 + 8 [a]\n").facts.warnings,
              ElementsAre(HasSubstr("--time-unit")));
}

TEST(Biosnoop, ItsVersionsAndTheirOddLines) {
  const Trace trace = loaded(
      "3 warnings generated.\n"
      "TIME(s)     COMM           PID    DISK    T SECTOR     BYTES  P QUE(ms) LAT(ms)\n"
      "0.000000    kworker/4:2    7497           R 18446744073709551615 8      R 0.00 0.53\n"
      "-0.000100   ?              0              R 0          512    R 0.00 0.21\n"
      "1.000000    b'rm'          12     b'sda'  W 2048       1048576R 0.02 0.21\n"
      "Possibly lost 7 samples\n"
      "2.000000                   0      sda     R 8          10485761234.56\n"
      "3.000000    jbd2/sda1-8    5      sda     FF   -1      0        -1.000 0.2\n"
      "^C4.000000  fstrim         6      sda     DS   16      4096     0.2\n");
  EXPECT_THAT(requests_of(trace), ElementsAre(at(0s, write, kMiB, kMiB), at(1s, read, 4096, kMiB),
                                              at(2s, flush, 0, 0), at(3s, Operation::trim, 8192, 4096)));
  EXPECT_THAT(trace.facts.devices, ElementsAre("sda"));
  EXPECT_THAT(trace.facts.warnings, ElementsAre(HasSubstr("lost events")));
  EXPECT_EQ(loaded("12:59:59.500 a 1 sda R 8 512 0.1\n13:00:01.000 a 1 sda R 8 512 0.1\n").facts.duration,
            1500ms);
  EXPECT_THAT(refusal("Attaching 4 probes...\nTIME(ms) DISK COMM PID LAT(ms)\n611 sda bash 4179 10\n"),
              HasSubstr("no sector"));
}

TEST(Iosnoop, HasNoTimesUnlessAsked) {
  EXPECT_THAT(
      requests_of(loaded("Tracing block I/O. Ctrl-C to end.\nCOMM PID TYPE DEV BLOCK BYTES LATms\n"
                         "rm 9 WS 202,1 8 512 1.32\n<idle> 0 RM 202,1 16 512 0.10\n^C\nEnding tracing...\n")),
      ElementsAre(at(0s, write, 4096, 512), at(0s, read, 8192, 512)));
}

// "D8 C8" is a dispatch and a completion of 8 sectors from sector 8. "c8" completes only the first four.
std::string events(std::string_view script, double gap = 0.001) {
  std::string text;
  double time = 0;
  for (const std::string_view event : split(script, ' ')) {
    text += fmt::format("8,0 0 1 {:.6f} 7 {} W {} + {} [a]\n", time, event[0], event.substr(1),
                        event[0] == 'c' ? 4 : 8);
    time += gap;
  }
  return text;
}

TEST(Redispatch, CountsRequestsAndNotAttempts) {
  for (const auto& [script, requests] :
       std::vector<std::pair<std::string, std::uint64_t>>{{"D8 R8 D8", 1},
                                                          {"D8 R8 D8 R8 D8 C8", 1},
                                                          {"D8 D8 D8 C8", 1},
                                                          {"D8 c8 R12 D12 C12", 1},
                                                          {"D8 D8 C8 C8", 2},
                                                          {"D8 D8 C8 D8 C8", 2},
                                                          {"D8 D8 C8 D8 C8 C8", 3},
                                                          {"D8 D8 D8", 3},
                                                          {"D16 R8 D8 C8", 2},
                                                          {"D8 C8 D8 C8", 2}}) {
    EXPECT_EQ(loaded(events(script)).facts.requests, requests) << script;
  }
  EXPECT_EQ(loaded(events("D8 D8 C8", 2)).facts.requests, 2) << "the first completion was lost";
  EXPECT_EQ(loaded(events("D8 D8 C8 D8 C8")).facts.duration, 3ms) << "the repeat is the one to go";
}

TEST(Redispatch, HoldsOverALongTrace) {
  std::string script = "D8";
  for (int i = 0; i < 10'000; ++i) {
    script += " D8 C8 D8";
  }
  const Trace trace = loaded(events(script));
  EXPECT_EQ(trace.facts.requests, 10'001);
  EXPECT_EQ(trace.facts.redispatched, 10'000);
}

std::string ftrace_events(std::initializer_list<std::string_view> events) {
  std::string text;
  for (const std::string_view event : events) {
    text += fmt::format("a-1 [000] 5.{:04}: block_rq_{} [a]\n", text.size(), event);
  }
  return text;
}

TEST(Actions, ThoseThatShowFlushesAreChosenAndALossIsNamed) {
  const std::string android = ftrace_events({"insert: 8,0 WS 0 () 8 + 8", "complete: 8,0 WS () 8 + 8",
                                             "insert: 8,0 FWS 0 () 0 + 0", "complete: 8,0 WS () 0 + 0"});
  EXPECT_EQ(loaded(android).facts.action, Action::inserted);
  EXPECT_THAT(loaded(android).facts.warnings, testing::IsEmpty());
  EXPECT_EQ(loaded(android + ftrace_events({"issue: 8,0 WS 0 () 8 + 8"})).facts.action, Action::inserted);
  EXPECT_THAT(loaded(android, {.action = Action::completed}).facts.warnings,
              ElementsAre(HasSubstr("no flushes, but the I events have 1")));

  const Trace few_inserts = loaded(android + ftrace_events({"complete: 8,0 WS () 64 + 800"}));
  EXPECT_EQ(few_inserts.facts.action, Action::completed);
  EXPECT_THAT(few_inserts.facts.warnings, ElementsAre(HasSubstr("no flushes")));
  EXPECT_THAT(
      loaded(ftrace_events({"complete: 8,0 WS () 8 + 8", "complete: 8,0 WS () 0 + 0"})).facts.warnings,
      ElementsAre(HasSubstr("may be flushes")));
}

TEST(Actions, OneCanBeChosen) {
  const std::string text = events("Q8 I16 D24 C32");
  EXPECT_THAT(requests_of(loaded(text, {.action = parse_action("d")})),
              ElementsAre(at(0s, write, 24ULL * 512, 4096)));
  EXPECT_THAT(requests_of(loaded(text, {.action = parse_action("C")})),
              ElementsAre(at(0s, write, 32ULL * 512, 4096)));
  EXPECT_THAT(requests_of(loaded(text, {.action = parse_action("I")})),
              ElementsAre(at(0s, write, 16ULL * 512, 4096)));
  EXPECT_EQ(loaded(events("I8 C8")).facts.action, Action::completed);
  EXPECT_THAT(refusal(events("D8"), {.action = Action::queued}), HasSubstr("no Q events"));
  EXPECT_THAT(refusal("0 0 8 8 1\n", {.action = Action::queued}), HasSubstr("no Q events"));
  EXPECT_THAT(refusal(events("G8 P8")), HasSubstr("record Q, D or C"));
}

}  // namespace
}  // namespace flashfuse::trace
