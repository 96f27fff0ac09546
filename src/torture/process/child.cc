// A message is its length, then CBOR, which unlike JSON's text carries any bytes in a string.
#include "torture/process/child.h"

#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <array>
#include <csignal>
#include <span>

#include "mounting/interruption.h"

namespace flashfuse::torture {
namespace {

// When the other side has gone, the next `receive` says so.
void send_frame(const Descriptor& socket, const Json& frame) {
  const std::vector<std::uint8_t> bytes = Json::to_cbor(frame);
  const std::uint64_t length = bytes.size();
  for (std::span<const std::byte> rest :
       {std::span<const std::byte>(std::as_bytes(std::span(&length, 1))), std::as_bytes(std::span(bytes))}) {
    while (!rest.empty()) {
      const ssize_t sent =
          TEMP_FAILURE_RETRY(::send(socket.number(), rest.data(), rest.size(), MSG_NOSIGNAL));
      if (sent < 0) {
        return;
      }
      rest = rest.subspan(sent);
    }
  }
}

void receive_bytes(const Descriptor& socket, std::span<std::byte> rest) {
  while (!rest.empty()) {
    wait_readable(std::array{socket.number()});
    const ssize_t got = TEMP_FAILURE_RETRY(::read(socket.number(), rest.data(), rest.size()));
    if (got <= 0) {
      throw Failure("one of torture's processes ended unexpectedly");
    }
    rest = rest.subspan(got);
  }
}

}  // namespace

void Channel::send(const Json& message) const { send_frame(socket_, {{"message", message}}); }

void Channel::send_error(const std::exception& error) const {
  const bool is_input = dynamic_cast<const InputError*>(&error) != nullptr;
  send_frame(socket_, {{is_input ? "bad_input" : "failure", error.what()}});
}

Json Channel::receive() const {
  std::uint64_t length = 0;
  receive_bytes(socket_, std::as_writable_bytes(std::span(&length, 1)));
  std::vector<std::uint8_t> bytes(length);
  receive_bytes(socket_, std::as_writable_bytes(std::span(bytes)));
  Json frame = Json::from_cbor(bytes);
  if (frame.contains("bad_input")) {
    throw InputError("{}", frame.front().get<std::string>());
  }
  if (frame.contains("failure")) {
    throw Failure("{}", frame.front().get<std::string>());
  }
  return std::move(frame.front());
}

Child::Child(const std::function<void(const Channel& parent)>& body) {
  std::array<int, 2> ends{};
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw system_failure("cannot make a pair of sockets");
  }
  channel_ = Channel(Descriptor(ends[0]));
  const Channel to_parent{Descriptor(ends[1])};
  const pid_t parent = ::getpid();
  process_ = ::fork();
  if (process_ < 0) {
    throw system_failure("cannot start a process");
  }
  if (process_ > 0) {
    return;
  }
  channel_ = {};
  ::setsid();
  ::prctl(PR_SET_PDEATHSIG, SIGTERM);
  try {
    if (::getppid() == parent) {
      body(to_parent);
    }
  } catch (const std::exception& error) {
    to_parent.send_error(error);
  }
  ::_exit(0);
}

Child::~Child() {
  ::kill(process_, SIGTERM);
  ::shutdown(channel_.descriptor(), SHUT_RD);  // it may be waiting to send
  TEMP_FAILURE_RETRY(::waitpid(process_, nullptr, 0));
}

Json in_child(const std::function<Json()>& work) {
  return Child([&](const Channel& parent) { parent.send(work()); }).channel().receive();
}

Pipe::Pipe() {
  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) {
    throw system_failure("cannot make a pipe");
  }
  reading = Descriptor(ends[0]);
  writing = Descriptor(ends[1]);
  ::fcntl(reading.number(), F_SETFL, O_NONBLOCK);
}

}  // namespace flashfuse::torture
