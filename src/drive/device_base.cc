#include "drive/device_base.h"

#include <algorithm>
#include <utility>

namespace flashfuse {

void DeviceLog::save_statistics(Records& records, RecordKey first) const {
  statistics.save(records, first);
  RecordWriter out;
  statistics.save_acceleration(out.put(counters.busy_time));
  out.put(counters.read_latency_ns, counters.write_latency_ns);
  records.put({first.kind, first.index + raw(StatisticsRecord::busy_time)}, out.bytes());
}

void DeviceLog::load_statistics(StatisticsRecord record, RecordReader& in) {
  if (record == StatisticsRecord::busy_time) {
    in.take_into(counters.busy_time);
    statistics.load_acceleration(in);
    if (!in.done()) {
      in.take_into(counters.read_latency_ns, counters.write_latency_ns);
    }
  } else {
    statistics.load(record, in);
  }
}

Completion DeviceBase::read(Instant now, ByteRange range, std::span<std::byte> data) {
  const Completion answer = serve(now, range, [&](Completion& result) {
    ++log_.counters.host.reads;
    log_.counters.host.bytes_read += range.length;
    do_read(range, data, result);
  });
  if (answer.status == IoStatus::ok || answer.status == IoStatus::uncorrectable) {
    log_.statistics.add_read(answer.at - now);
    log_.counters.read_latency_ns += (answer.at - now).count();
  }
  return answer;
}

Completion DeviceBase::write(Instant now, ByteRange range, std::span<const std::byte> data) {
  const Completion answer = serve(now, range, [&](Completion& result) {
    needs_durable_commit_ = true;
    do_write(range, data, result);
    if (result.status == IoStatus::ok) {
      ++log_.counters.host.writes;
      log_.counters.host.bytes_written += range.length;
    }
    commit_if_due();
  });
  if (answer.status == IoStatus::ok) {
    log_.statistics.add_write(answer.at - now);
    log_.counters.write_latency_ns += (answer.at - now).count();
  }
  return answer;
}

Completion DeviceBase::trim(Instant now, ByteRange range) {
  return serve(now, range, [&](Completion& result) {
    needs_durable_commit_ = true;
    do_trim(range, result);
    if (result.status == IoStatus::ok) {
      ++log_.counters.host.trims;
      log_.counters.host.bytes_trimmed += range.length;
    }
    commit_if_due();
  });
}

Completion DeviceBase::flush(Instant now) {
  return serve(now, {}, [&](Completion& result) {
    ++log_.counters.host.flushes;
    do_flush(result);
    if (commits_ && needs_durable_commit_ && !store_.is_temporary()) {
      commit(Durability::durable);
    }
  });
}

bool DeviceBase::count_start() {
  const bool after_power_loss = !std::exchange(log_.shut_down_cleanly, false);
  ++log_.counters.power.cycles;
  log_.counters.power.unsafe_shutdowns += after_power_loss ? 1 : 0;
  return after_power_loss;
}

void DeviceBase::power_on(Instant now, std::uint32_t acceleration) {
  powered_ = true;
  busy_until_ = now;
  log_.statistics.set_acceleration(acceleration);
  start(now, acceleration, count_start());
  checkpoint(Durability::durable);
}

void DeviceBase::power_off(Instant now) {
  catch_up(now);
  stop();
  powered_ = false;
  log_.shut_down_cleanly = true;
  checkpoint(Durability::durable);
}

void DeviceBase::checkpoint(Durability durability) {
  save_statistics();
  commit(durability);
}

void DeviceBase::commit_if_due() {
  if (commits_ && store_.wants_commit(capacity())) {
    commit(Durability::soon);
  }
}

void DeviceBase::commit(Durability durability) {
  if (store_.is_persistent()) {
    save();
  }
  if (commits_) {
    store_.commit(durability);
  }
  needs_durable_commit_ = needs_durable_commit_ && durability != Durability::durable;
}

void DeviceBase::add_own_health(Health& health) const {
  health.profile = settings_.profile;
  health.kind = kDeviceKindNames.at(raw(settings_.kind));
  health.seed = settings_.seed;
  health.capacity = capacity();
  health.has_ecc = settings_.flash.ecc.enabled;
  health.counters = counters();
  health.acceleration = log_.statistics.acceleration();
  health.read_latency = log_.statistics.read_latency();
  health.write_latency = log_.statistics.write_latency();
  health.history = log_.statistics.history(lifetime_counters());
}

ByteRange DeviceBase::initial_fill() const {
  return {{}, static_cast<std::uint64_t>(static_cast<double>(capacity()) * filled_percent(settings_) / 100)};
}

MapExtents DeviceBase::map_extents(ByteOffset from) const {
  constexpr std::uint64_t kMostPages = 1 << 18;
  constexpr std::size_t kMostExtents = 1024;
  const std::uint64_t first = std::min(raw(from), capacity()) / page_bytes();
  const ByteOffset end{std::min((first + kMostPages) * page_bytes(), capacity())};
  MapExtents found;
  ByteOffset at{first * page_bytes()};
  for (; at < end && found.extents.size() < kMostExtents; at = at + page_bytes()) {
    const std::optional<MapExtent> page = extent_at(at);
    MapExtent* last = found.extents.empty() ? nullptr : &found.extents.back();
    if (page && last != nullptr && last->range.end() == at && last->member == page->member &&
        last->superblock == page->superblock &&
        last->first + static_cast<std::uint32_t>(last->range.length / page_bytes()) == page->first) {
      last->range.length += page_bytes();
    } else if (page) {
      found.extents.push_back(*page);
    }
  }
  if (raw(at) < capacity()) {
    found.next = at;
  }
  return found;
}

}  // namespace flashfuse
