// Which member holds each chunk of each stripe. The pattern repeats after one region of a bounded number of
// stripes, so a lookup takes the same time however often parity has been redistributed.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "base/address.h"

namespace flashfuse::raid {

enum class MemberId : std::uint8_t {};
enum class Stripe : std::uint64_t {};

// The same logical page of every member. The XOR of a row is zero, and a stripe is a chunk's worth of rows.
using Row = LogicalPage;

inline constexpr std::uint32_t kMostMembers = 16;

// Each member's part of the parity, as small whole numbers. Some may be zero, but not all.
using Shares = std::vector<std::uint32_t>;

// One stripe's members: one for each data chunk, in the order of the host's addresses, and one for parity.
struct StripeMap {
  std::array<MemberId, kMostMembers - 1> data{};
  MemberId parity{};

  friend bool operator==(const StripeMap&, const StripeMap&) = default;
};

// In one stripe of the region, parity trades places with the data chunk that `taker` holds.
struct Swap {
  std::uint16_t stripe = 0;
  MemberId taker{};
};

struct SwapPlan {
  std::uint32_t region = 0;
  std::vector<Swap> swaps;
};

class ParityLayout {
 public:
  // The basic layout: each member in turn holds parity for as many stripes as its share, and data fills the
  // others in order. Equal shares give RAID-5, and a single share gives RAID-4.
  explicit ParityLayout(const Shares& shares);

  // The improved layout: this one, continued over the plan's region, with the plan's swaps.
  ParityLayout after(const SwapPlan& plan) const;
  void apply(Swap swap);

  // Of the improved layout. A multiple of every sum of shares in the paper's example.
  static std::uint32_t largest_region(std::uint32_t members) { return 24 * members; }

  const StripeMap& at(Stripe stripe) const { return region_[raw(stripe) % region_.size()]; }

  std::uint32_t region() const { return static_cast<std::uint32_t>(region_.size()); }

  // How many of the region's stripes have their parity on each member.
  const Shares& parity_stripes() const { return parity_stripes_; }

 private:
  std::vector<StripeMap> region_;
  Shares parity_stripes_;
};

}  // namespace flashfuse::raid
