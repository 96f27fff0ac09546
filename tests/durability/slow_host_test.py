"""While the host's disk is slow, only the replies that need it wait. A frozen file system is the slowest."""

import errno
import json
import os
import random
import subprocess
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager

from support.scenario import MIB, PAGE, PROGRAM, MountScenario, flashfuse, main, run, wait_until

TIMEOUT = 20


class SlowHost(MountScenario):
    def setUp(self):
        super().setUp()
        self.require_loop_devices()
        self.require_programs("mkfs.ext4", "fsfreeze")
        self.host = self.scratch / "host"
        self.host.mkdir()
        run("mkfs.ext4", "-q", self.scratch / "host.img", "256M")
        run("mount", "-o", "loop", self.scratch / "host.img", self.host)
        self.drive.folder = self.host / "drive"
        self.drive.create("--size", "64M")
        self.process = self.start(PROGRAM, "mount", self.drive.folder, self.drive.mount_point, "--foreground",
                                  stderr=subprocess.DEVNULL)
        wait_until(self.drive.disk.exists, "it is mounted")
        self.drive.write(b"old".ljust(PAGE))
        self.threads = self.enterContext(ThreadPoolExecutor(8))

    @contextmanager
    def frozen(self):
        run("fsfreeze", "--freeze", self.host)
        try:
            yield
        finally:
            run("fsfreeze", "--unfreeze", self.host)

    def promptly(self, call, *arguments):
        return self.threads.submit(call, *arguments).result(TIMEOUT)

    def status(self):
        return json.loads(self.promptly((self.drive.mount_point / "status.json").read_text))

    def own_status(self):
        return self.status()["flashfuse"]

    def write_synchronously(self, data, offset):
        with self.drive.opened() as disk:
            os.pwritev(disk, [data], offset, os.RWF_DSYNC)

    def start_flush(self, data, write=None):
        """Returns once the drive has taken it."""
        before = self.own_status()["host"]["flushes"]
        flush = self.threads.submit(write or self.drive.write, data, PAGE)
        wait_until(lambda: self.own_status()["host"]["flushes"] > before, "the flush has arrived")
        return flush

    def assert_only_these_wait(self, *waiting):
        self.assertEqual(self.promptly(self.drive.read, 3), b"old")
        self.assertEqual(wait(waiting, 0.3).done, set())

    def test_a_flush_waits_alone_and_status_says_why(self):
        before = self.own_status()
        with self.frozen():
            flushes = [self.start_flush(b"new")]
            self.assert_only_these_wait(*flushes)
        flushes[0].result(TIMEOUT)
        with self.frozen():  # the kernel sends one fsync at a time, but many of these
            flushes += [self.start_flush(b"newer", self.write_synchronously) for _ in range(6)]
            self.assert_only_these_wait(*flushes[1:])
        for flush in flushes:
            flush.result(TIMEOUT)
        host_disk = self.own_status()["host_disk"]
        self.assertEqual(host_disk["late_replies"] - before["host_disk"]["late_replies"], len(flushes))
        self.assertGreater(host_disk["late_us"]["max"], 250_000)
        self.assertRegex(flashfuse("status", self.drive.mount_point).stdout, r"Host's disk +made \d+ replies late")
        self.drive.kill()
        self.drive.remount()
        self.assertEqual(self.drive.read(5, PAGE), b"newer")

    def test_a_flush_with_nothing_new_waits_for_the_commit_that_has_its_data(self):
        with self.drive.opened() as disk, self.frozen():
            os.pwrite(disk, b"new", PAGE)
            save = self.threads.submit((self.drive.mount_point / "control").write_text, "temperature 55")
            wait_until(lambda: self.status()["temperature"]["current"] == 55, "the data is in a queued commit")
            self.assert_only_these_wait(save, flush := self.start_flush(b""))
        flush.result(TIMEOUT)

    def test_injections_and_saves_wait_alone(self):
        with self.frozen():
            control = self.drive.mount_point / "control"
            requests = [self.threads.submit(control.write_text, "temperature 55")]
            wait_until(lambda: self.status()["temperature"]["current"] == 55, "it has taken effect")
            self.assert_only_these_wait(*requests)
        requests[0].result(TIMEOUT)
        with self.frozen():
            self.assert_only_these_wait(save := self.threads.submit(control.write_text, "save"))
        save.result(TIMEOUT)

    def test_writes_are_held_back_before_memory_fills_and_reads_are_not(self):
        data = random.Random(1).randbytes(60 * MIB)  # each 8 MiB is a commit
        with self.frozen():
            writer = self.threads.submit(self.drive.write, data, MIB)
            wait_until(lambda: self.own_status()["host"]["bytes_written"] > 30 * MIB, "commits queue up")
            self.assert_only_these_wait(writer)
            self.assertLess(self.own_status()["host"]["bytes_written"], 50 * MIB)
        writer.result(60)
        self.assertTrue(self.drive.read(len(data), MIB) == data)

    def test_a_power_cut_fails_a_flush_that_waits(self):
        with self.frozen():
            flush = self.start_flush(b"new")
            cut = self.threads.submit((self.drive.mount_point / "control").write_text, "power-cut")
            self.assertEqual(flush.exception(TIMEOUT).errno, errno.EIO)
        cut.result(TIMEOUT)

    def test_a_stop_answers_a_flush_that_waits(self):
        with self.frozen():
            flush = self.start_flush(b"new")
            self.process.terminate()
        self.assertEqual(self.process.wait(TIMEOUT), 0)
        self.assertIn(getattr(flush.exception(TIMEOUT), "errno", None), (None, errno.ENOTCONN, errno.ECONNABORTED))
        self.assertEqual(self.drive.mount().read(3, PAGE), b"new")


if __name__ == "__main__":
    main()
