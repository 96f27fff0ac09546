// GC for one region. It empties one superblock at a time, a few pages at a time: to make room, to level wear,
// to fold the SLC cache, or because a refresh or a promotion needs it.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "ftl/media.h"

namespace flashfuse {

// The flash holds no data, so when a move copies flipped bits, whoever holds the data has to keep them.
class DamageKeeper {
 public:
  virtual ~DamageKeeper() = default;

  // Returns the sequence of the content as that read delivered it, which replaces `clean`.
  virtual WriteSequence keep_damage(WriteSequence clean, const Decoded& read) = 0;
};

class GarbageCollector {
 public:
  GarbageCollector(const FirmwareContext& context, DataKind kind, FtlState& state, Media& media,
                   PolicySet& policies, DamageKeeper& damage);

  // Call before each page that enters the region from outside. Moves that page's share of the current victim,
  // so that the victim is empty before the room that it will give has been used.
  void make_room(Instant now) {
    if (pressure() >= usable_pages_) {
      collect_share(now);
    }
  }

  // How many pages can enter before that has anything to do.
  std::uint64_t free_room() const { return usable_pages_ - std::min(pressure(), usable_pages_); }

  // For a drive with an SLC cache, in place of `make_room` if it returns true: the host's next page may enter
  // the cache. If a full cache is not bypassed, it first folds that page's share.
  [[gnu::noinline]] bool make_room_in_cache(Instant now);

  // For idle time: folding, and then the cheap GC that lets the dynamic cache grow back.
  bool has_cache_work() const;
  void begin_cache_work();

  bool busy() const { return job_.has_value(); }

  // Makes the superblock the next victim. It may finish other work first, and that may erase the superblock.
  void begin_refresh(SuperblockId id, Instant now);

  // Moves those of these few pages that are valid, and leaves the rest of their superblock. Returns when that
  // ends.
  Instant refresh_pages(SuperblockId id, std::span<const std::uint32_t> offsets, Instant now);

  // Neither may be called while it is busy. The first is false if there is no garbage to collect. The second
  // empties a closed superblock for the reserve.
  bool begin_collection();
  void begin_freeing(SuperblockId id) { begin(id, Cause::promotion); }
  void begin_levelling(SuperblockId id) { begin(id, Cause::wear_leveling); }
  std::size_t pages_to_move() const { return job_ ? job_->moves.size() - job_->next : 0; }

  // Both return when their work ends.
  Instant step(Instant now);
  Instant finish(Instant now);

  // Forgets the current victim, as a power cut does. Every page is still mapped to a good copy.
  void abandon();

 private:
  struct Job {
    SuperblockId victim{};
    Cause cause{};
    std::vector<Move> moves;
    std::size_t next = 0;
    std::uint32_t copied = 0;
    std::uint32_t pace = 0;    // pages to move for each that enters
    std::uint32_t credit = 0;  // pages owed
    Instant done;
  };

  std::uint64_t pressure() const { return region_.committed_pages() - (job_ ? job_->copied : 0); }
  bool out_of_room() const { return pressure() >= usable_pages_ + pool_.capacity(); }
  [[gnu::noinline]] void collect_share(Instant now);
  void spend_credit(Instant now);
  bool begin_folding();
  void catch_up(Instant now);
  void level_wear();
  void begin(SuperblockId victim, Cause cause);
  std::uint32_t next_batch_pages() const;
  Instant move_batch(Instant now);
  void pick_up_batch(SuperblockId id, Instant now);
  PageWrite pick_up(PhysicalPage page, Instant now);
  Placement placement_for(std::size_t in_batch);
  Instant complete();
  void report_refresh(const Superblock& victim);

  const FirmwareContext& context_;
  DataKind kind_;
  FtlState& state_;
  Media& media_;
  const Pool& pool_;  // the region's own
  const Region& region_;
  std::uint64_t usable_pages_;
  PolicySet& policies_;
  DamageKeeper& damage_;
  PromotionPolicy* promotion_;  // null unless it may send pages to the reserve
  std::uint32_t batch_pages_;
  std::optional<Job> job_;

  // The batch that is being moved.
  std::vector<std::uint32_t> offsets_;
  std::vector<Stream> streams_;
  std::vector<PageWrite> batch_;

  std::uint32_t jobs_since_levelling_ = 0;
};

}  // namespace flashfuse
