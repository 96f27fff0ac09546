// A powered array on a virtual clock.
#pragma once

#include "array/array.h"
#include "support/rig.h"

namespace flashfuse::raid {

template <class StoreType>
class BasicArrayRig : public BasicRig<StoreType, Array> {
 public:
  explicit BasicArrayRig(const Assignments& assignments = {}, std::uint32_t acceleration = 1)
      : BasicRig<StoreType, Array>(Assignments{"array.members=4", "size=3MiB"} + assignments, "tlc",
                                   acceleration) {}

  ArrayHealth array() { return *this->drive().health().array; }
  ByteRange everything() { return {{}, this->drive().capacity()}; }
  std::uint32_t member_of(std::uint64_t page) {
    return this->drive().locate(this->offset(page)).member.value();
  }

  std::string_view task() {
    const std::optional<BackgroundProgress> background = array().background;
    return background ? background->task : "none";
  }

  // Fills the array with random bytes, flushes, and returns them.
  Bytes fill() {
    Bytes data = random_bytes(everything().length, 1);
    this->write(everything(), data);
    this->flush();
    return data;
  }

  void finish_background_work() { this->idle(std::chrono::seconds{30}); }
};

using ArrayRig = BasicArrayRig<MemoryStore>;
using ModelArrayRig = BasicArrayRig<NullStore>;

}  // namespace flashfuse::raid
