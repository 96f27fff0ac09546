// Read patterns that try to lose data on a full drive, for the tests and the study of read reclaim. They know
// where pages lie, and follow them when the firmware moves them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "support/rig.h"

namespace flashfuse {

enum class Attack : std::uint8_t { one_page, both_neighbours, open_block, many_blocks, zipf };
inline constexpr std::array<std::string_view, 5> kAttackNames = {"one-page", "both-neighbours", "open-block",
                                                                 "many-blocks", "zipf"};

struct AttackOutcome {
  std::uint64_t lost = 0;   // pages
  std::uint64_t moved = 0;  // pages that the firmware programmed of its own accord, GC and padding included
  std::uint64_t check_reads = 0;
};

template <class AnyRig>
class Attacker {
 public:
  Attacker(AnyRig& rig, std::uint64_t seed) : rig_(rig), random_(seed), target_(random_page()) {}

  AttackOutcome run(Attack attack, std::uint64_t reads) {
    const std::array patterns = {&Attacker::one_page, &Attacker::both_neighbours, &Attacker::open_block,
                                 &Attacker::many_blocks, &Attacker::zipf};
    (this->*patterns[raw(attack)])(reads);
    const FlashCounters flash = rig_.flash();
    return {
        std::max(rig_.drive().health().lost_pages, flash.pages_lost),
        flash.total_programmed() - flash.programmed_for(Cause::host) - flash.programmed_for(Cause::metadata),
        flash.check_reads};
  }

 private:
  std::uint64_t random_page() { return random_.below(rig_.pages()); }

  void one_page(std::uint64_t reads) { rig_.hammer(target_, reads); }

  // A host page on the wordline that far from the target's.
  std::optional<std::uint64_t> page_beside(int distance) {
    const FtlState& firmware = rig_.firmware();
    const Geometry& geometry = rig_.drive().flash().geometry();
    const PhysicalPage home = firmware.l2p.locate(LogicalPage{static_cast<std::uint32_t>(target_)});
    const Superblock& superblock = firmware.allocator.superblock(geometry.superblock_of(home));
    const PagePlace place = geometry.place_of(home);
    const std::uint32_t index = place.wordline + distance;
    if (index < geometry.wordlines()) {
      for (const std::uint32_t offset : offsets_in(geometry, superblock.id, {place.block, index})) {
        if (superblock.is_valid(offset)) {
          return raw(rig_.drive().flash().oob(geometry.page_at(superblock.id, offset)).owner);
        }
      }
    }
    return std::nullopt;
  }

  void both_neighbours(std::uint64_t reads) {
    for (std::uint64_t done = 0; done < reads;) {
      const std::optional<std::uint64_t> below = page_beside(-1);
      const std::optional<std::uint64_t> above = page_beside(1);
      if (below && above) {
        rig_.read_page(*below);
        rig_.read_page(*above);
        done += 2;
      } else {
        target_ = random_page();
      }
    }
  }

  // Hammers the page last written, so that the next writes land on wordlines that were disturbed while
  // erased.
  void open_block(std::uint64_t reads) {
    constexpr std::uint64_t kRounds = 12;
    const Geometry& geometry = rig_.drive().flash().geometry();
    const std::uint64_t layer = std::uint64_t{geometry.width} * geometry.bits_per_cell * geometry.packing;
    for (std::uint64_t round = 0; round <= kRounds; ++round) {
      for (std::uint64_t pages = 1 + random_.below(3 * layer); pages > 0; --pages) {
        target_ = (target_ + 1) % rig_.pages();
        rig_.write_page(target_);
      }
      rig_.flush();
      rig_.hammer(target_, round < kRounds ? reads / kRounds : 0);
    }
  }

  // More pages than a queue has places, or a counter has wordlines.
  void many_blocks(std::uint64_t reads) {
    std::array<std::uint64_t, 48> pages{};
    std::ranges::generate(pages, [&] { return random_page(); });
    for (std::uint64_t i = 0; i < reads; ++i) {
      rig_.read_page(pages[i % pages.size()]);
    }
  }

  // Skew 1 over the whole drive: the logarithm of the rank is uniform. The ranks are scattered.
  void zipf(std::uint64_t reads) {
    const auto pages = static_cast<double>(rig_.pages());
    for (std::uint64_t i = 0; i < reads; ++i) {
      const auto rank = static_cast<std::uint64_t>((std::pow(2 * pages + 1, random_.unit()) + 1) / 2);
      rig_.read_page(derive_seed(target_, rank) % rig_.pages());
    }
  }

  AnyRig& rig_;
  Random random_;
  std::uint64_t target_;
};

}  // namespace flashfuse
