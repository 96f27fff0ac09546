#include <filesystem>
#include <fstream>

#include "trace/input/trace_files.h"
#include "trace/loading.h"

namespace flashfuse::trace {
namespace {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// As linux/blktrace_api.h has them.
constexpr std::uint64_t kQueue = 1;
constexpr std::uint64_t kCgroup = 0x100;
constexpr std::uint64_t kWrite = 0x2'0000;
constexpr std::uint64_t kFlush = 0x4'0000;
constexpr std::uint64_t kPassThrough = 0x200'0000;
constexpr std::uint64_t kNotify = 0x400'0000;
constexpr std::uint64_t kDiscard = 0x2000'0000;
constexpr std::uint64_t kFua = 0x8000'0000;

struct Recorder {
  std::uint64_t version = 7;
  bool big_endian = false;
  std::string bytes;

  Recorder& add(std::uint64_t time, std::uint64_t action, std::uint64_t sector, std::uint64_t length,
                const std::string& payload = "") {
    put(0x65617400 | version, 4).put(0, 4).put(time, 8).put(sector, 8).put(length, 4);
    version == 8 ? put(99, 4).put(action, 8) : put(action, 4).put(99, 4);
    put(8 << 20 | 16, 4).put(0, 4).put(0, 2).put(payload.size(), 2);
    bytes.append(version == 8 ? 12 : 0, '\0').append(payload);
    return *this;
  }

  Recorder& put(std::uint64_t value, int size) {
    for (int i = 0; i < size; ++i) {
      bytes += static_cast<char>(value >> 8 * (big_endian ? size - 1 - i : i));
    }
    return *this;
  }
};

std::string two_reads() { return Recorder().add(1, kQueue, 8, 512).add(2, kQueue, 16, 512).bytes; }

TEST(Blktrace, WriteZeroesAndZonesAreReplayed) {
  const auto category = [](int bit) { return kQueue | kWrite | std::uint64_t{1} << (16 + bit); };
  Recorder marked{8};
  marked.add(0, category(22), 0, 2 * kGiB).add(0, category(16), 8, 512);
  for (const int zone_operation : {17, 18, 19, 20, 21}) {
    marked.add(0, category(zone_operation), 1024, 0);
  }
  EXPECT_THAT(requests_of(loaded(marked.bytes)),
              ElementsAre(at({}, Operation::trim, 0, 2 * kGiB), at({}, Operation::write, 4096, 512)));

  const Trace unmarked = loaded(Recorder().add(0, kQueue | kWrite, 0, 2 * kGiB).bytes);
  EXPECT_THAT(requests_of(unmarked), ElementsAre(at({}, Operation::write, 0, 2 * kGiB)));
  EXPECT_THAT(unmarked.facts.warnings, ElementsAre(HasSubstr("write-zeroes")));
}

TEST(Blktrace, ARequeuedRequestCountsOnce) {
  constexpr std::uint64_t kRequeue = 6;
  constexpr std::uint64_t kIssue = 7;
  EXPECT_EQ(loaded(Recorder().add(1, kIssue, 8, 512).add(2, kRequeue, 8, 512).add(3, kIssue, 8, 512).bytes)
                .facts.requests,
            1);
}

TEST(Blktrace, ReadsBothVersionsInBothByteOrders) {
  for (Recorder recorder : {Recorder{7, false}, Recorder{7, true}, Recorder{8, false}, Recorder{8, true}}) {
    recorder.add(50, kNotify | kQueue, 0, 512, "a note")
        .add(100, kQueue | kCgroup, 8, 4096, "cgroupid")
        .add(110, kQueue | kWrite | kFlush | kFua, 16, 512)
        .add(120, kQueue | kWrite | kFlush, 0, 0)
        .add(130, kQueue | kWrite | kDiscard, 0, 2 * kGiB)
        .add(140, kQueue | kPassThrough, 0, 36, "INQUIRY");
    Request journal = at(Duration(10), Operation::write, 8192, 512);
    journal.flush_before = journal.fua = true;
    const Trace trace = loaded(recorder.bytes);
    EXPECT_THAT(requests_of(trace), ElementsAre(at(Duration(0), Operation::read, 4096, 4096), journal,
                                                at(Duration(20), Operation::flush, 0, 0),
                                                at(Duration(30), Operation::trim, 0, 2 * kGiB)));
    EXPECT_THAT(trace.facts.devices, ElementsAre("8,16"));
    EXPECT_THAT(trace.facts.warnings, IsEmpty());
  }
}

TEST(Blktrace, ACaptureCutOffAnywhereReplaysWithAWarning) {
  const std::string whole = Recorder().add(1, kQueue, 8, 512).add(2, kQueue, 16, 512, "payload").bytes;
  std::vector<std::string> cut = {whole.substr(0, 48) + std::string(200'000, '\0')};
  for (std::size_t size = 49; size < whole.size(); ++size) {
    cut.push_back(whole.substr(0, size));
  }
  for (const std::string& bytes : cut) {
    const Trace trace = loaded(bytes);
    EXPECT_EQ(trace.facts.requests, 1);
    EXPECT_THAT(trace.facts.warnings, ElementsAre(AllOf(HasSubstr("byte 48"), HasSubstr("cut off"))));
  }
}

TEST(Blktrace, DamageIsPlacedOrSkipped) {
  const std::string damaged = two_reads() + "rubbish" + two_reads();
  EXPECT_THAT(refusal(damaged), HasSubstr("t.txt: record 3, at byte 96: no blktrace record"));
  EXPECT_EQ(loaded(damaged, {.skip_bad = true}).facts.requests, 4);
  EXPECT_EQ(loaded(damaged, {.skip_bad = true}).facts.skipped, 1);
  EXPECT_THAT(refusal(Recorder{6}.add(1, kQueue, 8, 512).bytes), HasSubstr("version 6"));
  EXPECT_THAT(refusal(Recorder().add(1, kQueue, kMaxAddress / 512, 512).bytes), HasSubstr("limit"));
}

class CaptureFiles : public testing::Test {
 protected:
  void SetUp() override {
    folder = testing::TempDir() + "flashfuse-capture-XXXXXX";
    ASSERT_NE(::mkdtemp(folder.data()), nullptr);
  }
  void TearDown() override { fs::remove_all(folder); }

  void save(const std::string& name, const std::string& bytes) {
    std::ofstream(folder + "/" + name) << bytes;
  }

  std::string folder;
};

TEST_F(CaptureFiles, AnyNameGivesTheWholeSetOnceInOrderOfTime) {
  Recorder even;
  Recorder odd;
  for (std::uint64_t time = 0; time < 2000; ++time) {
    (time % 2 == 0 ? even : odd).add(time == 7 ? kTiB : time, kQueue, time, 512);
  }
  save("sda.blktrace.0", odd.bytes);
  save("sda.blktrace.1", "");
  save("sda.blktrace.2", even.bytes);
  const std::string base = folder + "/sda";
  for (const std::vector<std::string>& names :
       std::vector<std::vector<std::string>>{{folder},
                                             {base},
                                             {base + ".blktrace"},
                                             {base + ".blktrace.2"},
                                             {base + ".blktrace.2", folder + "/./sda", folder}}) {
    const Trace trace = load_trace(names, {});
    const std::vector<Request> requests = requests_of(trace);
    ASSERT_EQ(requests.size(), 2000);
    EXPECT_THAT(trace.facts.warnings, IsEmpty());
    EXPECT_EQ(trace.facts.stray_times, 1);
    for (std::uint64_t i = 8; i < requests.size(); ++i) {
      ASSERT_EQ(requests[i], at(Duration(i), Operation::read, i * 512, 512));
    }
  }
}

TEST_F(CaptureFiles, AGapInTheCpusWarns) {
  for (const char* const name : {"a.blktrace.1", "a.blktrace.10", "b.blktrace.0", "a.blktrace.1.bak"}) {
    save(name, two_reads());
  }
  const Trace trace = load_trace({folder + "/a.blktrace.1", folder + "/a"}, {});
  EXPECT_EQ(trace.facts.requests, 4);
  EXPECT_THAT(trace.facts.warnings, ElementsAre(HasSubstr("CPU 0"), HasSubstr("CPUs 2 to 9")));
}

TEST_F(CaptureFiles, NamesThatGiveNoTraceAreRefused) {
  EXPECT_THROW(load_trace({folder}, {}), InputError);
  save("a.blktrace.0", two_reads());
  save("five", "0 0 8 8 1\n");
  EXPECT_THROW(load_trace({folder + "/a.blktrace.1"}, {}), InputError);
  EXPECT_THROW(load_trace({folder + "/a", folder + "/five"}, {}), InputError);
}

}  // namespace
}  // namespace flashfuse::trace
