// Replies to requests on the disk, held until their time.
#pragma once

#include <fuse_lowlevel.h>

#include <cstddef>
#include <new>
#include <vector>

#include "fuse/mount_clock.h"

namespace flashfuse {

// The kernel pins each memory page of a reply, so a buffer should span as few as it can.
template <class T>
struct PageAligned {
  using value_type = T;
  static constexpr std::align_val_t kAlignment{4096};

  T* allocate(std::size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), kAlignment)); }
  void deallocate(T* memory, std::size_t /*count*/) { ::operator delete(memory, kAlignment); }
  bool operator==(const PageAligned&) const = default;
};
using ReadBuffer = std::vector<std::byte, PageAligned<std::byte>>;

// How a read or a write that failed is answered.
enum class FailureForm : std::uint16_t { error, no_bytes };

struct Reply {
  enum class Kind : std::uint8_t { status, data, count };

  fuse_req_t request = nullptr;
  Kind kind = Kind::status;
  std::size_t bytes = 0;  // read or written
  ReadBuffer data;        // may be longer than `bytes`
  int error = 0;
  FailureForm failure_form = FailureForm::error;
  WallTime due;
};

class Replies {
 public:
  // At least `bytes` long. It comes back for reuse when its reply is sent, so a busy disk allocates nothing.
  ReadBuffer take_buffer(std::size_t bytes);
  void free_spare_buffers() { spare_buffers_.clear(); }

  void send(Reply reply);
  // At once if it is due by `now`.
  void send_when_due(Reply reply, WallTime now);

  // While it gathers, the replies that could go at once are kept for `send_gathered`.
  void gather(bool on) { gathering_ = on; }
  void send_gathered();

  // True if any was due.
  bool send_due(WallTime now);
  void fail_held(int error);

  bool any_held() const { return !held_.empty(); }
  std::size_t unsent() const { return held_.size() + gathered_.size(); }
  WallTime next_due() const { return held_.front().due; }

 private:
  std::vector<Reply> held_;  // a heap, with the earliest first
  std::vector<Reply> gathered_;
  bool gathering_ = false;
  std::vector<ReadBuffer> spare_buffers_;
};

}  // namespace flashfuse
