#include "ftl/pool.h"

#include <algorithm>

#include "base/assertions.h"

namespace flashfuse {

Pool::Pool(const FirmwareContext& context, const PoolLayout& layout, SuperblockTable& table, Region& region,
           Pool* collected_with)
    : context_(context),
      layout_(layout),
      table_(table),
      region_(region),
      capacity_(context.geometry.pages_in(layout.mode)),
      program_unit_(context.geometry.program_unit(layout.mode)),
      borrows_(layout.borrows()),
      victims_(collected_with != nullptr ? collected_with->victims_
                                         : std::make_shared<VictimIndex>(table.all, capacity_)),
      streams_(layout.streams) {}

const Superblock* Pool::oldest_victim() const {
  for (const auto& [use_number, id] : region_.in_use_) {
    if (table_[id].state == SuperblockState::closed &&
        (table_[id].pool == PoolId::cache) == (layout_.id == PoolId::cache)) {
      return &table_[id];
    }
  }
  return nullptr;
}

Superblock& Pool::open(Stream stream, SuperblockId id, std::uint64_t use_number, CalendarTime today) {
  Superblock& superblock = table_.edit(id);
  FLASHFUSE_ASSERT(superblock.state == SuperblockState::free && superblock.kind == layout_.kind);
  region_.free_.erase({superblock.erase_count, id});
  superblock.state = SuperblockState::open;
  superblock.stream = stream;
  superblock.use_number = use_number;
  superblock.opened_on = today;
  prepare(superblock);
  adopt(superblock);
  return superblock;
}

void Pool::prepare(Superblock& superblock) const {
  superblock.pool = layout_.id;
  superblock.valid_bits.resize((capacity_ + 63) / 64);
  superblock.predicted =
      context_.datasheet.rates(context_.datasheet.cycles_in_mode(layout_.mode, superblock.erase_count),
                               layout_.mode != CellMode::native);
  superblock.coarsest_step =
      context_.datasheet.coarsest_safe_step(superblock.predicted, context_.config.program.retention);
}

void Pool::adopt(Superblock& superblock) {
  const bool is_open = superblock.state == SuperblockState::open;
  region_.in_use_.emplace_hint(region_.in_use_.end(), superblock.use_number, superblock.id);
  if (++members_ > layout_.dedicated) {
    region_.committed_pages_ +=
        is_open && !borrows_ ? superblock.programmed : region_.layout_.superblock_pages;
  }
  used_pages_ += is_open ? superblock.programmed : capacity_;
  valid_pages_ += superblock.valid;
  if (is_open) {
    FLASHFUSE_ASSERT(raw(superblock.stream) < layout_.streams);
    streams_[raw(superblock.stream)] = &superblock;
    ++open_;
  } else {
    index_closed(superblock);
  }
}

void Pool::add_pages(Superblock& superblock, std::uint32_t count, bool valid) {
  const std::uint32_t end = superblock.programmed + count;
  FLASHFUSE_SLOW_ASSERT(open_in(superblock.stream) == &superblock && end <= capacity_);
  if (valid) {
    for (std::uint32_t offset = superblock.programmed; offset < end; offset = (offset | 63) + 1) {
      const std::uint32_t bits = std::min(end - offset, 64U);
      superblock.valid_bits[offset / 64] |= ~std::uint64_t{0} >> (64 - bits) << (offset % 64);
    }
    superblock.valid += count;
    valid_pages_ += count;
  }
  superblock.programmed = end;
  used_pages_ += count;
  programs_ += count;
  region_.programs_ += count;
  region_.committed_pages_ += borrows_ ? 0 : count;
  table_.changed_pages.mark(superblock.id);
  // The hot stream may stand in for the way whose turn it is.
  if (layout_.ways > 1 && (superblock.stream == host_stream() || superblock.stream == Stream::hot) &&
      end % program_unit_ == 0 && ++turn_ == layout_.ways) {
    turn_ = 0;
  }
  if (end == capacity_) {
    close(superblock);
  }
}

void Pool::close(Superblock& superblock) {
  streams_[raw(superblock.stream)] = nullptr;
  --open_;
  used_pages_ += capacity_ - superblock.programmed;
  region_.committed_pages_ += borrows_ ? 0 : capacity_ - superblock.programmed;
  superblock.changed_at = region_.programs_;
  index_closed(table_.edit(superblock.id));
}

void Pool::index_closed(Superblock& superblock) {
  superblock.state = SuperblockState::closed;
  region_.closed_.emplace(superblock.erase_count, superblock.id);
  victims_->add(superblock);
}

void Pool::set_valid(SuperblockId id, std::uint32_t offset, bool valid) {
  Superblock& superblock = edit_pages(id);
  FLASHFUSE_ASSERT(superblock.pool == layout_.id && offset < superblock.programmed &&
                   superblock.is_valid(offset) != valid);
  const bool closed = superblock.state == SuperblockState::closed;
  if (closed) {
    victims_->remove(superblock);
  }
  superblock.valid_bits[offset / 64] ^= std::uint64_t{1} << (offset % 64);
  superblock.valid = valid ? superblock.valid + 1 : superblock.valid - 1;
  valid_pages_ = valid ? valid_pages_ + 1 : valid_pages_ - 1;
  superblock.changed_at = region_.programs_;
  if (closed) {
    victims_->add(superblock);
  }
}

void Pool::begin_collecting(SuperblockId id) {
  Superblock& superblock = table_.edit(id);
  if (superblock.state == SuperblockState::open) {
    close(superblock);
  }
  FLASHFUSE_ASSERT(superblock.pool == layout_.id && superblock.state == SuperblockState::closed);
  victims_->remove(superblock);
  region_.closed_.erase({superblock.erase_count, id});
  superblock.state = SuperblockState::collecting;
}

void Pool::invalidate_collected(SuperblockId id, std::span<const std::uint32_t> offsets) {
  Superblock& superblock = edit_pages(id);
  FLASHFUSE_ASSERT(superblock.pool == layout_.id && superblock.state == SuperblockState::collecting);
  FLASHFUSE_SLOW_ASSERT(
      std::ranges::all_of(offsets, [&](std::uint32_t at) { return superblock.is_valid(at); }));
  for (const std::uint32_t offset : offsets) {
    superblock.valid_bits[offset / 64] ^= std::uint64_t{1} << (offset % 64);
  }
  superblock.valid -= static_cast<std::uint32_t>(offsets.size());
  valid_pages_ -= offsets.size();
  superblock.changed_at = region_.programs_;
}

void Pool::abandon_collecting(SuperblockId id) {
  FLASHFUSE_ASSERT(table_[id].state == SuperblockState::collecting);
  index_closed(table_.all[raw(id)]);
}

void Pool::release(SuperblockId id, std::uint32_t cycles) {
  Superblock& superblock = table_.edit(id);
  FLASHFUSE_ASSERT(superblock.state == SuperblockState::collecting && superblock.valid == 0);
  region_.in_use_.erase(superblock.use_number);
  region_.committed_pages_ -= members_-- > layout_.dedicated ? region_.layout_.superblock_pages : 0;
  used_pages_ -= capacity_;
  if (--region_.wear_census_[superblock.erase_count] == 0) {
    region_.wear_census_.erase(superblock.erase_count);
  }
  edit_pages(id) = {.id = id, .kind = layout_.kind, .erase_count = superblock.erase_count + cycles};
  ++region_.wear_census_[superblock.erase_count];
  region_.free_.emplace(superblock.erase_count, id);
}

}  // namespace flashfuse
