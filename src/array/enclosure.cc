#include "array/enclosure.h"

#include <algorithm>
#include <utility>

#include "base/random.h"

namespace flashfuse::raid {

Enclosure::Enclosure(Settings member, const PolicyTable& policies, Store& store, const Calendar& calendar)
    : member_(std::move(member)), policies_(policies), store_(store), calendar_(calendar) {}

Drive& Enclosure::open(Owner owner, CycleRange wear) {
  Settings settings = member_;
  settings.seed = derive_seed(member_.seed, raw(owner));
  settings.flash.endurance.start = wear;
  auto opened = std::make_unique<Drive>(std::move(settings), policies_, store_, raw(owner));
  return *(slots_[owner] = {std::move(opened), wear}).drive;
}

Owner Enclosure::add(CycleRange wear) {
  last_owner_ = Owner{raw(last_owner_) + 1};
  Drive& added = open(last_owner_, wear);
  if (injected_celsius_) {
    added.inject(calendar_.now(), InjectTemperature{*injected_celsius_});
  }
  if (powered_) {
    added.power_on(calendar_.now(), calendar_.acceleration());
  }
  return last_owner_;
}

void Enclosure::stop(Owner owner) {
  drive(owner).undo_log().settle();
  slots_.at(owner).running = false;
}

void Enclosure::remove(Owner owner) {
  removed_ += drive(owner).lifetime_counters();
  drive(owner).discard();
  slots_.erase(owner);
}

Drive& Enclosure::drive(Owner owner) const {
  const auto slot = slots_.find(owner);
  if (slot == slots_.end()) {
    throw StoreError("the store is damaged: the array names drive {}, which it does not have", raw(owner));
  }
  return *slot->second.drive;
}

void Enclosure::power_on() {
  powered_ = true;
  for_each_running([&](Drive& each) { each.power_on(calendar_.now(), calendar_.acceleration()); });
}

void Enclosure::power_off() {
  powered_ = false;
  for_each_running([&](Drive& each) { each.power_off(calendar_.now()); });
}

void Enclosure::inject(const Injection& ageing_or_temperature) {
  for_each_running([&](Drive& each) { each.inject(calendar_.now(), ageing_or_temperature); });
  if (const auto* temperature = std::get_if<InjectTemperature>(&ageing_or_temperature)) {
    injected_celsius_ = temperature->celsius;
  }
}

DriveCounters Enclosure::totals() const {
  DriveCounters sum = removed_;
  for (const auto& [owner, slot] : slots_) {
    sum += slot.drive->lifetime_counters();
  }
  return sum;
}

std::uint64_t Enclosure::payloads() const {
  std::uint64_t sum = 0;
  for (const auto& [owner, slot] : slots_) {
    sum += slot.drive->payloads();
  }
  return sum;
}

bool Enclosure::is_blank() const {
  return std::ranges::all_of(slots_, [](const auto& entry) { return entry.second.drive->is_blank(); });
}

void Enclosure::save(RecordWriter& out) {
  out.put(last_owner_, removed_.errors);
  removed_.flash.save(out);
  out.put(static_cast<std::uint8_t>(injected_celsius_.has_value()), injected_celsius_.value_or(0),
          static_cast<std::uint8_t>(slots_.size()));
  for (const auto& [owner, slot] : slots_) {
    out.put(owner, slot.starting_wear, static_cast<std::uint8_t>(slot.running));
    slot.drive->save();
  }
}

void Enclosure::load(RecordReader& in) {
  in.take_into(last_owner_, removed_.errors);
  removed_.flash.load(in);
  const bool injected = in.take<std::uint8_t>() != 0;
  if (const auto celsius = in.take<double>(); injected) {
    injected_celsius_ = celsius;
  }
  for (auto drives = in.take<std::uint8_t>(); drives > 0; --drives) {
    const auto owner = in.take<Owner>();
    // A drive without records would be formatted, and read as zeros.
    bool stored = false;
    store_.records(raw(owner)).for_each(RecordKind::drive, [&](std::uint64_t, std::string_view) {
      stored = true;
    });
    if (!stored) {
      throw StoreError("the store is damaged: drive {} of the array has no records", raw(owner));
    }
    open(owner, in.take<CycleRange>());
    slots_.at(owner).running = in.take<std::uint8_t>() != 0;
  }
}

}  // namespace flashfuse::raid
