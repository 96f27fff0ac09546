#include "ftl/pool.h"

#include <algorithm>

namespace flashfuse {

Pool::Pool(const FirmwareContext& context, const PoolLayout& layout,
           const std::vector<std::uint32_t>& starting_wear, std::uint32_t counters)
    : context_(context),
      layout_(layout),
      capacity_(context.geometry.pages_in(layout.first)),
      program_unit_(context.geometry.program_unit(layout.first)),
      counters_(counters),
      highest_starting_wear_(std::ranges::max(starting_wear)),
      changed_(layout.superblocks),
      changed_pages_(layout.superblocks) {
  superblocks_.reserve(layout.superblocks);
  for (std::uint32_t i = 0; i < layout.superblocks; ++i) {
    superblocks_.push_back(
        {.id = SuperblockId{raw(layout.first) + i}, .kind = layout.kind, .erase_count = starting_wear[i]});
  }
  rebuild_indexes();
}

double Pool::mean_wear() const {
  std::uint64_t erases = 0;
  for (const auto& [erase_count, superblocks] : wear_census_) {
    erases += std::uint64_t{erase_count} * superblocks;
  }
  return static_cast<double>(erases) / layout_.superblocks;
}

Superblock& Pool::open(Stream stream, SuperblockId id, std::uint64_t use_number, CalendarTime today) {
  Superblock& superblock = edit(id);
  free_.erase({superblock.erase_count, id});
  superblock.state = SuperblockState::open;
  superblock.slot = raw(stream);
  superblock.use_number = use_number;
  superblock.opened_on = today;
  prepare(superblock);
  index_open(superblock);
  in_use_.emplace_hint(in_use_.end(), use_number, id);
  return superblock;
}

void Pool::index_open(const Superblock& superblock) {
  slots_[superblock.slot] = superblock.id;
  if (in_reserve(superblock)) {
    ++open_in_reserve_;
    set_aside_ += capacity_ - superblock.programmed;
  }
}

void Pool::prepare(Superblock& superblock) const {
  superblock.counters.resize(counters_);
  superblock.valid_bits.resize((capacity_ + 63) / 64);
  superblock.predicted =
      context_.datasheet.rates(superblock.erase_count, context_.geometry.slc_mode(superblock.id));
  superblock.coarsest_step =
      context_.datasheet.coarsest_safe_step(superblock.predicted, context_.config.program.retention);
}

void Pool::add_pages(Superblock& superblock, std::uint32_t count, bool valid) {
  const std::uint32_t end = superblock.programmed + count;
  if (valid) {
    for (std::uint32_t offset = superblock.programmed; offset < end; offset = (offset | 63) + 1) {
      const std::uint32_t bits = std::min(end - offset, 64U);
      superblock.valid_bits[offset / 64] |= ~std::uint64_t{0} >> (64 - bits) << (offset % 64);
    }
    superblock.valid += count;
    valid_pages_ += count;
  }
  superblock.programmed = end;
  programs_ += count;
  used_pages_ += count;
  mark_pages_changed(superblock.id);
  if (in_reserve(superblock)) {
    set_aside_ -= count;
    reserve_programs_ += count;
  }
  // The hot stream may stand in for the way whose turn it is.
  if (layout_.host_ways > 1 &&
      (superblock.slot == raw(host_stream()) || superblock.slot == raw(Stream::hot)) &&
      superblock.programmed % program_unit_ == 0 && ++turn_ == layout_.host_ways) {
    turn_ = 0;
  }
  if (superblock.programmed == capacity_) {
    close(superblock);
  }
}

void Pool::close(Superblock& superblock) {
  slots_[superblock.slot] = kNoSuperblock;
  if (in_reserve(superblock)) {
    --open_in_reserve_;
    set_aside_ -= capacity_ - superblock.programmed;
  }
  used_pages_ += capacity_ - superblock.programmed;
  superblock.changed_at = programs_;
  index_closed(edit(superblock.id));
}

void Pool::index_closed(Superblock& superblock) {
  superblock.state = SuperblockState::closed;
  closed_.emplace(superblock.erase_count, superblock.id);
  victims_.add(superblock);
}

void Pool::set_valid(SuperblockId id, std::uint32_t offset, bool valid) {
  Superblock& superblock = at(id);
  const bool closed = superblock.state == SuperblockState::closed;
  if (closed) {
    victims_.remove(superblock);
  }
  superblock.valid_bits[offset / 64] ^= std::uint64_t{1} << (offset % 64);
  superblock.valid = valid ? superblock.valid + 1 : superblock.valid - 1;
  valid_pages_ = valid ? valid_pages_ + 1 : valid_pages_ - 1;
  superblock.changed_at = programs_;
  mark_pages_changed(id);
  if (closed) {
    victims_.add(superblock);
  }
}

void Pool::begin_collecting(SuperblockId id) {
  Superblock& superblock = edit(id);
  if (superblock.state == SuperblockState::open) {
    close(superblock);
  }
  victims_.remove(superblock);
  closed_.erase({superblock.erase_count, id});
  superblock.state = SuperblockState::collecting;
}

void Pool::invalidate_collected(SuperblockId id, std::span<const std::uint32_t> offsets) {
  Superblock& superblock = at(id);
  std::uint32_t word = offsets.front() / 64;
  std::uint64_t bits = 0;
  for (const std::uint32_t offset : offsets) {
    if (offset / 64 != word) {
      superblock.valid_bits[std::exchange(word, offset / 64)] ^= std::exchange(bits, 0);
    }
    bits |= std::uint64_t{1} << (offset % 64);
  }
  superblock.valid_bits[word] ^= bits;
  superblock.valid -= static_cast<std::uint32_t>(offsets.size());
  valid_pages_ -= offsets.size();
  superblock.changed_at = programs_;
  mark_pages_changed(id);
}

void Pool::abandon_collecting(SuperblockId id) { index_closed(at(id)); }

void Pool::release(SuperblockId id) {
  Superblock& superblock = edit(id);
  in_use_.erase(superblock.use_number);
  used_pages_ -= capacity_;
  if (--wear_census_[superblock.erase_count] == 0) {
    wear_census_.erase(superblock.erase_count);
  }
  superblock = {.id = id, .kind = layout_.kind, .erase_count = superblock.erase_count + 1};
  ++wear_census_[superblock.erase_count];
  free_.emplace(superblock.erase_count, id);
  mark_pages_changed(id);
}

void Pool::rebuild_indexes() {
  slots_.assign(slots(), kNoSuperblock);
  victims_ = VictimIndex(superblocks_, capacity_);
  free_.clear();
  closed_.clear();
  in_use_.clear();
  wear_census_.clear();
  used_pages_ = valid_pages_ = set_aside_ = open_in_reserve_ = 0;

  std::vector<Superblock*> closed;
  for (Superblock& superblock : superblocks_) {
    ++wear_census_[superblock.erase_count];
    if (superblock.state == SuperblockState::free) {
      free_.emplace_hint(free_.end(), superblock.erase_count, superblock.id);
      continue;
    }
    in_use_.emplace(superblock.use_number, superblock.id);
    valid_pages_ += superblock.valid;
    programs_ = std::max(programs_, superblock.changed_at);
    if (superblock.state == SuperblockState::open) {
      index_open(superblock);
      used_pages_ += superblock.programmed;
    } else {
      closed.push_back(&superblock);
      used_pages_ += capacity_;
    }
  }
  std::ranges::stable_sort(closed, {}, &Superblock::changed_at);
  for (Superblock* superblock : closed) {
    index_closed(*superblock);
  }
}

}  // namespace flashfuse
