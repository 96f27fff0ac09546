#include "faults/damage_map.h"

#include "base/byte_ranges.h"

namespace flashfuse {

DamageMap::DamageMap(Records& records) : records_(records) {
  records.for_each(RecordKind::injected_damage, [&](std::uint64_t end, std::string_view bytes) {
    Damage damage;
    RecordReader(bytes).take_into(damage.range, damage.kind, damage.aimed, damage.bits, damage.seed);
    if (raw(damage.range.end()) != end || raw(damage.kind) >= kDamageKindNames.size()) {
      throw StoreError("the store is damaged: a record of injected damage makes no sense");
    }
    runs_.emplace(damage.range.end(), damage);
  });
}

void DamageMap::insert(const Damage& damage) {
  if (damage.range.length == 0) {
    return;
  }
  runs_.emplace(damage.range.end(), damage);
  RecordWriter out;
  out.put(damage.range, damage.kind, damage.aimed, damage.bits, damage.seed);
  records_.put({RecordKind::injected_damage, raw(damage.range.end())}, out.bytes());
}

void DamageMap::add(const Damage& damage) {
  ByteOffset start = damage.range.offset;
  for (const Damage& old : take(damage.range)) {
    if (old.kind == DamageKind::lost && damage.kind == DamageKind::corrupt) {
      insert(damage.within(range_between(start, old.range.offset)));
      insert(old);
      start = old.range.end();
    }
  }
  insert(damage.within(range_between(start, damage.range.end())));
}

std::vector<Damage> DamageMap::find(ByteRange range) const {
  std::vector<Damage> found;
  for (auto run = runs_.upper_bound(range.offset);
       run != runs_.end() && intersection(run->second.range, range).length > 0; ++run) {
    found.push_back(run->second.within(range));
  }
  return found;
}

std::vector<Damage> DamageMap::take(ByteRange range) {
  std::vector<Damage> taken = find(range);
  for (const Damage& part : taken) {
    const Damage whole = runs_.extract(runs_.upper_bound(part.range.offset)).mapped();
    records_.put({RecordKind::injected_damage, raw(whole.range.end())}, {});
    insert(whole.within(range_between(whole.range.offset, part.range.offset)));
    insert(whole.within(range_between(part.range.end(), whole.range.end())));
  }
  return taken;
}

std::vector<Damage> DamageMap::strike(ByteRange range, std::span<std::byte> data) const {
  std::vector<Damage> found = find(rounded_out(range));
  if (const auto lost = std::ranges::find(found, DamageKind::lost, &Damage::kind); lost != found.end()) {
    std::ranges::fill(data, std::byte{0});
    return {*lost};
  }
  std::erase_if(found, [&](const Damage& damage) { return !damage.flip_bits(range.offset, data); });
  return found;
}

std::vector<DamagedRange> DamageMap::ranges() const {
  std::vector<DamagedRange> ranges;
  for (const auto& [end, run] : runs_) {
    const ByteRange range = run.kind == DamageKind::lost ? rounded_out(run.range) : run.range;
    if (!ranges.empty() && ranges.back().kind == run.kind && ranges.back().range.end() >= range.offset) {
      ranges.back().range = range_between(ranges.back().range.offset, range.end());
    } else {
      ranges.push_back({range, run.kind});
    }
  }
  return ranges;
}

}  // namespace flashfuse
