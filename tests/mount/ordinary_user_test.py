"""When the tests run as root, runs those that use --fs again as an ordinary user, for whom that means fuse2fs."""

import os
import shutil

from support.scenario import PROGRAM, SOURCE, MountScenario, main, run

# In a mount namespace of its own, where /dev/fuse is open to all, as Debian has it, whatever this machine does.
# The namespace lets go of its copies of other tests' mounts, which would keep those busy.
AS_NOBODY = r"""
set -e
findmnt -rno TARGET,FSTYPE,SOURCE | awk '$2 ~ /^fuse\.(flashfuse|ext4)/ || $3 ~ /^\/dev\/loop/ { print $1 }' |
  while read -r folder; do
    folder=$(printf '%b' "$folder")
    case $PWD/ in "${folder%/}"/*) ;; *) umount -cl "$folder" || true ;; esac
  done
mount -t tmpfs none devices
mknod -m 666 devices/fuse c 10 229
mount --bind devices/fuse /dev/fuse
exec setpriv --reuid nobody --regid nogroup --clear-groups "$@"
"""


class OrdinaryUser(MountScenario):
    def run_as_nobody(self, script, *tests):
        self.require(os.geteuid() == 0, "the other tests have already run as an ordinary user")
        self.require_programs("fuse2fs")
        for part in ("tests/support", "tests/mount", "tests/faults", "tests/torture", "examples", "tools", "docs",
                     "samples"):
            shutil.copytree(SOURCE / part, self.scratch / part, dirs_exist_ok=True)
        for file in (PROGRAM, SOURCE / "README.md"):
            shutil.copy(file, self.scratch)
        (self.scratch / "devices").mkdir(exist_ok=True)
        run("chown", "-R", "nobody", self.scratch)
        environment = {"PATH": "/usr/bin:/bin", "CI": "true", "PYTHONPATH": f"{self.scratch}/tests",
                       "FLASHFUSE": f"{self.scratch}/{PROGRAM.name}", "TMPDIR": str(self.scratch)}
        result = run("unshare", "--mount", "sh", "-c", AS_NOBODY, "-", "python3", f"tests/mount/{script}", *tests,
                     cwd=self.scratch, env=environment)
        self.assertRegex(result.stderr, r"Ran [1-9]\d* tests?")

    def test_run_and_buffered_readers(self):
        self.run_as_nobody("run_test.py", "Run", "BufferedReaders")

    def test_shutdown(self):
        self.run_as_nobody("shutdown_test.py", "-k", "sigterm", "-k", "ctrl_c", "-k", "after_a_kill")

    def test_refusals(self):
        self.run_as_nobody("refusals_test.py", "-k", "busy", "-k", "never_formatted")

    def test_file_systems(self):
        self.run_as_nobody("file_system_test.py", "Damage", "Choice.test_options_reach_the_file_system")

    def test_partitions_and_a_forced_unmount(self):
        self.run_as_nobody("partitions_test.py", "-k", "only_linux", "-k", "are_hit", "-k", "offset")
        self.run_as_nobody("forced_unmount_test.py", "-k", "left_clean")

    def test_a_worn_out_drive(self):
        self.run_as_nobody("worn_file_system_test.py", "-k", "ext4")

    def test_exact_faults(self):
        self.run_as_nobody("../faults/files_test.py", "-k", "fuse2fs", "-k", "are_named")

    def test_torture(self):
        self.run_as_nobody("../torture/findings_test.py", "-k", "checksum", "-k", "failed_write_reaches")
        self.run_as_nobody("../torture/calls_test.py", "-k", "any_user", "-k", "is_a_tracer")
        self.run_as_nobody("../torture/running_test.py", "-k", "journal", "-k", "signal")

    def test_quickstart_and_tutorial(self):
        self.require_full_speed()
        # The forecast guides give the figures of the kernel's ext4.
        self.run_as_nobody("manual_test.py", "-k", "quickstart", "-k", "readme", "-k", "tutorial")


if __name__ == "__main__":
    main()
