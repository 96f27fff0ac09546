// The firmware: it owns the parts of the FTL, puts them together, and starts and stops them. docs/ftl.md has
// a diagram.
//
// A request is background().advance(), then its pages on data(), then background().end_request().
// The Ftl keeps references to all that it is constructed with.
#pragma once

#include <cstdint>
#include <vector>

#include "ftl/background.h"
#include "ftl/filler.h"

namespace flashfuse {

class Ftl {
 public:
  Ftl(const FirmwareConfig& config, const Layout& layout, const PolicyTable& policies, Flash& flash,
      DamageKeeper& damage);
  Ftl(const Ftl&) = delete;
  Ftl& operator=(const Ftl&) = delete;

  DataPath& data() { return data_; }
  const DataPath& data() const { return data_; }
  Background& background() { return background_; }
  const FtlState& state() const { return state_; }

  // These take no time on the model's clock: the host waits for them before its time begins.
  void format();
  void power_on(Instant now, std::uint32_t acceleration, bool after_power_loss);
  void power_off();
  void lose_power();

  // These are outside time and the counters too.
  void fill(LogicalPage first, LogicalPage end);           // gives the range's unwritten pages zeros
  void precondition(LogicalPage end, std::uint64_t seed);  // of a new drive: see steady_state.h

  // Leaves nothing to be read from the write buffer, as would be so after any long wait.
  void empty_buffer();

  void disturb(PhysicalPage page, std::uint64_t reads) { media_.disturb(page, reads); }
  void set_temperature(double celsius);

  void save(Records& records);
  void load(const Records& records);

 private:
  Datasheet datasheet_;
  FirmwareContext context_;
  Flash& flash_;
  PolicySet policies_;
  FtlState state_;
  Media media_;
  std::vector<Collector> collectors_;  // by DataKind
  Metadata metadata_;
  Maintenance maintenance_;
  DataPath data_;
  Background background_;
  Filler filler_;
};

}  // namespace flashfuse
