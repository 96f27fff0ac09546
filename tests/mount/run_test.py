"""`flashfuse run`, and the ways to make a buffered application meet errors."""

import os
import random
import signal
import subprocess
import time

from support.scenario import MIB, PROGRAM, MountScenario, flashfuse, main, mounts_under, wait_until


class Run(MountScenario):
    def setUp(self):
        super().setUp()
        self.temporary = self.scratch / "tmp"
        self.temporary.mkdir()
        self.environment = {**os.environ, "TMPDIR": str(self.temporary)}

    def run_command(self, *words, status=0, **options):
        result = flashfuse("run", "--size", "32M", *words, status=status, env=self.environment, **options)
        self.assert_cleaned_up()
        return result

    def assert_cleaned_up(self):
        self.assert_nothing_mounted()
        self.assertEqual(os.listdir(self.temporary), [])

    def test_sqlite_runs_on_the_drive_and_the_report_stays_off_its_output(self):
        self.require_programs("sqlite3")
        result = self.run_command("--wear", 2500, "--accelerate", 1000, "--", "sqlite3", "test.db",
                                  input="CREATE TABLE t (x); INSERT INTO t VALUES (42); SELECT x FROM t;")
        self.assertEqual(result.stdout, "42\n")
        self.assertIn("32 MiB", result.stderr)

    def test_the_report_names_the_policies_of_the_run(self):
        report = self.run_command("--unprotected", "--set", "policy.gc=fifo", "--", "true").stderr
        self.assertRegex(report, "reclaim off, scan off, .*gc fifo")

    def test_a_relative_command_gets_its_words_untouched_and_its_status_is_passed_on(self):
        script = self.scratch / "my tests"
        script.write_text('#!/bin/sh\n[ "$(pwd)" = "$FLASHFUSE_DIR" ] && mountpoint -q . && printf "<%s>" "$@"; exit 7\n')
        script.chmod(0o755)
        result = self.run_command("--", "./my tests", "--help", "[a,b]", "", "$HOME", status=7, cwd=self.scratch)
        self.assertEqual(result.stdout, "<--help><[a,b]><><$HOME>")

    def test_failures_to_start(self):
        self.assertIn("not found", self.run_command("--", "no-such-program", status=127).stderr)
        self.assertIn("Permission denied", self.run_command("--", "/etc/passwd", status=126).stderr)
        self.assertIn("did you mean", self.run_command("--set", "polcy.gc=fifo", "--", "true", status=2).stderr)

    def test_a_named_drive_is_kept(self):
        self.run_command("--drive", self.drive.folder, "--", "sh", "-c", "echo kept > file")
        self.assertEqual(self.run_command("--drive", self.drive.folder, "cat", "file").stdout, "kept\n")

    def test_a_signal_reaches_the_command_and_all_is_cleaned_up(self):
        process = self.start(PROGRAM, "run", "--size", "16M", "--", "sh", "-c", "echo started; exec sleep 100",
                             env=self.environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        process.stdout.readline()
        self.assertEqual(len(mounts_under(self.temporary)), 2)
        process.terminate()
        self.assertEqual(process.wait(60), 128 + signal.SIGTERM)
        self.assert_cleaned_up()


class BufferedReaders(MountScenario):
    def write_file(self, name, size):
        data = random.Random(name).randbytes(size)
        with open(self.drive.files / name, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        return data

    def bytes_reaching_the_drive(self, name):
        before = self.drive.figure("host.bytes_read")
        (self.drive.files / name).read_bytes()
        return self.drive.figure("host.bytes_read") - before

    def test_rereads_reach_the_flash_only_with_drop_cache(self):
        self.drive.mount("--size", "32M", fs=True)
        self.write_file("file", MIB)
        self.bytes_reaching_the_drive("file")
        time.sleep(0.1)
        self.assertLess(self.bytes_reaching_the_drive("file"), MIB // 2)
        self.drive.remount("--drop-cache", "10ms", fs=True)
        for _ in range(3):
            wait_until(lambda: self.bytes_reaching_the_drive("file") >= MIB, "a read reaches the flash")
        self.drive.unmount()

    def test_disturbing_a_file_ruins_it_and_not_a_distant_one(self):
        self.drive.mount("--size", "64M", fs=True)
        distant = self.write_file("distant", MIB)
        self.write_file("before", 8 * MIB)
        self.write_file("chosen", 4096)
        self.write_file("after", 8 * MIB)
        (self.drive.files / "unsynced").write_bytes(distant)
        flashfuse("inject", self.drive.files, "disturb", "--file", self.drive.files / "unsynced", "--reads", 1)
        flashfuse("inject", self.drive.files, "disturb", "--file", self.drive.files / "chosen", "--reads", "50M")
        with open(self.drive.files / "distant", "rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            self.assertTrue(file.read() == distant)
        self.assertRaisesRegex(OSError, "Input/output error", (self.drive.files / "chosen").read_bytes)

    def test_a_file_elsewhere_is_refused(self):
        self.drive.mount("--size", "16M", fs=True)
        result = flashfuse("inject", self.drive.folder, "disturb", "--file", PROGRAM, "--reads", 1, status=2)
        self.assertIn("not a regular file on the disk", result.stderr)


if __name__ == "__main__":
    main()
