// Adds the exact faults of drive/injection.h to any device, which knows nothing of them. So they do not move,
// wear or count in the model, and neither ECC nor an array's parity can repair them.
//
// Their state goes in `records`, and is committed whenever the inner device commits its own: a crash never
// parts a write from the damage that it replaced. While no fault is set, a request costs a few comparisons.
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <set>
#include <utility>

#include "drive/device.h"
#include "faults/damage_map.h"
#include "faults/fault_ledger.h"
#include "faults/replaced_damage.h"
#include "settings/settings.h"

namespace flashfuse {

class FaultyDevice final : public Device {
 public:
  // `records` must outlive it; a NullStore's will do for faults that need not last. `seed` chooses the bits
  // for an InjectCorrupt that has no seed of its own. `worn_out` is what becomes of the writes that `inner`
  // refuses.
  FaultyDevice(std::unique_ptr<Device> inner, Records& records, std::uint64_t seed,
               WornOut worn_out = WornOut::read_only);

  Completion read(Instant now, ByteRange range, std::span<std::byte> data) override;
  Completion write(Instant now, ByteRange range, std::span<const std::byte> data) override;
  Completion trim(Instant now, ByteRange range) override;
  Completion flush(Instant now) override;

  void power_on(Instant now, std::uint32_t acceleration) override;
  PowerCutReport inject(Instant now, const Injection& injection) override;
  std::vector<FaultNotice> take_notices() override { return std::exchange(notices_, {}); }

  Health health() const override;
  std::vector<DamagedRange> injected_damage() const override { return damage_.ranges(); }

  // The rest is the inner device's.
  std::uint64_t capacity() const override { return inner_->capacity(); }
  std::uint32_t page_bytes() const override { return inner_->page_bytes(); }
  void prefetch(std::span<const UpcomingRequest> upcoming) const override { inner_->prefetch(upcoming); }
  Instant advance(Instant now) override { return inner_->advance(after_cut(now)); }
  void power_off(Instant now) override { inner_->power_off(after_cut(now)); }
  void prefill(ByteRange range) override { inner_->prefill(range); }
  void checkpoint(Durability durability) override { inner_->checkpoint(durability); }
  void reset_statistics() override { inner_->reset_statistics(); }
  void reset_latencies() override { inner_->reset_latencies(); }
  const DriveCounters& counters() const override { return inner_->counters(); }
  DriveLoad load() const override { return inner_->load(); }
  std::vector<SuperblockReport> superblocks() const override { return inner_->superblocks(); }
  Location locate(ByteOffset offset) const override { return inner_->locate(offset); }
  std::vector<ByteRange> lost_ranges() const override { return inner_->lost_ranges(); }
  MapExtents map_extents(ByteOffset from) const override { return inner_->map_extents(from); }
  bool is_blank() const override { return inner_->is_blank(); }
  const std::string& last_store_error() const override { return inner_->last_store_error(); }
  std::vector<std::string> verify() override { return inner_->verify(); }

 private:
  // An armed cut falls when its last request completes, which is later than the host's clock.
  Instant after_cut(Instant now) const { return std::max(now, last_cut_); }
  bool is_inside(ByteRange range) const;

  bool must_fail(RequestKind kind, ByteRange range);
  bool must_drop(ByteRange range);
  Completion hide_wear_out(Completion result);
  void damage_read(ByteRange range, std::span<std::byte> data, Completion& result);
  template <class Request>
  Completion overwrite(Instant now, ByteRange range, const Request& request);
  Completion cut_if_due(RequestKind kind, Completion result);

  void inject_now(Instant now, const InjectLose& lose);
  void inject_now(Instant now, const InjectCorrupt& corrupt);
  void inject_now(Instant now, const InjectFailRequests& failure);
  void inject_now(Instant now, const InjectPowerCutAfter& cut);
  void inject_now(Instant now, const InjectReadOnly& read_only);
  void inject_now(Instant now, const InjectDropWrites& drop);
  void inject_now(Instant now, const InjectClearFaults& clear);
  void require_inside(ByteRange range) const;
  PowerCutReport cut_power(Instant now, std::optional<RequestKind> after = {});

  void log(std::string text);
  void notify(FaultNotice notice);  // logs it too

  std::unique_ptr<Device> inner_;
  std::uint64_t seed_;
  WornOut worn_out_;
  DamageMap damage_;
  FaultLedger ledger_;
  ReplacedDamage replaced_;
  Instant last_cut_;

  std::vector<FaultNotice> notices_;
  // A fault that strikes many times is logged once.
  std::set<ByteOffset> noticed_damage_;
  std::array<bool, kRequestKindNames.size()> noticed_failures_{};
  bool noticed_drop_ = false;
};

}  // namespace flashfuse
