// A forked copy of this process, and the messages that pass between the two.
//
// A child has a session of its own, so only its parent stops it: by destroying the Child, or by dying. Either
// way it gets SIGTERM, unwinds, and so stops its own children in turn. Fork only while there is one thread.
#pragma once

#include <sys/types.h>

#include <functional>
#include <nlohmann/json.hpp>

#include "base/descriptor.h"
#include "health/health_json.h"

namespace flashfuse::torture {

class Channel {
 public:
  Channel() = default;
  explicit Channel(Descriptor socket) : socket_(std::move(socket)) {}

  void send(const Json& message) const;
  void send_error(const std::exception& error) const;

  // Throws the Failure or InputError that the other side sent, or Interrupted.
  Json receive() const;

  Json ask(const Json& message) const {
    send(message);
    return receive();
  }

  int descriptor() const { return socket_.number(); }

 private:
  Descriptor socket_;
};

class Child {
 public:
  // What `body` throws goes to the parent.
  explicit Child(const std::function<void(const Channel& parent)>& body);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  const Channel& channel() const { return channel_; }
  pid_t process() const { return process_; }

 private:
  pid_t process_ = 0;
  Channel channel_;
};

// For work that starts threads, or changes the whole process.
Json in_child(const std::function<Json()>& work);

struct Pipe {
  Pipe();  // only reading is non-blocking

  Descriptor reading;
  Descriptor writing;
};

}  // namespace flashfuse::torture
