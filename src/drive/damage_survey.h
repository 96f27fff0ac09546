// The true state of the data in a superblock: how near its worst page is to the ECC limit, and which pages
// are past it. This is for people; firmware cannot know it. Looking disturbs nothing.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "ftl/superblock.h"
#include "nand/flash.h"

namespace flashfuse {

struct LostPage {
  LogicalPage page{};
  SectorMask sectors = 0;
};

struct SuperblockDamage {
  double error_rate = 0;                    // of its worst valid page
  std::optional<std::uint64_t> reads_left;  // none when it holds no data
  std::vector<LostPage> lost;
};

class DamageSurvey {
 public:
  explicit DamageSurvey(const Flash& flash);

  SuperblockDamage of(const Superblock& superblock) const;

  // Much quicker: no more than the `reads_left` of a superblock that holds data. 0 if it may have a lost
  // page.
  std::uint64_t least_reads_left(const Superblock& superblock) const;

  // The `reads_left` of data that had just been written to a superblock in use.
  std::uint64_t reads_when_new(const Superblock& superblock) const;

  // Error bits in the page's worst codeword, and whether they are too many.
  std::uint32_t error_bits(const PageTruth& truth) const;
  bool is_uncorrectable(const PageTruth& truth) const;

 private:
  void look_at_worst_page(const Superblock& superblock, std::uint32_t block, SuperblockDamage& damage) const;
  void look_at_every_page(const Superblock& superblock, SuperblockDamage& damage) const;
  double reads_to_add(double rate, const PageTruth& truth) const;
  void include(const PageTruth& truth, SuperblockDamage& damage) const;

  const Flash& flash_;
  const Geometry& geometry_;
  const EccConfig& ecc_;
  double safe_rate_;     // up to it, no page is uncorrectable
  double failing_rate_;  // at it, one of a block's pages probably is
};

}  // namespace flashfuse
