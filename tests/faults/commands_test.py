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
