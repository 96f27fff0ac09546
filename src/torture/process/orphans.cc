#include "torture/process/orphans.h"

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <sstream>

#include "mounting/process.h"

namespace flashfuse::torture {
namespace {

void kill_children() {
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator("/proc", ignored)) {
    std::string status;  // PID (NAME) STATE PARENT ...
    std::ifstream file(entry.path() / "stat");
    pid_t process = 0;
    pid_t parent = 0;
    char state = 0;
    if (std::getline(file >> process, status, '\0') &&
        std::istringstream(status.substr(status.rfind(')') + 1)) >> state >> parent && parent == ::getpid()) {
      ::kill(process, SIGKILL);
    }
  }
}

}  // namespace

OrphanKeeper::OrphanKeeper() { ::prctl(PR_SET_CHILD_SUBREAPER, 1); }

// Each death hands us the next generation.
OrphanKeeper::~OrphanKeeper() {
  for (pid_t reaped = 0; (reaped = ::waitpid(-1, nullptr, WNOHANG)) >= 0;) {
    if (reaped == 0) {
      kill_children();
      ::usleep(1000);
    }
  }
}

void OrphanKeeper::reap_all_but(pid_t own) {
  for (siginfo_t orphan{}; ::waitid(P_ALL, 0, &orphan, WEXITED | WNOHANG | WNOWAIT) == 0 &&
                           orphan.si_pid != 0 && orphan.si_pid != own;
       orphan = {}) {
    wait_for_child(orphan.si_pid);
  }
}

}  // namespace flashfuse::torture
