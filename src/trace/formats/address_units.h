// The units of a trace's addresses and sizes, and how to tell them from its first requests.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/address.h"

namespace flashfuse::trace {

// Each value is the unit's size in bytes. Other sizes are blocks, such as 4 KiB pages.
enum class AddressUnit : std::uint32_t { unstated = 0, bytes = 1, sectors = kSectorBytes };

std::string name_of(AddressUnit unit);
AddressUnit parse_address_unit(std::string_view name);  // bytes or sectors; throws InputError

struct Units {
  AddressUnit address = AddressUnit::unstated;
  AddressUnit size = AddressUnit::unstated;

  friend bool operator==(const Units&, const Units&) = default;
};
inline constexpr Units kInBytes{AddressUnit::bytes, AddressUnit::bytes};
inline constexpr Units kInSectors{AddressUnit::sectors, AddressUnit::sectors};
inline constexpr Units kSectorsAndBytes{AddressUnit::sectors, AddressUnit::bytes};

std::string describe(Units units);  // "addresses in sectors and sizes in bytes"

// The numbers of a read or write as its file has them. The size is not 0.
struct RawExtent {
  std::uint64_t address = 0;
  std::uint64_t size = 0;

  friend auto operator<=>(const RawExtent&, const RawExtent&) = default;
};

// A choice of units, which the rest of the file may confirm or contradict.
class UnitChoice {
 public:
  enum class Basis : std::uint8_t { stated, shown, doubtful };

  UnitChoice(Units units, Basis basis) : units_(units), basis_(basis) {}

  Units units() const { return units_; }
  void note_size(std::uint64_t size) { has_small_size_ = has_small_size_ || size - 1 < kSectorBytes - 1; }

  // For the end of the file.
  std::optional<std::string> warning() const;

 private:
  Units units_;
  Basis basis_;
  bool has_small_size_ = false;  // which cannot be in bytes
};

// Where addresses are known to be in sectors. Both guesses stay with sectors unless the numbers show bytes.
UnitChoice guess_size_unit(std::span<const RawExtent> sample);

// Where neither unit is known.
UnitChoice guess_units(std::span<const RawExtent> sample);

// Whether the numbers speak against units that a format prescribes.
bool contradicts(std::span<const RawExtent> sample, Units units);

}  // namespace flashfuse::trace
