#include "ftl/data_path.h"

#include <algorithm>

namespace flashfuse {
namespace {

class Rereader final : public PageReader {
 public:
  Rereader(Media& media, PhysicalPage page, Instant done) : media_(media), page_(page), done_(done) {}

  EccReport read_again() override {
    const PageRead read = media_.read(page_, {done_});
    done_ = read.done;
    return read.report;
  }

  Instant done() const { return done_; }

 private:
  Media& media_;
  PhysicalPage page_;
  Instant done_;
};

}  // namespace

DataPath::DataPath(const FirmwareContext& context, FtlState& state, Media& media, PolicySet& policies,
                   GarbageCollector& collector, Metadata& metadata)
    : context_(context),
      state_(state),
      media_(media),
      policies_(policies),
      collector_(collector),
      metadata_(metadata),
      rewrites_(context.config.program.rewrite_queue),
      promoter_(context, state, media, policies, collector) {}

[[gnu::flatten]] void DataPath::prefetch(LogicalPage first, std::uint32_t pages, bool reads) const {
  if (reads) {
    promoter_.prefetch(first, pages);
  }
  for (std::uint32_t done = 0; done < pages;) {
    const PhysicalPage home = state_.l2p.locate(first + done);
    // The rest is taken to follow on if its last page does.
    const std::uint32_t rest = pages - done;
    const bool follows_on = rest == 1 || state_.l2p.locate(first + (pages - 1)) == home + (rest - 1);
    if (home != kUnmapped) {
      media_.prefetch(home, follows_on ? rest : 1, reads);
    }
    done += follows_on ? rest : 1;
  }
}

// Every page of a host request is looked up here. A lookup that takes time moves `at`.
inline PhysicalPage DataPath::look_up(LogicalPage page, Access access, Instant& at, std::uint32_t weight) {
  if (state_.map_cache.exists()) {
    at = metadata_.load_entry(page, access == Access::change, at, weight);
  }
  return state_.l2p.locate(page);
}

inline LogicalRead DataPath::read(LogicalPage page, Instant start, std::uint32_t weight) {
  const PhysicalPage home = look_up(page, Access::read, start, weight);
  if (home == kUnmapped) {
    return {{{}, {}, start}};
  }
  if (state_.buffer.holds(page, start)) {
    ++state_.counters.buffer_hits;
    return {{{}, {}, start}, media_.content(home), home, ReadSource::buffer};
  }
  return {media_.read(home, {start, Priority::host, weight}), media_.content(home), home, ReadSource::flash};
}

[[gnu::flatten]] LogicalRead DataPath::read_for_host(LogicalPage page, Instant start) {
  LogicalRead found = read(page, start, state_.calendar.acceleration());
  if (found.source != ReadSource::nowhere && policies_.program->on_read(page, media_.step(found.home))) {
    rewrites_.offer(page);
  }
  if (found.source != ReadSource::flash) {
    return found;
  }
  promoter_.on_read(page);
  ++state_.counters.reads_by_cost[std::min(found.read.report.retries, 2U)];
  if (!found.read.damaged) {
    Rereader again(media_, found.home, found.read.done);
    if (policies_.write_back->wants_write_back(found.read.report, again)) {
      write_backs_.emplace_back(page, again.done());
    }
  }
  return found;
}

LogicalRead DataPath::read_for_merge(LogicalPage page, Instant start) { return read(page, start, 1); }

Instant DataPath::admit_write(Instant arrival) {
  if (state_.buffer.next_slot() == kNever) {
    pad_longest_waiting(arrival);
  }
  return std::max(arrival, state_.buffer.next_slot());
}

[[gnu::flatten]] std::optional<LogicalWrite> DataPath::write(const HostWrite& write) {
  FLASHFUSE_ASSERT(raw(write.page) < context_.host_pages);
  // A write that was accepted completes even if making room uses up the last spare, so that an array can ask
  // first.
  if (state_.bad_blocks.read_only()) {
    return std::nullopt;
  }
  const bool cached = state_.slc_cache.exists() && collector_.make_room_in_cache(now());
  if (cached) {
    ++state_.counters.cached_writes;
  } else {
    collector_.make_room(now());
  }
  const ProgramStep step = policies_.program->step_for_write(write.page, write.waiting);
  Instant ready = write.ready;
  const StaleCopy replaced = copy_at(look_up(write.page, Access::change, ready));
  state_.buffer.forget_before(now());
  const PageProgram program = place({write.page, write.content, step}, Cause::host, ready, cached);
  return LogicalWrite{state_.buffer.enter(write.page, write.entered,
                                          context_.geometry.superblock_of(program.page), program.done),
                      replaced};
}

// The placement policy hears of every write, but has no say in the cache.
PageProgram DataPath::place(const Oob& oob, Cause cause, Instant ready, bool cached) {
  Placement placement{PoolId::host, policies_.placement->stream_for(oob.owner, state_.view), cause};
  if (cached) {
    placement = {PoolId::cache, state_.slc_cache.pool().host_stream(), cause};
  }
  return media_.program(oob, placement, ready);
}

StaleCopy DataPath::copy_at(PhysicalPage home) const {
  if (home == kUnmapped) {
    return {};
  }
  return {home, state_.allocator.superblock(context_.geometry.superblock_of(home)).use_number,
          media_.content(home).sequence};
}

StaleCopy DataPath::trim(LogicalPage page, Instant& at) {
  look_up(page, Access::change, at);
  return revert(page, {});
}

bool DataPath::can_revert_to(const StaleCopy& copy) const {
  return copy.home == kUnmapped ||
         state_.allocator.superblock(context_.geometry.superblock_of(copy.home)).use_number ==
             copy.use_number;
}

StaleCopy DataPath::revert(LogicalPage page, const StaleCopy& copy) {
  FLASHFUSE_ASSERT(can_revert_to(copy));
  const StaleCopy replaced = copy_at(home_of(page));
  if (replaced.home != copy.home) {
    media_.remap(page, copy.home);
  }
  return replaced;
}

// Dummy pages take room as any others do. Making that room may collect the superblock, which pads it.
void DataPath::pad_longest_waiting(Instant start) {
  const SuperblockId id = state_.buffer.longest_waiting()->superblock;
  for (std::uint32_t pages = media_.pages_to_pad(id); pages > 0; --pages) {
    collector_.make_room(now());
  }
  media_.pad(id, start);
}

Instant DataPath::flush() {
  while (state_.buffer.longest_waiting() != nullptr) {
    pad_longest_waiting(now());
  }
  return std::max(now(), state_.buffer.drained_at());
}

Instant DataPath::padding_due() const {
  const WriteBuffer::Waiting* page = state_.buffer.longest_waiting();
  return page == nullptr ? kNever : page->since + context_.config.buffer.timeout;
}

Instant DataPath::run_padding() {
  pad_longest_waiting(now());
  return now();
}

void DataPath::write_back() {
  for (const auto& [page, ready] : write_backs_) {
    write_again(page, ready);
  }
  write_backs_.clear();
}

// Making room may move the page itself, so its OOB area is fetched only afterwards.
Instant DataPath::write_again(LogicalPage page, Instant ready) {
  collector_.make_room(now());
  Oob oob = media_.oob(state_.l2p.locate(page));
  oob.step = policies_.program->step_for_move(page, oob.step);
  return state_.bad_blocks.read_only() ? ready : place(oob, Cause::rewrite, ready).done.value_or(ready);
}

// The page may have been rewritten, moved or trimmed while it waited.
Instant DataPath::run_rewrite() {
  const LogicalPage page = rewrites_.take();
  const PhysicalPage home = state_.l2p.locate(page);
  if (home == kUnmapped) {
    return now();
  }
  const ProgramStep step = media_.step(home);
  if (policies_.program->step_for_move(page, step) >= step) {
    return now();
  }
  const PageRead old = media_.read(home, {now()});
  return old.damaged ? old.done : write_again(page, old.done);
}

void DataPath::lose_power() {
  rewrites_ = RewriteQueue(context_.config.program.rewrite_queue);
  promoter_.lose_power();
  state_.buffer.clear();
  state_.map_cache.clear();
}

}  // namespace flashfuse
