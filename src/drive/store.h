// Where a drive keeps its clean data and its state. Used from one thread; any call may throw StoreError.
//
// Changes are staged, and `commit` makes all of them permanent together. After a crash the store holds
// exactly the state of one commit, and that commit is no older than the last durable one.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>

#include "base/address.h"
#include "base/record.h"

namespace flashfuse {

enum class Durability : std::uint8_t {
  soon,     // may return first, but reaches the host's disk within about a second
  durable,  // returns once it would survive the host losing power
};

enum class CommitNumber : std::uint64_t {};

// How far the host's disk has come. Commits are done in the order of their numbers.
struct CommitProgress {
  CommitNumber done{};
  CommitNumber last_durable{};         // the latest that was asked for as durable
  CommitNumber backlog{};              // until this one is done, too much waits in memory
  std::optional<std::string> failure;  // why no more will be done, until `require_writable` succeeds
};

// Where the payloads of `first` and the sequences after it are wanted.
struct PayloadSpan {
  WriteSequence first{};
  std::uint32_t count = 0;
  std::span<std::byte> pages;
};

class Store {
 public:
  virtual ~Store() = default;

  // False for a store that keeps nothing, so that no time is spent on encoding records for it.
  virtual bool is_persistent() const { return true; }

  // True for one that nobody opens after a crash, so that a flush needs no commit.
  virtual bool is_temporary() const { return false; }

  // The records of one drive. A single drive, or an array's own state, is owner 0; members have others.
  // An array shares one store so that data and parity commit together.
  virtual Records& records(std::uint32_t owner) = 0;

  // Keeps one page of data under a new sequence, one higher than the last. All payloads are one size.
  // It only stages, so it does not fail when the host's disk does.
  virtual WriteSequence put_payload(std::span<const std::byte> page) = 0;

  // Fills `pages` with the payloads of `first` and the sequences after it, staged or committed.
  // A payload that is missing or damaged is a StoreError, never other data.
  virtual void get_payloads(WriteSequence first, std::uint32_t count, std::span<std::byte> pages) = 0;

  // The same for each span, in any order.
  virtual void get_scattered(std::span<const PayloadSpan> spans) {
    for (const PayloadSpan& span : spans) {
      get_payloads(span.first, span.count, span.pages);
    }
  }

  // The payload is no longer needed, from the next commit on.
  virtual void release_payload(WriteSequence sequence) = 0;

  // Payloads put and not released.
  virtual std::uint64_t live_payloads() const = 0;

  // Throws while the store cannot take more, as when the host's disk is full. Each call may retry the disk.
  virtual void require_writable() = 0;

  // Enough is staged that the owner, a device of that many bytes, should commit at its next consistent point.
  virtual bool wants_commit(std::uint64_t capacity) const = 0;

  // On failure everything stays staged and readable, and a later commit includes it.
  virtual void commit(Durability durability) = 0;

  // For an owner that has other work to do meanwhile. From now on `commit` only queues, and the owner waits
  // by `commit_progress`. `on_progress` is called, on any thread, when a commit is done or has failed. An
  // empty function makes `commit` wait again.
  virtual void commit_asynchronously(const std::function<void()>& /*on_progress*/) {}
  virtual CommitProgress commit_progress() const { return {}; }
};

}  // namespace flashfuse
