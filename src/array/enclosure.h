// Makes, loads and retires the drives of one array, and does what is done to all of them alike.
// Each drive keeps its records under an owner number that is never used again.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>

#include "array/array_log.h"
#include "drive/drive.h"

namespace flashfuse::raid {

enum class Owner : std::uint32_t { none = 0 };

class Enclosure {
 public:
  // `member` holds the settings of one drive. The others must outlive the enclosure.
  Enclosure(Settings member, const PolicyTable& policies, Store& store, const Calendar& calendar);

  // A blank drive whose blocks have these erase counts. It runs if the enclosure does.
  Owner add(CycleRange wear);
  void stop(Owner owner);    // for good; it can still be inspected
  void remove(Owner owner);  // its counters stay in `totals`

  // The reference lasts until the drive is removed. Throws StoreError if there is no such drive.
  Drive& drive(Owner owner) const;

  void power_on();
  void power_off();
  void inject(const Injection& ageing_or_temperature);

  template <class Visit>
  void for_each(const Visit& visit) const {
    for (const auto& [owner, slot] : slots_) {
      visit(*slot.drive);
    }
  }

  template <class Visit>
  void for_each_running(const Visit& visit) const {
    for (const auto& [owner, slot] : slots_) {
      if (slot.running) {
        visit(*slot.drive);
      }
    }
  }

  // Over every drive that is here, stopped or not.
  DriveCounters totals() const;  // of their whole lives
  std::uint64_t payloads() const;
  bool is_blank() const;

  void save(RecordWriter& out);  // also stages each drive's own records
  void load(RecordReader& in);
  void save_additions(RecordWriter& out) const { removed_.flash.save_additions(out); }
  void load_additions(RecordReader& in) { removed_.flash.load_additions(in); }

 private:
  struct Slot {
    std::unique_ptr<Drive> drive;
    CycleRange starting_wear;
    bool running = true;
  };

  Drive& open(Owner owner, CycleRange wear);

  Settings member_;
  const PolicyTable& policies_;
  Store& store_;
  const Calendar& calendar_;

  std::map<Owner, Slot> slots_;
  Owner last_owner_ = Owner::none;
  DriveCounters removed_;
  std::optional<double> injected_celsius_;
  bool powered_ = false;
};

}  // namespace flashfuse::raid
