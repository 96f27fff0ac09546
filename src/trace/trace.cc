#include "trace/trace.h"

#include <filesystem>
#include <utility>

#include "base/text.h"
#include "trace/formats/detect.h"
#include "trace/input/trace_files.h"
#include "trace/merge.h"
#include "trace/timeline.h"

namespace flashfuse::trace {
namespace {

// Builds a Trace from the entries of one action.
class Collector {
 public:
  explicit Collector(Duration max_gap) : timeline_(max_gap) { batch_.reserve(kBatch); }

  void add(const Entry& entry) {
    batch_.push_back(entry.request);
    batch_.back().time = timeline_.time_of(entry.stamp);
    trace_.facts.stray_times += entry.stray ? 1 : 0;
    if (batch_.size() == kBatch) {
      keep_batch();
    }
  }

  Trace finish() {
    keep_batch();
    TraceFacts& facts = trace_.facts;
    facts.duration = timeline_.duration();
    facts.reordered = timeline_.reordered();
    facts.stray_times += timeline_.jumps();
    return std::move(trace_);
  }

 private:
  static constexpr std::size_t kBatch = 4000;

  void keep_batch() {
    timeline_.settle(batch_);
    trace_.footprint.add(batch_);
    trace_.requests.append(batch_);
    trace_.facts.requests += batch_.size();
    for (const Request& request : batch_) {
      const std::uint64_t kind = raw(request.device) << 4 | raw(request.operation) << 2 |
                                 (request.flush_before ? 2 : 0) | (request.fua ? 1 : 0);
      const std::uint64_t mixed = scramble(raw(request.range.offset) ^ kind << 44) +
                                  scramble(request.time.count() + request.range.length * kGoldenGamma);
      trace_.facts.changes_data |=
          request.operation == Operation::write || request.operation == Operation::trim;
      trace_.facts.digest = trace_.facts.digest * kGoldenGamma + mixed;
    }
    batch_.clear();
  }

  Timeline timeline_;
  std::vector<Request> batch_;
  Trace trace_;
};

class Loader {
 public:
  explicit Loader(const ReadOptions& options) : context_{.options = options} {}

  std::vector<std::string>& warnings() { return context_.warnings; }

  void add_file(InputBuffer input) {
    files_.push_back(input.name());
    std::unique_ptr<Reader> reader = open_reader(std::move(input), context_);
    if (!reader) {
      return;
    }
    if (format_ && (format_ != reader->format() || time_unit_ != reader->time_unit())) {
      throw InputError("{} is {} in {}, but an earlier file is {} in {}; the files of one trace must agree",
                       files_.back(), reader->format(), name_of(reader->time_unit()), *format_,
                       name_of(*time_unit_));
    }
    format_ = reader->format();
    time_unit_ = reader->time_unit();
    readers_.push_back(std::move(reader));
  }

  Trace load(const std::function<void()>& after_batch) {
    MergedEntries merged(std::move(readers_));
    Collector collector(context_.options.max_gap);
    for (std::span<const Entry> batch = merged.next(); !batch.empty(); batch = merged.next()) {
      choose_among_new_devices();
      for (const Entry& entry : batch) {
        if (!is_chosen_[raw(entry.request.device)]) {
          continue;
        }
        // Which action to use is known only at the end, so start again whenever a better one turns up.
        if (!action_ || entry.action < *action_) {
          action_ = entry.action;
          collector = Collector(context_.options.max_gap);
        }
        if (entry.action == *action_) {
          collector.add(entry);
        }
      }
      after_batch();
    }
    Trace trace = collector.finish();
    describe(trace.facts);
    return trace;
  }

 private:
  void choose_among_new_devices() {
    const std::optional<std::string>& wanted = context_.options.device;
    for (const std::string& name : std::span(context_.devices.names()).subspan(is_chosen_.size())) {
      is_chosen_.push_back(!wanted || names_device(*wanted, name) ? 1 : 0);
      if (is_chosen_.back() != 0) {
        chosen_.push_back(name);
      }
    }
  }

  void describe(TraceFacts& facts) {
    if (context_.options.device && chosen_.empty() && !is_chosen_.empty()) {
      refuse_device();
    }
    if (facts.duration == kLongestReplay) {
      throw InputError("{} lasts longer than the limit of 100 years; check --time-unit", files_.front());
    }
    if (facts.requests == 0) {
      warnings().emplace_back("the trace holds no requests");
    }
    facts.files = files_;
    facts.format = format_;
    facts.time_unit = time_unit_;
    facts.action = action_.value_or(Action::none);
    facts.devices = chosen_;
    facts.skipped = context_.skipped;
    facts.ignored = context_.ignored;
    facts.warnings = warnings();
  }

  [[noreturn]] void refuse_device() const {
    constexpr std::size_t kListed = 24;
    const std::vector<std::string>& names = context_.devices.names();
    std::vector<std::string_view> listed(names.begin(), names.end());
    if (listed.size() > kListed) {
      listed.resize(kListed);
      listed.emplace_back("...");
    }
    throw InputError("--device: the trace has no device '{}'; it has {}", *context_.options.device,
                     join(listed, " "));
  }

  ReadContext context_;
  std::vector<std::string> files_;
  std::vector<std::unique_ptr<Reader>> readers_;
  std::optional<std::string> format_;
  std::optional<TimeUnit> time_unit_;
  std::optional<Action> action_;
  std::vector<std::uint8_t> is_chosen_;  // by DeviceId
  std::vector<std::string> chosen_;
};

}  // namespace

Trace load_trace(const std::vector<std::string>& names, const ReadOptions& options,
                 const Progress& progress) {
  std::uint64_t bytes_read = 0;
  std::uint64_t total_bytes = 0;
  Loader loader(options);
  for (const std::string& path : trace_files(names, loader.warnings())) {
    std::error_code no_size;
    const std::uint64_t size = std::filesystem::file_size(path, no_size);
    total_bytes += no_size ? 0 : size;
    loader.add_file({path == "-" ? "standard input" : path, open_file(path, bytes_read)});
  }
  return loader.load([&] {
    if (progress) {
      progress(bytes_read, total_bytes);
    }
  });
}

Trace load_trace_bytes(const std::string& name, std::string bytes, const ReadOptions& options) {
  Loader loader(options);
  loader.add_file({name, open_memory(std::move(bytes))});
  return loader.load([] {});
}

}  // namespace flashfuse::trace
