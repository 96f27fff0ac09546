// Policies by name. The table itself is policies/table.cc.
#pragma once

#include <algorithm>
#include <memory>
#include <string_view>
#include <vector>

#include "base/text.h"

namespace flashfuse {

class GcPolicy;
class PlacementPolicy;
class ProgramPolicy;
class ReclaimPolicy;
class RelocationPolicy;
class WriteBackPolicy;
struct FirmwareContext;

template <class Policy>
struct PolicyFamily {
  using Maker = std::unique_ptr<Policy>(const FirmwareContext&);
  struct Entry {
    std::string_view name;
    Maker* make;
  };
  std::vector<Entry> entries;

  std::vector<std::string_view> names() const {
    std::vector<std::string_view> all(entries.size());
    std::ranges::transform(entries, all.begin(), &Entry::name);
    return all;
  }

  std::unique_ptr<Policy> make(std::string_view name, const FirmwareContext& context) const {
    return entries[parse_choice(name, names())].make(context);
  }
};

struct PolicyTable {
  PolicyFamily<PlacementPolicy> placement;
  PolicyFamily<ReclaimPolicy> reclaim;
  PolicyFamily<RelocationPolicy> relocation;
  PolicyFamily<WriteBackPolicy> write_back;
  PolicyFamily<ProgramPolicy> program;
  PolicyFamily<GcPolicy> gc;
};

}  // namespace flashfuse
