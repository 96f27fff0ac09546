"""`flashfuse run`, and the ways to make a buffered application meet errors."""

import mmap
import os
import random
import re
import signal
import subprocess
import sys
import time

from support.scenario import MIB, PAGE, PROGRAM, MountScenario, flashfuse, main, mounts_under, run, wait_until

READ_UNTIL_LIMITED = """
import json, os, sys, time
with open("data", "wb") as data:
    data.write(os.urandom(16 << 20))
    os.fsync(data)
os.chdir(os.environ["FLASHFUSE_MOUNT"])
disk, end = os.open("disk", os.O_RDONLY), time.monotonic() + float(sys.argv[1])
buffer = bytearray(1 << 20)
while time.monotonic() < end and json.load(open("status.json"))["flashfuse"]["mount_limit"]["us"] < 300_000:
    for _ in range(40):
        os.preadv(disk, [buffer], 8 << 20)
"""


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

    def test_the_report_says_when_the_mount_is_slower_than_the_model(self):
        """No host serves a read in this drive's nanoseconds. Without real timing there is no model to keep up with."""
        reads = [sys.executable, "-c", READ_UNTIL_LIMITED]
        instant = ["--set", "timing.read=1ns", "--set", "timing.command=0", "--set", "timing.channel_rate=100000000000"]
        report = self.run_command(*instant, "--", *reads, 60).stderr
        rates = re.search(r"limited the application for .* achieved ([\d.]+) MB/s, where the model gives ([\d.]+) MB/s", report)
        self.assertTrue(rates, report)
        self.assertLess(float(rates[1]), float(rates[2]))
        self.assertNotIn("limited", self.run_command("--timing", "off", "--", *reads, 0.5).stderr)

    def test_a_signal_reaches_the_command_and_all_is_cleaned_up(self):
        process = self.start(PROGRAM, "run", "--size", "16M", "--", "sh", "-c", "echo started; exec sleep 100",
                             env=self.environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        process.stdout.readline()
        self.assertEqual(len(mounts_under(self.temporary)), 2)
        process.terminate()
        self.assertEqual(process.wait(60), 128 + signal.SIGTERM)
        self.assert_cleaned_up()

    def test_it_says_that_it_made_a_drive_only_if_that_is_kept(self):
        self.assertNotIn("created", self.run_command("true").stderr)
        self.assertIn(f"created {self.drive.folder}", self.run_command("--drive", self.drive.folder, "true").stderr)

    def test_a_daemon_left_behind_is_named(self):
        result = flashfuse("run", "--size", "16M", "--", "sh", "-c", "sleep 100 >/dev/null 2>&1 & echo $!", env=self.environment)
        os.kill(int(result.stdout), signal.SIGKILL)
        self.assertRegex(result.stderr, rf"process {int(result.stdout)} .* left running")

    def start_waiting_run(self):
        """Returns it and its server's process id. The command ends with the test."""
        process = self.start(PROGRAM, "run", "--size", "16M", "--", "sh", "-c", 'cd /; echo "$FLASHFUSE_MOUNT"; exec cat',
                             env=self.environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self.drive.mount_point = self.scratch / os.fsdecode(process.stdout.readline().strip())
        return process, self.drive.pid()

    def test_after_kill_9_the_server_cleans_up(self):
        self.start_waiting_run()[0].kill()
        wait_until(lambda: not os.listdir(self.temporary), "the folder is gone", seconds=30)
        self.assert_cleaned_up()

    def test_after_both_are_killed_the_next_run_cleans_up_and_spares_a_live_one(self):
        live, _ = self.start_waiting_run()
        kept = os.listdir(self.temporary)
        process, server = self.start_waiting_run()
        process.send_signal(signal.SIGSTOP)
        os.kill(server, signal.SIGKILL)
        process.kill()
        process.wait()
        wait_until(lambda: run("flock", "-n", self.drive.mount_point.parent / "drive", "true", status=None).returncode == 0, "it exits")
        flashfuse("run", "--size", "16M", "true", env=self.environment)
        self.assertEqual(os.listdir(self.temporary), kept)
        live.stdin.close()
        self.assertEqual(live.wait(60), 0)
        self.assert_cleaned_up()


class RootsRun(MountScenario):
    def test_a_temporary_drive_keeps_through_a_power_cut_what_a_named_one_keeps(self):
        self.require_loop_devices()
        script = f"""echo flushed > kept; sync kept .; echo cached > lost
            {PROGRAM} inject "$FLASHFUSE_MOUNT" power-cut >&2 && {PROGRAM} clone "$FLASHFUSE_MOUNT" "$0" """
        for name, options in {"temporary": [], "named": ["--drive", self.drive.folder]}.items():
            with self.subTest(name):
                clone = self.another_drive(name)
                flashfuse("run", "--size", "32M", *options, "--", "sh", "-c", script, clone.folder,
                          env={**os.environ, "TMPDIR": str(self.scratch)})
                self.assert_nothing_mounted()
                self.assertEqual(list(self.scratch.glob("flashfuse-run-*")), [])
                flashfuse("check", clone.folder)
                self.assertEqual((clone.mount(fs=True).files / "kept").read_text(), "flushed\n")
                self.assertFalse((clone.files / "lost").exists())
                clone.unmount()

    def test_a_service_user_reaches_the_files_but_not_the_drive(self):
        self.require_loop_devices()
        self.scratch.chmod(0o755)
        as_service = 'cd "$FLASHFUSE_DIR/data" && touch file && ! ls ../../drive && ! cat "$FLASHFUSE_MOUNT/status.json"'
        flashfuse("run", "--size", "16M", "--", "sh", "-c", 'install -d -o nobody data && setpriv --reuid nobody --regid nogroup '
                  '--clear-groups sh -c "$0"', as_service, env={**os.environ, "TMPDIR": str(self.scratch)})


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

    def test_each_direct_read_reaches_the_flash_and_nothing_else_does(self):
        self.drive.mount("--size", "32M", fs=True)
        with open(self.drive.files / "file", "wb") as file:  # so many extents need a block of their own
            for page in range(0, 40, 2):
                os.pwrite(file.fileno(), bytes([page + 1]) * PAGE, page * PAGE)
            os.fsync(file.fileno())
        with open(os.open(self.drive.files / "file", os.O_RDONLY | os.O_DIRECT), "rb") as file, mmap.mmap(-1, PAGE) as buffer:
            before = self.drive.figure("host.bytes_read")
            for number in range(200):
                os.preadv(file.fileno(), [buffer], number % 2 * 2 * PAGE)
                self.assertEqual(buffer[0], number % 2 * 2 + 1)
        self.assertIn((self.drive.figure("host.bytes_read") - before) // PAGE, range(200, 220))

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
