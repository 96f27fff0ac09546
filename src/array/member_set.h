// Some of an array's members. Iterating gives them in rising order.
#pragma once

#include <bit>
#include <cstdint>

#include "array/parity_layout.h"

namespace flashfuse::raid {

class MemberSet {
 public:
  MemberSet() = default;
  MemberSet(MemberId member) : bits_(1U << raw(member)) {}  // a member is a set of one
  static MemberSet first(std::uint32_t members) { return MemberSet((1U << members) - 1); }

  bool empty() const { return bits_ == 0; }
  std::uint32_t size() const { return std::popcount(bits_); }
  bool contains(MemberId member) const { return !(*this & member).empty(); }

  friend MemberSet operator|(MemberSet left, MemberSet right) { return MemberSet(left.bits_ | right.bits_); }
  friend MemberSet operator&(MemberSet left, MemberSet right) { return MemberSet(left.bits_ & right.bits_); }
  friend MemberSet operator-(MemberSet left, MemberSet right) { return MemberSet(left.bits_ & ~right.bits_); }
  MemberSet& operator|=(MemberSet other) { return *this = *this | other; }
  MemberSet& operator-=(MemberSet other) { return *this = *this - other; }
  friend bool operator==(MemberSet, MemberSet) = default;

  template <class Predicate>
  MemberSet where(Predicate holds) const {
    MemberSet chosen;
    for (const MemberId member : *this) {
      chosen |= holds(member) ? member : MemberSet();
    }
    return chosen;
  }

  // A set is its own iterator: the members still to come.
  MemberSet begin() const { return *this; }
  static MemberSet end() { return {}; }
  MemberId operator*() const { return static_cast<MemberId>(std::countr_zero(bits_)); }
  MemberSet& operator++() { return *this -= **this; }

 private:
  explicit MemberSet(std::uint32_t bits) : bits_(bits) {}

  std::uint32_t bits_ = 0;  // one for each member; the store holds them so
};

}  // namespace flashfuse::raid
