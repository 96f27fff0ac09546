// Adopts the orphans among this process's descendants, so that none outlives it.
#pragma once

#include <sys/types.h>

namespace flashfuse::torture {

class OrphanKeeper {
 public:
  OrphanKeeper();
  OrphanKeeper(const OrphanKeeper&) = delete;
  OrphanKeeper& operator=(const OrphanKeeper&) = delete;

  // Kills every descendant, and waits until all have gone.
  ~OrphanKeeper();

  // Reaps the children that have ended, except `own`. Call it often: `pg_ctl stop` and its like wait until
  // their server's process has vanished.
  static void reap_all_but(pid_t own);
};

}  // namespace flashfuse::torture
