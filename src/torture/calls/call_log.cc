// A record is the CallFacts, four strings and the number of frames, then a string and an offset for each
// frame. A string ends with a zero byte.
#include "torture/calls/call_log.h"

#include <array>
#include <fstream>

#include "base/units.h"

namespace flashfuse::torture {
namespace {

template <class Plain>
void put_plain(std::string& record, const Plain& value) {
  static_assert(std::is_trivially_copyable_v<Plain>);
  record.append(reinterpret_cast<const char*>(&value), sizeof value);
}

template <class Plain>
Plain get_plain(std::istream& file) {
  Plain value{};
  file.read(reinterpret_cast<char*>(&value), sizeof value);
  return value;
}

Descriptor open_in_log(const std::filesystem::path& path, int flags) {
  Descriptor file(path, flags);
  if (!file.is_open()) {
    throw system_failure("cannot open {}", path.string());
  }
  return file;
}

}  // namespace

CallWriter::CallWriter(std::filesystem::path folder)
    : folder_(std::move(folder)),
      entries_(open_in_log(folder_ / "entries", O_RDONLY)),
      calls_(open_in_log(folder_ / "calls", O_WRONLY | O_CREAT | O_EXCL)),
      written_(open_in_log(folder_ / "written", O_WRONLY | O_CREAT | O_EXCL)) {}

LogPosition CallWriter::position() const {
  return ::lseek(entries_.number(), 0, SEEK_END) / sizeof(LogEntry);
}

void CallWriter::begin(Call& call) const {
  call.began = position();
  call.calls_before = count_;
}

bool CallWriter::has_room_for(std::uint64_t written) const { return written_bytes_ + written <= 256 * kMiB; }

void CallWriter::add(Call& call, std::string_view written) {
  call.ended = position();
  if (call.effect == Effect::print) {
    call.range.offset = ByteOffset{printed_};
    printed_ += call.range.length;
  }
  call.printed = printed_;
  if (!written.empty()) {
    append_to(written_, std::as_bytes(std::span(written)));
    call.data_at = std::exchange(written_bytes_, written_bytes_ + written.size());
  }
  std::string record;
  put_plain<CallFacts>(record, call);
  for (const std::string* text : {&call.name, &call.process, &call.path, &call.from}) {
    record.append(*text).push_back('\0');
  }
  put_plain(record, call.stack.size());
  for (const Frame& frame : call.stack) {
    record.append(frame.module).push_back('\0');
    put_plain(record, frame.offset);
  }
  append_to(calls_, std::as_bytes(std::span(record)));
  ++count_;
}

void CallWriter::add_unseen(const std::string& what) {
  if (unseen_.insert(what).second) {
    std::ofstream(folder_ / "unseen", std::ios::app) << what << '\n';
  }
}

void CallWriter::give_up(std::string_view reason) const { std::ofstream(folder_ / "untraceable") << reason; }

std::vector<Call> read_calls(const std::filesystem::path& folder) {
  std::vector<Call> calls;
  std::ifstream file(folder / "calls", std::ios::binary);
  while (true) {
    Call call{get_plain<CallFacts>(file)};
    for (std::string* text : {&call.name, &call.process, &call.path, &call.from}) {
      std::getline(file, *text, '\0');
    }
    for (auto frames = get_plain<std::size_t>(file); frames > 0 && file; --frames) {
      std::getline(file, call.stack.emplace_back().module, '\0');
      call.stack.back().offset = get_plain<std::uint64_t>(file);
    }
    if (!file) {
      return calls;
    }
    calls.push_back(std::move(call));
  }
}

std::vector<std::string> read_unseen(const std::filesystem::path& folder) {
  std::vector<std::string> lines;
  std::ifstream file(folder / "unseen");
  for (std::string line; std::getline(file, line);) {
    lines.push_back(line);
  }
  return lines;
}

std::string read_reason_for_giving_up(const std::filesystem::path& folder) {
  std::string reason;
  std::getline(std::ifstream(folder / "untraceable"), reason);
  return reason;
}

std::string read_written(const std::filesystem::path& folder, const Call& call) {
  std::string bytes(call.range.length, '\0');
  read_at(open_in_log(folder / "written", O_RDONLY).number(), *call.data_at,
          std::as_writable_bytes(std::span(bytes)));
  return bytes;
}

void remove_calls(const std::filesystem::path& folder) {
  for (const char* name : {"calls", "written", "unseen", "untraceable"}) {
    std::filesystem::remove(folder / name);
  }
}

}  // namespace flashfuse::torture
