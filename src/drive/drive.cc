// A drive's life outside requests: formatting, power, time and injected faults.
#include "drive/drive.h"

#include <bit>
#include <cmath>

#include "base/random.h"

namespace flashfuse {

Drive::Drive(Settings settings, const PolicyTable& policies, Store& store, std::uint32_t owner)
    : settings_(std::move(settings)),
      layout_(plan_layout(settings_.size, settings_.geometry)),
      page_shift_(std::countr_zero(layout_.geometry.page_bytes)),
      store_(store),
      owner_(owner),
      flash_(layout_.geometry, settings_.flash, settings_.seed),
      payloads_(store, flash_.ecc(), page_bytes()),
      ftl_(settings_.firmware, layout_, policies, flash_, payloads_),
      unflushed_(payloads_, settings_.write_buffer_bytes / page_bytes()),
      buffer_(settings_.write_buffer_bytes / page_bytes()),
      page_(page_bytes()) {
  if (!load()) {
    prefill({{}, static_cast<std::uint64_t>(static_cast<double>(capacity()) * settings_.fill_percent / 100)});
    ftl_.format();
  }
}

void Drive::prefill(ByteRange range) {
  const ByteOffset end = std::min(range.end(), ByteOffset{capacity()});
  if (range.offset < end) {
    ftl_.fill(page_of(range.offset), page_of(end + (page_bytes() - 1)));
  }
}

void Drive::power_on(Instant now, std::uint32_t acceleration) {
  unflushed_.settle();
  start(now, acceleration);
  checkpoint(Durability::durable);
}

void Drive::start(Instant now, std::uint32_t acceleration) {
  ++counters_.power.cycles;
  counters_.power.unsafe_shutdowns += shut_down_cleanly_ ? 0 : 1;
  ftl_.power_on(now, acceleration, !shut_down_cleanly_);
  shut_down_cleanly_ = false;
  powered_ = true;
}

void Drive::power_off(Instant now) {
  move_to(now);
  unflushed_.settle();
  ftl_.power_off();
  buffer_.clear();
  powered_ = false;
  shut_down_cleanly_ = true;
  checkpoint(Durability::durable);
}

void Drive::cut_power(Instant now, const PageFilter& drop) {
  shut_down_cleanly_ = false;
  if (!powered_) {
    return;
  }
  move_to(now);
  unflushed_.undo(ftl_, drop);
  ftl_.lose_power();
  buffer_.clear();
  start(now, ftl_.calendar().acceleration());
}

void Drive::move_to(Instant now) {
  if (powered_) {
    ftl_.advance(now);
    if (statistics_.wants_point(ftl_.powered_time())) {
      statistics_.add_point(lifetime_counters());
    }
  }
}

Instant Drive::advance(Instant now) {
  move_to(now);
  return powered_ ? ftl_.next_work() : kNever;
}

void Drive::checkpoint(Durability durability) {
  statistics_.save(store_.records(owner_));
  commit(durability);
}

void Drive::commit(Durability durability) {
  save();
  if (!is_member()) {
    store_.commit(durability);
  }
  needs_durable_commit_ = needs_durable_commit_ && durability != Durability::durable;
}

void Drive::reset_statistics() { statistics_.restart(lifetime_counters()); }

void Drive::inject(Instant now, const Injection& injection) {
  move_to(now);
  std::visit(
      [&](const auto& fault) {
        if constexpr (requires { fault.member; }) {
          throw InputError("this is a single drive, not an array: it has no member {}", fault.member);
        } else {
          inject_now(fault);
        }
      },
      injection);
}

void Drive::inject_now(const InjectDisturb& disturb) {
  constexpr std::uint64_t kMostReads = 1'000'000'000'000;
  const std::optional<Location::Page> page = locate(disturb.offset).page;
  if (!page) {
    throw InputError("offset {} is unwritten or trimmed, so reading it disturbs no flash",
                     raw(disturb.offset));
  }
  if (disturb.reads > kMostReads) {
    throw InputError("{} reads are too many: the most is {}", disturb.reads, kMostReads);
  }
  ftl_.disturb(page->physical_page, disturb.reads);
}

void Drive::inject_now(const InjectAge& age) {
  constexpr Days kLongestStep{36'500};
  constexpr Days kGreatestAge{36'500'000};
  if (!(age.days >= Days{0} && age.days <= kLongestStep)) {
    throw InputError("{} days is outside 0 to {}", age.days.count(), kLongestStep.count());
  }
  if (ftl_.calendar().today().time_since_epoch() > kGreatestAge) {
    throw InputError("the drive is already over {} days old, which is all that its calendar holds",
                     kGreatestAge.count());
  }
  const auto span = std::chrono::round<CalendarSpan>(age.days);
  if (age.powered) {
    ftl_.age_powered(span);
  } else {
    ftl_.age_on_shelf(span);
  }
}

void Drive::inject_now(const InjectTemperature& temperature) {
  if (std::isnan(temperature.celsius) || temperature.celsius < kColdest || temperature.celsius > kHottest) {
    throw InputError("{} C is outside {} to {}", temperature.celsius, kColdest, kHottest);
  }
  injected_celsius_ = temperature.celsius;
  ftl_.set_temperature(temperature.celsius);
}

void Drive::inject_now(const InjectPowerCut& /*cut*/) {
  const std::uint64_t seed = derive_seed(~settings_.seed, counters_.power.cycles);
  cut_power(ftl_.calendar().now(), [&](LogicalPage page) {
    return Random(derive_seed(seed, raw(page))).chance(settings_.power_cut_loss);
  });
}

}  // namespace flashfuse
