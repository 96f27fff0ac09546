"""The exact faults as a user meets them: through `inject`, `control` and `status`."""

import errno
import json
import os
import random

from support.scenario import MIB, PAGE, MountScenario, flashfuse, main

DATA = random.Random(1).randbytes(MIB)


def fails(call, *arguments):
    try:
        call(*arguments)
    except OSError as error:
        if error.errno != errno.EIO:
            raise
        return True
    return False


def units_in(ranges, unit):
    return [at for each in ranges for at in range(each["offset"], each["offset"] + each["length"], unit)]


class Faults(MountScenario):
    def setUp(self):
        super().setUp()
        self.drive.create("--size", "16M", "--set", "power_cut.loss=1").mount().write(DATA)

    def control(self, line):
        with open(self.drive.mount_point / "control", "r+b", buffering=0) as control:
            control.write(line.encode())
            return json.load(control)

    def lost_pages(self):
        return [number for number, page in enumerate(self.drive.pages(MIB)) if page is None]

    def test_faults_set_while_unmounted_strike_in_the_next_mount_and_outlive_a_kill(self):
        self.drive.unmount()
        self.drive.inject("lose", "--offset", 3 * PAGE, "--length", PAGE + 1)
        self.drive.inject("fail-flush", "--after", 1, "--count", 2)
        self.drive.mount()
        with self.drive.opened() as disk:
            self.assertEqual([fails(os.fsync, disk) for _ in range(4)], [False, True, True, False])
        self.drive.write(DATA[:PAGE], 3 * PAGE)
        self.drive.kill()
        self.drive.mount()
        self.assertEqual(self.lost_pages(), [4])

    def test_control_speaks_them_and_they_are_counted_apart(self):
        for line in ("lose 0 1", "corrupt 8KiB 4 32", "fail-write 1", "fail-read 0 2"):
            self.control(line)
        with self.drive.opened() as disk:
            self.assertEqual([fails(os.pwrite, disk, b"x", 2 * MIB) for _ in range(3)], [False, True, False])
        self.assertEqual(self.drive.pages(2 * PAGE), [None, None])
        self.assertEqual(self.lost_pages(), [0])
        self.assertEqual(self.drive.read(5, 2 * PAGE), bytes(byte ^ 255 for byte in DATA[2 * PAGE:][:4]) + DATA[2 * PAGE + 4:][:1])
        expected = {"lost_bytes": 512, "corrupt_bytes": 4, "lost_reads": 1, "corrupt_reads": 2, "failed_reads": 2,
                    "failed_writes": 1, "failed_flushes": 0, "armed": []}
        self.assertEqual({key: self.drive.figure(f"injected.{key}") for key in expected}, expected)
        self.assertEqual(self.drive.figure("smart.media_errors"), 0)
        self.assertRegex(flashfuse("status", self.drive.folder).stdout,
                         r"(?s)^Faults injected: 512 B lost, 4 B corrupt.* 0 uncorrectable.*1 write failed")
        self.assertRegex(flashfuse("status", self.drive.folder, "--prometheus").stdout,
                         r"\nflashfuse_injected_failed_reads_total{.*} 2\n")

    def test_a_cut_reports_exactly_what_it_dropped(self):
        self.drive.remount("--set", "power_cut.loss=0.5", "--set", "power_cut.window=1h")
        with self.drive.opened() as disk:
            os.pwrite(disk, bytes(MIB // 2), 0)
        report = json.loads(flashfuse("inject", self.drive.folder, "power-cut", "--json").stdout)
        old = [number * PAGE for number, page in enumerate(self.drive.pages(MIB // 2)) if any(page)]
        self.assertTrue(0 < len(old) < 128)
        self.assertEqual(units_in(report["ranges"], PAGE), old)
        self.assertEqual((report["dropped_bytes"], report["drives_fault"]), (len(old) * PAGE, False))
        self.drive.unmount()
        self.assertEqual(self.drive.figure("injected.last_power_cut"), report)
        self.assertIn(f"injected: a power cut {report['summary']}", (self.drive.folder / "mount.log").read_text())
        self.assertEqual(flashfuse("inject", self.drive.folder, "power-cut").stdout, "The power cut dropped nothing.\n")

    def test_an_armed_cut_that_loses_flushed_data_blames_the_drive(self):
        self.drive.remount("--set", "power_cut.mode=loses-flushed", "--set", "power_cut.window=1h")
        self.drive.inject("power-cut", "--after-flushes", 2)
        for page in range(3):
            self.drive.write(bytes(PAGE), page * PAGE)
        self.assertEqual(self.drive.read(3 * PAGE), DATA[:2 * PAGE] + bytes(PAGE))
        self.assertIn("the last power cut lost 8 KiB of flushed writes (the drive's fault)",
                      flashfuse("status", self.drive.folder).stdout)

    def test_a_synchronous_write_is_not_acknowledged_if_the_cut_comes_before_its_flush(self):
        self.drive.inject("power-cut", "--after-writes", 2)
        with open(os.open(self.drive.disk, os.O_WRONLY | os.O_SYNC), "wb", buffering=0) as disk:
            self.assertEqual([fails(disk.write, bytes(PAGE)) for _ in range(2)], [False, True])

    def test_lost_lists_what_reads_find_by_cause(self):
        self.drive.remount("--unprotected")
        self.drive.inject("disturb", "--offset", 0, "--reads", "50M")
        self.drive.inject("lose", "--offset", 2 * MIB)
        self.drive.inject("corrupt", "--offset", 3 * MIB, "--length", 10)
        ranges = self.drive.status("--lost")
        self.assertEqual(self.drive.figure("host.reads"), 0)
        self.assertEqual(ranges[-2:], [{"offset": 2 * MIB, "length": 512, "state": "lost", "cause": "injected"},
                                       {"offset": 3 * MIB, "length": 10, "state": "corrupt", "cause": "injected"}])
        self.assertEqual({each["cause"] for each in ranges[:-2]}, {"model"})
        self.assertEqual(units_in(ranges[:-2], PAGE), [page * PAGE for page in self.lost_pages()])
        self.assertRegex(flashfuse("status", self.drive.folder, "--lost").stdout, r"\n +2097152 +512  lost, injected\n")

    def test_the_map_agrees_with_locate_over_several_answers(self):
        pages = random.Random(2).sample(range(256, 4096, 2), 1500)
        with self.drive.opened() as disk:
            for page in pages:
                os.pwrite(disk, b"x" * PAGE, page * PAGE)
        extents = self.drive.status("--map")
        self.assertEqual(units_in(extents, PAGE), [page * PAGE for page in sorted([*range(256), *pages])])
        for extent in extents[::100]:
            self.assertEqual(self.control(f"locate {extent['offset']}")["physical_page"], extent["physical_page"])
        self.assertEqual(len(flashfuse("status", self.drive.folder, "--map").stdout.splitlines()), 1 + len(extents))

    def test_reset_stats_restarts_latencies_for_good_and_no_counter(self):
        smart = self.drive.figure("smart")
        self.drive.inject("reset-stats")
        self.assertEqual(self.drive.figure("smart"), smart)
        self.drive.read(PAGE)
        self.drive.unmount()
        self.assertIsNone(self.drive.figure("latency_us.write.mean"))
        self.assertEqual(self.drive.figure("latency_distribution.read.counts"), [1])

    def test_refusals_change_nothing(self):
        for words, reason in ((["lose"], "--offset or --file"), (["lose", "--offset", "16M"], "past the end"),
                              (["lose", "--offset", 2**64 - 1], "past the end|too large"),
                              (["lose", "--offset", 0, "--length", 0], "length of 0"),
                              (["corrupt", "--offset", 0, "--bits", 5000], "outside 1 to 4096"),
                              (["fail-read", "--count", 0], "fails nothing"),
                              (["power-cut", "--after-writes", 1, "--after-flushes", 1], "--after-")):
            self.assertRegex(flashfuse("inject", self.drive.folder, *words, status=2).stderr, reason)
        self.assertEqual(self.drive.figure("injected.events"), [])


if __name__ == "__main__":
    main()
