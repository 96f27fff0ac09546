#include "replay/latency_log.h"

#include <array>

#include "base/descriptor.h"

namespace flashfuse {
namespace {

constexpr std::string_view kLogHeader = "time_us,operation,offset,size,latency_us,succeeded\n";

std::string_view operation_name(trace::Operation operation) {
  using enum trace::Operation;
  return operation == read ? "read" : operation == write ? "write" : operation == flush ? "flush" : "trim";
}

bool holds_other_data(const std::filesystem::path& file) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(file, ignored)) {
    return std::filesystem::is_directory(file, ignored) || std::filesystem::is_block_file(file, ignored);
  }
  std::array<char, kLogHeader.size()> start{};
  std::ifstream(file).read(start.data(), start.size());
  return !std::filesystem::is_empty(file, ignored) &&
         std::string_view(start.data(), start.size()) != kLogHeader;
}

}  // namespace

LatencyLog::LatencyLog(std::filesystem::path file) : file_(std::move(file)) {
  if (file_.empty() || holds_other_data(file_)) {
    throw InputError("'{}' is not a latency log, so it is left alone; name a new file", file_.string());
  }
  const bool exists = ::access(file_.c_str(), F_OK) == 0;
  if (::access((exists ? file_ : file_.parent_path() / ".").c_str(), W_OK) != 0) {
    throw InputError("{}", system_failure("cannot write {}", file_.string()).what());
  }
}

void LatencyLog::start() {
  if (!std::exchange(has_started_, true)) {
    out_.open(file_);
    out_ << kLogHeader;
  }
}

void LatencyLog::add(const trace::ServedRequest& request) {
  start();
  const auto issued = request.issued.count();
  const auto latency = request.latency.count();
  out_ << fmt::format("{}.{:03},{},{},{},{}.{:03},{:d}\n", issued / 1000, issued % 1000,
                      operation_name(request.operation), raw(request.place.offset), request.place.length,
                      latency / 1000, latency % 1000, request.succeeded);
  if (!out_ && error_ == 0) {
    error_ = errno;
  }
}

void LatencyLog::finish() {
  start();
  out_.close();
  if (!out_) {
    errno = error_ != 0 ? error_ : errno;
    throw system_failure("{} is incomplete", file_.string());
  }
}

}  // namespace flashfuse
