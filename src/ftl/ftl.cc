#include "ftl/ftl.h"

namespace flashfuse {

Ftl::Ftl(const FirmwareConfig& config, const Layout& layout, const PolicyTable& policies, Flash& flash,
         DamageKeeper& damage)
    : datasheet_(flash.config()),
      context_{config, flash.geometry(), datasheet_, layout.region(DataKind::host).logical_pages},
      flash_(flash),
      policies_(policies, context_),
      state_(context_, layout, flash.blocks(), policies_),
      media_(config, state_, flash, policies_.program->respects_retention()),
      collectors_{{{context_, DataKind::host, state_, media_, policies_, damage},
                   {context_, DataKind::tables, state_, media_, policies_, damage},
                   {context_, DataKind::system, state_, media_, policies_, damage}}},
      metadata_(state_, media_, collectors_),
      maintenance_(context_, state_, media_, *policies_.reclaim, collectors_),
      data_(context_, state_, media_, policies_, collectors_[raw(DataKind::host)], metadata_),
      background_(context_, state_, flash, data_, maintenance_, metadata_),
      time_skip_(config, state_, flash, data_, background_, collectors_[raw(DataKind::host)]) {
  set_temperature(flash.stress().temperature());
}

void Ftl::format() {
  const Scheduler::Pause untimed(flash_.scheduler());
  metadata_.write_all(state_.calendar.now());
  state_.counters = {};
}

void Ftl::power_on(Instant now, std::uint32_t acceleration, bool after_power_loss) {
  const Scheduler::Pause untimed(flash_.scheduler());
  state_.calendar.start(now, acceleration);
  metadata_.power_on(now);
  const ScanConfig& scan = context_.config.scan;
  if (after_power_loss && scan.after_power_loss && (scan.enabled || policies_.reclaim->refresh_level())) {
    maintenance_.scan().queue_all();
  }
}

void Ftl::power_off() {
  const Scheduler::Pause untimed(flash_.scheduler());
  data_.flush();
  for (GarbageCollector& collector : collectors_) {
    if (collector.busy()) {
      collector.finish(state_.calendar.now());
    }
  }
  metadata_.write_all(state_.calendar.now());
  lose_power();
}

void Ftl::lose_power() {
  for (GarbageCollector& collector : collectors_) {
    collector.abandon();
  }
  state_.hot = HotSet(context_.config.hot);
  data_.lose_power();
  background_.lose_power();
  flash_.drop_queued_work();
}

void Ftl::empty_buffer() {
  data_.flush();
  state_.buffer.stop_serving();
}

void Ftl::set_temperature(double celsius) {
  flash_.stress().set_temperature(celsius);
  maintenance_.scan().set_temperature(celsius);
}

}  // namespace flashfuse
