#include "ftl/ftl.h"

#include <algorithm>

namespace flashfuse {
namespace {

std::vector<Collector> make_collectors(const FirmwareContext& context, Media& media, PolicySet& policies,
                                       const HotSet& hot, DamageKeeper& damage) {
  std::vector<Collector> collectors;
  for (const DataKind kind : {DataKind::host, DataKind::tables, DataKind::system}) {
    collectors.emplace_back(context, kind, media, policies, hot, damage);
  }
  return collectors;
}

class Rereader final : public PageInHand {
 public:
  Rereader(Media& media, PhysicalPage page, Instant done) : media_(media), page_(page), done_(done) {}

  EccReport read_again() override {
    const PageRead read = media_.read(page_, done_, 1);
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

Ftl::Ftl(const FirmwareConfig& config, const Layout& layout, const PolicyTable& policies, Flash& flash,
         DamageKeeper& damage)
    : context_{config, flash.geometry(), flash.datasheet(), layout.pool(DataKind::host).logical_pages},
      flash_(flash),
      policies_(policies, context_),
      hot_(config.hot),
      media_(context_, layout, flash, policies_, calendar_),
      collectors_(make_collectors(context_, media_, policies_, hot_, damage)),
      metadata_(media_, collectors_),
      maintenance_(context_, media_, *policies_.reclaim, collectors_),
      rewrites_(config.program.rewrite_queue) {
  set_temperature(flash.temperature());
}

LogicalRead Ftl::read_mapped(LogicalPage page, PhysicalPage home) {
  LogicalRead result{media_.read(home, calendar_.now(), calendar_.acceleration()), media_.spare(home), true};
  const EccReport& report = result.read.report;
  ++media_.counters().reads_by_cost[std::min(report.retries, 2U)];
  if (policies_.program->on_read(page, result.spare.step)) {
    rewrites_.offer(page);
  }
  if (!result.read.damaged) {
    Rereader again(media_, home, result.read.done);
    if (policies_.write_back->wants_write_back(report, again)) {
      write_backs_.emplace_back(page, again.done());
    }
  }
  return result;
}

LogicalRead Ftl::read_for_merge(LogicalPage page) {
  const PhysicalPage home = media_.locate(page);
  if (home == kUnmapped) {
    return {};
  }
  return {media_.read(home, calendar_.now(), 1), media_.spare(home), true};
}

std::optional<LogicalWrite> Ftl::write(LogicalPage page, PageContent content, Instant ready, bool waiting) {
  // A write that was accepted completes even if making room uses up the last spare, so that an array can ask
  // first.
  if (media_.read_only()) {
    return std::nullopt;
  }
  host_collector().make_room(calendar_.now());
  return place({page, content, policies_.program->step_for_write(page, waiting)}, Cause::host, ready);
}

std::optional<LogicalWrite> Ftl::restore(LogicalPage page, PageContent content) {
  host_collector().make_room(calendar_.now());
  const ProgramStep step = policies_.program->step_for_move(page, policies_.program->step_for_fill());
  return program({page, content, step}, Cause::rewrite, calendar_.now());
}

std::optional<LogicalWrite> Ftl::program(const Spare& spare, Cause cause, Instant ready) {
  return media_.read_only() ? std::nullopt : std::optional(place(spare, cause, ready));
}

LogicalWrite Ftl::place(const Spare& spare, Cause cause, Instant ready) {
  const std::optional<PageContent> replaced = content_of(spare.owner);
  const Stream stream = policies_.placement->stream_for(spare.owner, hot_, media_.pool(DataKind::host));
  return LogicalWrite{media_.program(spare, {DataKind::host, stream, cause}, ready), replaced};
}

std::optional<PageContent> Ftl::content_of(LogicalPage page) const {
  const PhysicalPage home = media_.locate(page);
  return home == kUnmapped ? std::nullopt : std::optional(media_.spare(home).content);
}

// Making room may move the page itself, so its spare area is fetched only afterwards.
Instant Ftl::write_again(LogicalPage page, Instant ready) {
  host_collector().make_room(calendar_.now());
  Spare spare = media_.spare(media_.locate(page));
  spare.step = policies_.program->step_for_move(page, spare.step);
  const std::optional<LogicalWrite> written = program(spare, Cause::rewrite, ready);
  return written ? written->done : ready;
}

// The page may have been rewritten, moved or trimmed while it waited.
Instant Ftl::rewrite_finer(LogicalPage page) {
  const PhysicalPage home = media_.locate(page);
  if (home == kUnmapped) {
    return calendar_.now();
  }
  const ProgramStep step = media_.spare(home).step;
  if (policies_.program->step_for_move(page, step) >= step) {
    return calendar_.now();
  }
  const PageRead read = media_.read(home, calendar_.now(), 1);
  return read.damaged ? read.done : write_again(page, read.done);
}

std::optional<PageContent> Ftl::trim(LogicalPage page) {
  const std::optional<PageContent> content = content_of(page);
  if (content) {
    media_.unmap(page);
  }
  return content;
}

void Ftl::end_request(Instant done) {
  for (const auto& [page, ready] : write_backs_) {
    write_again(page, ready);
  }
  write_backs_.clear();
  hot_.end_request();
  if (media_.watchlist().has_urgent()) {
    pacer_.note_work(calendar_.now(), maintenance_.run_urgent(calendar_.now()));
  }
  metadata_.catch_up(calendar_.now());
  pacer_.note_request(done);
}

void Ftl::fill(LogicalPage first, LogicalPage end) {
  const Timeline::Pause untimed(flash_.timeline());
  const FlashCounters counted = media_.counters();
  const ProgramStep step = policies_.program->step_for_fill();
  for (LogicalPage page = first; page < end; page = page + 1) {
    if (media_.locate(page) == kUnmapped) {
      host_collector().make_room(calendar_.now());
      program({.owner = page, .step = step}, Cause::host, calendar_.now());
    }
  }
  metadata_.catch_up(calendar_.now());
  media_.counters() = counted;
}

}  // namespace flashfuse
