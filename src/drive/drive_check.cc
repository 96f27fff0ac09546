#include "drive/drive_check.h"

namespace flashfuse {
namespace {

void check_payloads(const CheckedDrive& drive, std::vector<std::string>& problems) {
  constexpr std::uint64_t kMostListed = 20;
  std::vector<std::byte> bytes(drive.flash.geometry().page_bytes);
  std::uint64_t named = drive.held_payloads;
  std::uint64_t unreadable = 0;
  for_each_payload(drive.ftl, drive.flash, [&](LogicalPage page, WriteSequence sequence) {
    ++named;
    try {
      drive.payloads.get(sequence, bytes);
    } catch (const StoreError& error) {
      if (++unreadable <= kMostListed) {
        problems.push_back(
            fmt::format("the data at offset {} cannot be read: {}", raw(page) * bytes.size(), error.what()));
      }
    }
  });
  if (unreadable > kMostListed) {
    problems.push_back(fmt::format("{} more pages cannot be read", unreadable - kMostListed));
  }
  if (named != drive.payloads.count() || named != drive.stored_payloads) {
    problems.push_back(
        fmt::format("the mapping names {} payloads, the drive counts {} and the store holds {}", named,
                    drive.payloads.count(), drive.stored_payloads));
  }
}

}  // namespace

std::vector<std::string> check_drive(const CheckedDrive& drive) {
  std::vector<std::string> problems = drive.ftl.find_inconsistencies();
  check_payloads(drive, problems);
  const auto& by_step = drive.ftl.counters().writes_by_step;
  const std::uint64_t programmed = drive.ftl.counters().programmed_for(Cause::host);
  if (by_step[0] + by_step[1] + by_step[2] != programmed ||
      programmed * drive.flash.geometry().page_bytes < drive.bytes_written) {
    problems.push_back(fmt::format("{} host pages were programmed, which does not fit the {} bytes written",
                                   programmed, drive.bytes_written));
  }
  return problems;
}

}  // namespace flashfuse
