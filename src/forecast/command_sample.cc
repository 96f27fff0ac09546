#include "forecast/command_sample.h"

#include <sys/wait.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "base/units.h"
#include "forecast/capture.h"
#include "forecast/file_uses.h"
#include "health/health_json.h"
#include "mounting/drive_access.h"
#include "mounting/process.h"
#include "mounting/server.h"
#include "mounting/wait_until.h"

namespace flashfuse::forecast {
namespace {

constexpr std::chrono::milliseconds kPollInterval{5};

// A command and all that it starts, which end with this object.
class ProcessGroup {
 public:
  ProcessGroup(const std::vector<std::string>& words, const MountOptions& mount) {
    const std::optional<std::filesystem::path> program = find_users_program(words.front());
    if (!program) {
      throw InputError("{}: command not found", words.front());
    }
    leader_ = start_program(*program, words, mount, Apart::yes);
  }
  ProcessGroup(const ProcessGroup&) = delete;
  ProcessGroup& operator=(const ProcessGroup&) = delete;

  ~ProcessGroup() {
    for (const int signal : {SIGTERM, SIGKILL}) {
      ::kill(-leader_, signal);
      wait_until(std::chrono::seconds{3}, [&] { return status() && ::kill(-leader_, 0) != 0; });
    }
  }

  // None while the command itself runs.
  std::optional<int> status() {
    if (int ending = 0; !has_ended_ && ::waitpid(leader_, &ending, WNOHANG) == leader_) {
      has_ended_ = true;
      status_ = WIFEXITED(ending) ? WEXITSTATUS(ending) : 128 + WTERMSIG(ending);
    }
    return has_ended_ ? std::optional(status_) : std::nullopt;
  }

 private:
  pid_t leader_ = 0;
  bool has_ended_ = false;
  int status_ = 0;
};

// Calls `wait` until the command ends or `longest` has passed, and then `at_end` before it stops what still
// runs.
void run(
    std::string_view name, const std::vector<std::string>& words, const MountOptions& mount,
    std::optional<Duration> longest, const std::function<void()>& wait,
    const std::function<void()>& at_end = [] {}) {
  const auto start = std::chrono::steady_clock::now();
  ProcessGroup group(words, mount);
  while (!group.status() && (!longest || std::chrono::steady_clock::now() - start < *longest)) {
    wait();
  }
  if (const int status = group.status().value_or(0); status != 0) {
    throw Failure("{} failed with status {}, so there is no sample to forecast from", name, status);
  }
  at_end();
}

// By this process and the children that it has waited for, from the page cache or not.
std::uint64_t bytes_asked_for() {
  std::string name;
  std::uint64_t bytes = 0;
  std::ifstream("/proc/self/io") >> name >> bytes;
  return bytes;
}

void write_out(const std::filesystem::path& folder) { ::syncfs(Descriptor(folder, O_RDONLY).number()); }

void add_notes(Sample& sample, std::uint64_t bytes_asked) {
  const trace::Totals totals = sample.totals();
  const std::uint64_t bytes_read = totals.bytes(trace::Operation::read);
  if (bytes_asked > bytes_read + std::max(bytes_read, kMiB)) {
    sample.notes.push_back(fmt::format(
        "The page cache hid reads: the command read {}, but only {} came from the drive. If the real host "
        "cannot cache them, use direct I/O or --drop-cache.",
        format_size(bytes_asked), format_size(bytes_read)));
  }
  if (!kernel_mounts_file_systems() && totals.count(trace::Operation::write) > 0) {
    sample.notes.emplace_back(
        "Without root, fuse2fs served the file system, and it leaves out the journal's writes. The kernel's "
        "ext4 writes differently, so run as root for its figures.");
  }
}

}  // namespace

// Three mounts. The sample has its own, so that the page cache holds nothing from the setup, and the last one
// finds the files with all their blocks in place.
Sample sample_of_command(const SampledCommand& command, const RunFolder& folder, const Progress& progress) {
  MountRequest quick = command.mount;
  quick.is_temporary = true;
  quick.drop_cache.reset();
  quick.mount = {.drive = folder.drive(),
                 .mount_point = folder.mount_point(),
                 .timing = Timing::off,
                 .file_system = folder.files()};
  // A host updates a file's access time once a day, not in every repeat.
  if (std::optional<std::string>& options = quick.file_system.options;
      kernel_mounts_file_systems() && options.value_or("").find("atime") == std::string::npos) {
    options = options.value_or("").empty() ? "noatime" : *options + ",noatime";
  }
  MountRequest recorded = quick;
  recorded.drop_cache = command.mount.drop_cache;
  recorded.mount.timing = Timing::real;
  recorded.mount.record = folder.capture();
  prepare(quick);
  prepare(recorded);
  const MountedDrive place{quick.mount.drive, quick.mount.mount_point};
  const std::filesystem::path files = *quick.mount.file_system;
  const auto clean_up = [&] { folder.remove_abandoned(); };  // after a forecast that was killed

  if (command.setup) {
    BackgroundMount mount(quick, clean_up);
    run("--setup", {"sh", "-c", *command.setup}, quick.mount, {}, [&] {
      progress(0, 0);
      std::this_thread::sleep_for(kPollInterval);
    });
    mount.finish();
  }

  BackgroundMount mount(recorded, clean_up);
  const Json status = Json::parse(ask_mount(place, AskStatus{})).at("flashfuse");
  FileWatch watch(files);
  write_out(files);
  mark_recording(place);
  watch.start();
  const std::uint64_t asked_before = bytes_asked_for();
  const auto wait = [&] {
    progress(0, 0);
    watch.wait_for_changes(kPollInterval);
  };
  run("the command", command.words, recorded.mount, command.longest, wait, [&] {
    write_out(files);
    mark_recording(place);
  });
  const std::uint64_t asked = bytes_asked_for() - asked_before;
  watch.stop();
  const std::uint64_t capacity = std::filesystem::file_size(place.disk());
  mount.finish();

  // fuse2fs writes its last blocks only when it is unmounted.
  Sample sample =
      sample_of_capture(folder.capture(), capacity, !kernel_mounts_file_systems() && watch.saw_changes());
  add_notes(sample, watch.saw_reads() ? asked : 0);
  BackgroundMount last(quick, clean_up);
  attribute_to_files(sample, status.at("geometry").at("page_size"), place, files, watch);
  last.finish();
  return sample;
}

}  // namespace flashfuse::forecast
