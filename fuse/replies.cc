#include "fuse/replies.h"

#include <algorithm>
#include <functional>

namespace flashfuse {

ReadBuffer Replies::take_buffer(std::size_t bytes) {
  ReadBuffer buffer;
  if (!spare_buffers_.empty()) {
    buffer = std::move(spare_buffers_.back());
    spare_buffers_.pop_back();
  }
  if (buffer.size() < bytes) {
    buffer.resize(bytes);
  }
  return buffer;
}

void Replies::send(Reply reply) {
  const bool failed = reply.error != 0;
  const std::size_t bytes = failed ? 0 : reply.bytes;
  if (reply.kind == Reply::Kind::status || (failed && reply.failure_form == FailureForm::error)) {
    fuse_reply_err(reply.request, reply.error);
  } else if (reply.kind == Reply::Kind::data) {
    fuse_reply_buf(reply.request, reinterpret_cast<const char*>(reply.data.data()), bytes);
  } else {
    fuse_reply_write(reply.request, bytes);
  }
  if (!reply.data.empty()) {
    spare_buffers_.push_back(std::move(reply.data));
  }
}

void Replies::send_when_due(Reply reply, WallTime now) {
  if (reply.due > now) {
    held_.push_back(std::move(reply));
    std::ranges::push_heap(held_, std::greater{}, &Reply::due);
  } else if (gathering_) {
    gathered_.push_back(std::move(reply));
  } else {
    send(std::move(reply));
  }
}

void Replies::send_gathered() {
  for (Reply& reply : gathered_) {
    send(std::move(reply));
  }
  gathered_.clear();
}

bool Replies::send_due(WallTime now) {
  const std::size_t before = held_.size();
  while (any_held() && next_due() <= now) {
    std::ranges::pop_heap(held_, std::greater{}, &Reply::due);
    send(std::move(held_.back()));
    held_.pop_back();
  }
  return held_.size() != before;
}

void Replies::fail_held(int error) {
  for (Reply& reply : held_) {
    reply.error = error;
  }
  send_due(WallTime::max());
}

}  // namespace flashfuse
