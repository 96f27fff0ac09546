// What happens when memory runs out. Our own code gets a std::bad_alloc, and cleans up as after any error.
// RocksDB hangs if an exception passes through it, so there the process ends at once, with a message and
// exit status 1. The drive then keeps its last commit, as after any crash.
#pragma once

namespace flashfuse {

// Once, at the start of the program. It also covers threads that have no one to report to.
void handle_out_of_memory();

// Lives while its thread calls RocksDB.
class InsideRocksDb {
 public:
  InsideRocksDb();
  InsideRocksDb(const InsideRocksDb&) = delete;
  InsideRocksDb& operator=(const InsideRocksDb&) = delete;
  ~InsideRocksDb();
};

}  // namespace flashfuse
