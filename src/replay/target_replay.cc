#include "replay/target_replay.h"

#include <cstring>
#include <nlohmann/json.hpp>

#include "mounting/drive_access.h"
#include "replay/replay_json.h"
#include "report/verdict.h"

namespace flashfuse {
namespace {

std::optional<MountedDrive> mount_of_disk(const std::filesystem::path& disk) {
  const std::filesystem::path resolved = resolve_path(disk);
  for (const MountedDrive& mount : mounted_drives()) {
    if (resolved == mount.disk() || resolved == mount.mount_point) {
      return mount;
    }
  }
  return std::nullopt;
}

Json disk_outcome_json(const trace::DiskOutcome& outcome, trace::Speed speed) {
  using Microseconds = std::chrono::duration<double, std::micro>;
  return {{"speed", trace::kSpeedNames[raw(speed)]},
          {"longest_lag_us",
           speed == trace::Speed::recorded ? Json(Microseconds(outcome.longest_lag).count()) : Json()},
          {"verified_bytes", outcome.verified_bytes},
          {"wrong_reads", outcome.wrong_reads},
          {"first_wrong_offset", outcome.first_wrong ? Json(raw(*outcome.first_wrong)) : Json()},
          {"failed_reads", outcome.failed_reads},
          {"failed_writes", outcome.failed_writes}};
}

}  // namespace

ReplayTarget::ReplayTarget(const std::filesystem::path& disk, bool force) : mount_(mount_of_disk(disk)) {
  const std::filesystem::path path = mount_ ? mount_->disk() : disk;
  std::error_code error;
  const std::filesystem::file_status kind = std::filesystem::status(path, error);
  if (error) {
    throw InputError("cannot open the target {}: {}", path.string(), error.message());
  }
  if (!is_regular_file(kind) && !is_block_file(kind)) {
    throw InputError("the target {} is not a disk; name the file 'disk' in a mount point", path.string());
  }
  if (!force && !mount_) {
    throw InputError("{} is not the disk of a mounted flashfuse drive; --force would overwrite it",
                     path.string());
  }
  if (!force && status().at("flashfuse").at("flash").at("mapped_pages") != 0) {
    throw InputError("{} holds data, which the replay would overwrite; --force allows that", path.string());
  }
  // O_EXCL keeps a block device that is mounted out of reach, even by force.
  disk_ = Descriptor(path, O_RDWR | (is_block_file(kind) ? O_EXCL : 0));
  if (!disk_.is_open()) {
    throw InputError("cannot open the target {}: {}", path.string(), std::strerror(errno));
  }
}

Json ReplayTarget::status() const { return mount_ ? Json::parse(ask_mount(*mount_, AskStatus{})) : Json(); }

Json ReplayTarget::replay(const trace::Trace& trace, const ReplayRequest& request, trace::Speed speed,
                          const Progress& progress) const {
  const std::uint64_t capacity =
      std::max<off_t>(0, ::lseek(disk_.number(), 0, SEEK_END)) / kSectorBytes * kSectorBytes;
  if (capacity == 0) {
    throw InputError("the target has no room: it is empty");
  }
  Json before = status();
  const std::uint32_t page_bytes =
      mount_ ? before["flashfuse"]["geometry"]["page_size"].get<std::uint32_t>() : 4 * kKiB;
  const trace::AddressMap map(trace.footprint, request.addressing, page_bytes);
  const trace::Playback playback(trace, map, capacity, request.playback);
  const trace::DiskOutcome outcome = trace::replay_on_disk(
      playback, disk_, speed, [&] { before = status(); }, progress);

  Json result = status();
  if (mount_) {
    keep_counts_since(result, before);
    put_acceleration(result["flashfuse"], result["flashfuse"].value("accelerate", 1U));
  }
  if (mount_ && request.lists_superblocks) {
    result["superblocks"] = Json::parse(ask_mount(*mount_, AskBlocks{}));
  }
  result["user_capacity"]["bytes"] = capacity;
  put_latencies(result, outcome.read_latency, outcome.write_latency);
  put_trace(result, trace.facts, outcome.totals, map, request);
  result["flashfuse"]["replay"].update({{"seconds", std::chrono::duration<double>(outcome.elapsed).count()},
                                        {"target", disk_outcome_json(outcome, speed)}});
  put_verdict(result);
  return result;
}

}  // namespace flashfuse
