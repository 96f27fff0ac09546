#include "ftl/ftl.h"

#include "ftl/firmware_records.h"

namespace flashfuse {
namespace {

std::vector<Collector> make_collectors(const FirmwareContext& context, FtlState& state, Media& media,
                                       PolicySet& policies, DamageKeeper& damage) {
  std::vector<Collector> collectors;
  for (const DataKind kind : {DataKind::host, DataKind::tables, DataKind::system}) {
    collectors.emplace_back(context, kind, state, media, policies, damage);
  }
  return collectors;
}

}  // namespace

Ftl::Ftl(const FirmwareConfig& config, const Layout& layout, const PolicyTable& policies, Flash& flash,
         DamageKeeper& damage)
    : datasheet_(flash.config()),
      context_{config, flash.geometry(), datasheet_, layout.pool(DataKind::host).logical_pages},
      flash_(flash),
      policies_(policies, context_),
      state_(context_, layout, flash.blocks(), policies_),
      media_(state_, flash, policies_.program->respects_retention()),
      collectors_(make_collectors(context_, state_, media_, policies_, damage)),
      metadata_(state_, media_, collectors_),
      maintenance_(context_, state_, media_, *policies_.reclaim, collectors_),
      data_(context_, state_, media_, policies_, collectors_[raw(DataKind::host)]),
      background_(context_, state_, flash, data_, maintenance_, metadata_),
      filler_(state_, media_, collectors_[raw(DataKind::host)]) {
  set_temperature(flash.temperature());
}

void Ftl::format() {
  const Timeline::Pause untimed(flash_.timeline());
  metadata_.write_all(state_.calendar.now());
  state_.counters = {};
}

void Ftl::power_on(Instant now, std::uint32_t acceleration, bool after_power_loss) {
  const Timeline::Pause untimed(flash_.timeline());
  state_.calendar.start(now, acceleration);
  metadata_.power_on(now);
  const ScanConfig& scan = context_.config.scan;
  if (after_power_loss && scan.after_power_loss && (scan.enabled || policies_.reclaim->refresh_level())) {
    maintenance_.scan().queue_all();
  }
}

void Ftl::power_off() {
  const Timeline::Pause untimed(flash_.timeline());
  data_.flush();
  for (Collector& collector : collectors_) {
    if (collector.busy()) {
      collector.finish(state_.calendar.now());
    }
  }
  metadata_.write_all(state_.calendar.now());
  lose_power();
}

void Ftl::lose_power() {
  for (Collector& collector : collectors_) {
    collector.abandon();
  }
  state_.hot = HotSet(context_.config.hot);
  data_.lose_power();
  background_.lose_power();
  flash_.drop_queued_work();
}

void Ftl::fill(LogicalPage first, LogicalPage end) {
  const Timeline::Pause untimed(flash_.timeline());
  const FlashCounters counted = state_.counters;
  filler_.fill(first, end, policies_.program->step_for_fill());
  metadata_.catch_up(state_.calendar.now());
  state_.counters = counted;
}

void Ftl::precondition(LogicalPage end, std::uint64_t seed) {
  filler_.preload_steady_state(end, seed, policies_.program->step_for_fill());
  fill({}, end);
}

void Ftl::empty_buffer() {
  data_.flush();
  state_.buffer.stop_serving();
}

void Ftl::set_temperature(double celsius) {
  flash_.set_temperature(celsius);
  maintenance_.scan().set_temperature(celsius);
}

void Ftl::save(Records& records) { save_firmware(records, state_, maintenance_.scan()); }

void Ftl::load(const Records& records) { load_firmware(records, flash_, state_, maintenance_.scan()); }

}  // namespace flashfuse
