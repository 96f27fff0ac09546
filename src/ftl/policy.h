// The decisions that a policy makes. Each implementation is one file under policies/.
//
// A policy is shown only what firmware can know: its own counters, ages, and what ECC reports. It changes
// nothing itself. Whatever reads and writes it asks for cost time, wear and disturb like any other.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "ftl/hot_set.h"
#include "ftl/pool.h"
#include "ftl/reclaim_policy.h"
#include "nand/ecc.h"

namespace flashfuse {

class GcPolicy {
 public:
  virtual ~GcPolicy() = default;

  // A closed superblock. Called only when at least one has an invalid page.
  virtual SuperblockId choose_victim(const Pool& pool) = 0;
};

class PlacementPolicy {
 public:
  virtual ~PlacementPolicy() = default;

  // Stream::host or Stream::hot.
  virtual Stream stream_for(LogicalPage page, const HotSet& hot, const Pool& pool) = 0;

  // The free superblock that a stream opens next. The least worn is dynamic wear levelling.
  virtual SuperblockId choose_free(Stream /*stream*/, const Pool& pool) {
    return pool.free().begin()->second;
  }
};

struct Move {
  std::uint32_t offset = 0;  // in the victim
  std::uint32_t heat = 0;    // see HotSet::heat
  Stream stream = Stream::refresh;
};

class RelocationPolicy {
 public:
  virtual ~RelocationPolicy() = default;

  // Gives the valid pages of a superblock being refreshed their streams, and may reorder them.
  virtual void arrange(std::span<Move> moves, const Pool& pool) = 0;
};

class PageReader {
 public:
  virtual ~PageReader() = default;
  virtual EccReport read_again() = 0;
};

class WriteBackPolicy {
 public:
  virtual ~WriteBackPolicy() = default;

  // Whether to write a page that the host has just read to a new place.
  virtual bool wants_write_back(const EccReport& report, PageReader& page) = 0;
};

class ProgramPolicy {
 public:
  virtual ~ProgramPolicy() = default;

  // `waiting` says that earlier requests are still queued.
  virtual ProgramStep step_for_write(LogicalPage page, bool waiting) = 0;

  // For data that is on the drive before the host arrives.
  virtual ProgramStep step_for_fill() const = 0;

  // For a page that the firmware moves or rewrites.
  virtual ProgramStep step_for_move(LogicalPage page, ProgramStep current) const = 0;

  // The host has read the page. True asks for it to be rewritten when the drive is idle.
  virtual bool on_read(LogicalPage /*page*/, ProgramStep /*current*/) { return false; }

  // Whether a step may be made finer where ECC could not otherwise meet program.retention.
  virtual bool respects_retention() const { return false; }
};

}  // namespace flashfuse
