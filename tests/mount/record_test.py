"""--record writes a capture that blkparse, btt and replay read."""

import json
import os
import random
import re

from support.fio import fio
from support.scenario import MIB, PAGE, MountScenario, flashfuse, main, run
from support.traces import replayed

SIZE = 16 * MIB


class Record(MountScenario):
    def setUp(self):
        super().setUp()
        self.capture = self.scratch / "app.blktrace.0"

    def record_mixed_work(self):
        """Enough to need garbage collection. Returns the status before the unmount."""
        self.drive.mount("--size", SIZE, "--record", self.capture, timing="virtual")
        self.at_power_on = self.drive.figure("flash.pages_programmed")
        self.drive.write(b"x" * SIZE)
        dice = random.Random(1)
        with self.drive.opened() as disk:
            for step in range(2000):
                length, offset = dice.choice([1024, PAGE, 8 * PAGE]), dice.randrange(SIZE // 1024 - 32) * 1024
                os.pwritev(disk, [b"y" * length], offset, os.RWF_DSYNC if step % 100 == 0 else 0)
                os.pread(disk, length, dice.randrange(SIZE // 1024 - 32) * 1024)
                if step % 500 == 0:
                    run("fallocate", "-p", "-o", offset, "-l", 100 * 1024, self.drive.disk)
        status = self.drive.status()["flashfuse"]
        self.drive.unmount()
        return status

    def replay(self, *options):
        return json.loads(flashfuse("replay", self.capture, "--json", *options).stdout)["flashfuse"]

    def test_blkparse_and_btt_agree_with_status(self):
        self.require_programs("blkparse", "btt")
        status = self.record_mixed_work()
        host = status["host"]
        parsed = run("blkparse", "-i", self.capture.name, "-f", r"%a %d %N\n", cwd=self.scratch)
        self.assertEqual(parsed.stderr, "")
        for action in "QDC":
            sizes = {kind: [int(size) for size in re.findall(rf"^{action} {kind} (\d+)$", parsed.stdout, re.MULTILINE)]
                     for kind in ("R", "W", "D", "FWS")}
            self.assertEqual([len(each) for each in sizes.values()],
                             [host[key] for key in ("reads", "writes", "trims", "flushes")], action)
            self.assertEqual([sum(each) for each in sizes.values()],
                             [host["bytes_read"], host["bytes_written"], host["bytes_trimmed"], 0], action)

        report = run("btt", "-i", self.capture, cwd=self.scratch).stdout
        completed = re.search(r"^Q2C +\S+ +\S+ +\S+ +(\d+)$", report, re.MULTILINE)
        self.assertEqual(int(completed[1]), host["reads"] + host["writes"] + host["trims"])

    def test_a_replay_programs_the_same_pages(self):
        status = self.record_mixed_work()
        self.assertGreater(status["flash"]["pages_programmed"]["gc"], 0)
        replayed = self.replay("--size", SIZE, "--addresses", "exact")
        self.assertEqual(replayed["host"], status["host"])
        self.assertEqual(replayed["flash"]["pages_programmed"],
                         {cause: pages - self.at_power_on[cause]
                          for cause, pages in status["flash"]["pages_programmed"].items()})

        stored = self.another_drive("replayed").create("--size", SIZE)
        self.replay("--drive", stored.folder, "--addresses", "exact")
        self.assertEqual(stored.figure("flash.pages_programmed"), self.drive.figure("flash.pages_programmed"))

    def test_overlapping_requests_are_recorded_in_order_of_time(self):
        self.require_programs("blkparse", "fio")
        self.drive.mount("--size", SIZE, "--fill", 100, "--record", self.capture, timing="real")
        fio(self.drive, rw="randread", iodepth=16, number_ios=300)
        self.drive.unmount()
        with self.capture.open("rb") as capture:
            lines = run("blkparse", "-q", "-i", "-", "-f", r"%s %T.%9t\n", stdin=capture).stdout.splitlines()
        events = [(int(line.split()[0]), float(line.split()[1])) for line in lines if line[:1].isdigit()]
        self.assertEqual(len(events), 3 * self.drive.figure("host.reads"))
        self.assertEqual(events, sorted(events))

    def test_run_records_an_application_and_a_huge_trim_is_whole(self):
        flashfuse("run", "--size", "6G", "--timing", "off", "--record", self.capture.name, "--", "sh", "-c",
                  'echo hello > file && sync file && fallocate -p -o 1G -l 5G "$FLASHFUSE_MOUNT/disk"',
                  cwd=self.scratch)
        trace = self.replay()["trace"]
        self.assertGreater(trace["flushes"], 0)
        self.assertGreaterEqual(trace["bytes_trimmed"], 5 << 30)
        self.assertEqual(trace["skipped"], 0)

    def test_formatting_is_left_out(self):
        flashfuse("run", "--size", "256M", "--timing", "off", "--drive", self.drive.folder, "--record", self.capture,
                  "--", "dd", "if=/dev/zero", "of=log", "bs=4k", "count=1", "conv=fsync")
        recorded = replayed(self.capture)["trace"]["bytes_written"]
        self.assertGreaterEqual(recorded, PAGE)
        self.assertLess(recorded, self.drive.status()["flashfuse"]["host"]["bytes_written"] / 2)

    def test_a_bad_place_is_refused_and_nothing_is_left(self):
        for file, status, cause in ((self.drive.mount_point / "x", 2, "inside the mount point"),
                                    (self.drive.folder / "x", 2, "inside the drive directory"),
                                    (self.scratch / "missing/x", 1, "No such file")):
            result = flashfuse("mount", self.drive.folder, self.drive.mount_point, "--record", file, status=status)
            self.assertIn(cause, result.stderr)
            self.assertEqual(os.listdir(self.scratch), [])

    def test_a_full_disk_ends_the_recording_and_not_the_drive(self):
        result = flashfuse("run", "--size", "64M", "--timing", "off", "--drive", self.drive.folder, "--record",
                           "/dev/full", "--", "sh", "-c", "sleep 0.4 && echo kept > file && sync file", status=1)
        self.assertIn("/dev/full is incomplete: No space left", (self.drive.folder / "mount.log").read_text())
        self.assertIn("0 unsafe shutdowns", result.stderr)


if __name__ == "__main__":
    main()
