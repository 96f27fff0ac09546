// The injected damage of one device, by the host's addresses, so that no move of the firmware's touches it.
// Every change is staged in the records at once, and so is part of the store's next commit.
#pragma once

#include <map>
#include <vector>

#include "base/record.h"
#include "faults/damage.h"

namespace flashfuse {

class DamageMap {
 public:
  // Loads what the records hold. They must outlive it.
  explicit DamageMap(Records& records);

  bool empty() const { return runs_.empty(); }

  // It replaces the damage that was there, except that corruption never makes a lost byte readable.
  void add(const Damage& damage);

  // The damage in `range`, cut to fit it, by rising offset.
  std::vector<Damage> find(ByteRange range) const;

  // The same, and it is gone from the map.
  std::vector<Damage> take(ByteRange range);

  // Does to a read what the damage does, and returns the runs that struck. One lost sector fails all of it.
  std::vector<Damage> strike(ByteRange range, std::span<std::byte> data) const;

  // Lost ranges in whole sectors, and neighbours of one kind joined.
  std::vector<DamagedRange> ranges() const;

 private:
  void insert(const Damage& damage);

  Records& records_;
  std::map<ByteOffset, Damage> runs_;  // by their ends; they never overlap
};

}  // namespace flashfuse
