// Ends the event loop's sleep, from any thread.
#pragma once

#include <sys/eventfd.h>

#include "base/descriptor.h"

namespace flashfuse {

class Wakeup {
 public:
  Wakeup() : event_(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
    if (!event_.is_open()) {
      throw system_failure("cannot create an event descriptor");
    }
  }

  // Readable from `signal` until `clear`.
  int descriptor() const { return event_.number(); }

  void signal() const { ::eventfd_write(descriptor(), 1); }

  void clear() const {
    eventfd_t signals = 0;
    ::eventfd_read(descriptor(), &signals);
  }

 private:
  Descriptor event_;
};

}  // namespace flashfuse
