#include "trace/formats/address_units.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <vector>

#include "base/text.h"
#include "trace/request.h"

namespace flashfuse::trace {
namespace {

using Basis = UnitChoice::Basis;
using Extents = std::span<const RawExtent>;

bool mostly_aligned(Extents sample, std::uint64_t RawExtent::*number) {
  const auto aligned = std::ranges::count_if(
      sample, [&](const RawExtent& extent) { return extent.*number % kSectorBytes == 0; });
  return 10 * aligned >= 9 * std::ssize(sample);
}

bool sizes_may_be_bytes(Extents sample) {
  return !sample.empty() && std::ranges::min(sample, {}, &RawExtent::size).size >= kSectorBytes &&
         mostly_aligned(sample, &RawExtent::size);
}

// As sectors these would be requests of 4 MiB and more, and of several sizes, with no small one among them.
bool sizes_are_typical_of_bytes(Extents sample) {
  constexpr std::size_t kEnoughRequests = 8;
  const auto [least, most] = std::ranges::minmax(sample, {}, &RawExtent::size);
  return most.size > kMaxTransferBytes / kSectorBytes ||
         (sample.size() >= kEnoughRequests && least.size != most.size && most.size >= 8 * kKiB);
}

// How requests lie beside one another, if `scale` units of size make one unit of address.
struct Neighbours {
  std::size_t distinct = 0;
  std::size_t adjoining = 0;
  std::size_t overlapping = 0;

  Neighbours(Extents sample, std::uint64_t scale) {
    std::set<std::uint64_t> starts;
    for (const RawExtent& extent : sample) {
      starts.insert(extent.address);
    }
    for (const RawExtent& extent : std::set<RawExtent>(sample.begin(), sample.end())) {
      const std::uint64_t end = extent.address + extent.size / scale;
      const auto next = starts.upper_bound(extent.address);
      ++distinct;
      adjoining += next != starts.end() && *next == end ? 1 : 0;
      overlapping += next != starts.end() && *next < end ? 1 : 0;
    }
  }
};

// Real requests often follow on from one another, and seldom overlap in part.
std::optional<AddressUnit> size_unit_by_neighbours(Extents sample) {
  const Neighbours as_sectors(sample, 1);
  const Neighbours as_bytes(sample, kSectorBytes);
  const bool whole_pages =
      std::ranges::all_of(sample, [](const RawExtent& extent) { return extent.size % (4 * kKiB) == 0; });
  if (whole_pages && as_sectors.overlapping > as_bytes.overlapping + 2 + as_sectors.distinct / 4) {
    return AddressUnit::bytes;
  }
  // A few adjoin by chance.
  const auto [fewer, more] = std::minmax(as_sectors.adjoining, as_bytes.adjoining);
  if (more > 2 * fewer + as_sectors.distinct / 20) {
    return more == as_bytes.adjoining ? AddressUnit::bytes : AddressUnit::sectors;
  }
  return std::nullopt;
}

// Requests that are all multiples of 256 KiB keep to a grid of that size, wherever their partition starts.
bool addresses_keep_a_grid(Extents sample) {
  return std::ranges::all_of(sample, [&](const RawExtent& extent) {
    return extent.address % kSectorBytes == sample.front().address % kSectorBytes;
  });
}

}  // namespace

std::string name_of(AddressUnit unit) {
  return unit == AddressUnit::bytes     ? "bytes"
         : unit == AddressUnit::sectors ? "sectors"
                                        : format_size(raw(unit)) + " blocks";
}

AddressUnit parse_address_unit(std::string_view name) {
  return parse_choice(name, {"bytes", "sectors"}) == 0 ? AddressUnit::bytes : AddressUnit::sectors;
}

std::string describe(Units units) {
  return units.address == units.size
             ? fmt::format("addresses and sizes in {}", name_of(units.size))
             : fmt::format("addresses in {} and sizes in {}", name_of(units.address), name_of(units.size));
}

std::optional<std::string> UnitChoice::warning() const {
  const bool doubtful = basis_ == Basis::doubtful;
  const bool warns = units_.size == AddressUnit::bytes
                         ? doubtful || (basis_ == Basis::shown && has_small_size_)
                         : doubtful && !has_small_size_;
  if (!warns) {
    return std::nullopt;
  }
  return fmt::format("reading {}, but the numbers leave that in doubt; --address-unit bytes|sectors decides",
                     describe(units_));
}

UnitChoice guess_size_unit(Extents sample) {
  if (!sizes_may_be_bytes(sample)) {
    return {kInSectors, Basis::shown};
  }
  if (const std::optional<AddressUnit> unit = size_unit_by_neighbours(sample)) {
    return {{AddressUnit::sectors, *unit}, Basis::shown};
  }
  return sizes_are_typical_of_bytes(sample) && !addresses_keep_a_grid(sample)
             ? UnitChoice(kSectorsAndBytes, Basis::shown)
             : UnitChoice(kInSectors, Basis::doubtful);
}

UnitChoice guess_units(Extents sample) {
  constexpr std::uint64_t kLargeDiskSectors = 16 * kTiB / kSectorBytes;
  if (!sizes_may_be_bytes(sample)) {
    return {kInSectors, Basis::shown};
  }
  if (!mostly_aligned(sample, &RawExtent::address)) {
    // Unaligned addresses in bytes would look the same, unless requests follow on from one another.
    const Units units = guess_size_unit(sample).units();
    return {units, size_unit_by_neighbours(sample) == AddressUnit::bytes ? Basis::shown : Basis::doubtful};
  }
  const bool in_bytes = sizes_are_typical_of_bytes(sample) ||
                        std::ranges::max(sample, {}, &RawExtent::address).address > kLargeDiskSectors;
  return in_bytes ? UnitChoice(kInBytes, Basis::shown) : UnitChoice(kInSectors, Basis::doubtful);
}

bool contradicts(Extents sample, Units units) {
  if (sample.empty()) {
    return false;
  }
  if (units.size != AddressUnit::bytes) {
    return sizes_may_be_bytes(sample) && sizes_are_typical_of_bytes(sample);
  }
  const auto small =
      std::ranges::count_if(sample, [](const RawExtent& extent) { return extent.size < kSectorBytes; });
  const bool addresses_look_like_sectors = units.address == AddressUnit::bytes &&
                                           sizes_may_be_bytes(sample) &&
                                           !mostly_aligned(sample, &RawExtent::address);
  return 2 * small > std::ssize(sample) || addresses_look_like_sectors;
}

}  // namespace flashfuse::trace
