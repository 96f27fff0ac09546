"""O_SYNC, O_DSYNC, RWF_SYNC and RWF_DSYNC make a write durable, and take as long as that does."""

import ctypes
import errno
import os
import time

from support.scenario import PAGE, MountScenario, main, run

# The flags of the open, and those of the write.
WAYS = {"O_SYNC": (os.O_SYNC, 0), "O_DSYNC": (os.O_DSYNC, 0), "RWF_SYNC": (0, os.RWF_SYNC),
        "RWF_DSYNC": (0, os.RWF_DSYNC)}


class SynchronousWrites(MountScenario):
    def setUp(self):
        super().setUp()
        self.drive.create("--size", "16M", "--set", "power_cut.loss=1")

    def write(self, way, data, offset=0):
        open_flags, write_flags = WAYS[way]
        disk = os.open(self.drive.disk, os.O_WRONLY | open_flags)
        try:
            self.assertEqual(os.pwritev(disk, [data], offset, write_flags), len(data))
        finally:
            os.close(disk)

    def test_they_survive_a_power_cut_and_a_kill(self):
        self.drive.mount()
        for way in WAYS:
            with self.subTest(way):
                self.write(way, f"{way} before a cut".encode().ljust(PAGE))
                self.drive.inject("power-cut")
                self.assertEqual(self.drive.read(PAGE).strip(), f"{way} before a cut".encode())
                self.write(way, f"{way} before a kill".encode().ljust(PAGE))
                self.drive.kill()
                self.drive.remount()
                self.assertEqual(self.drive.read(PAGE).strip(), f"{way} before a kill".encode())

    def test_dd_keeps_everything_with_oflag_sync_and_plain_writes_are_no_flush(self):
        self.drive.mount()
        for flags, flushes in (("direct", 0), ("sync", 8), ("dsync,direct", 16)):
            run("dd", f"of={self.drive.disk}", "bs=4k", "iflag=fullblock", f"oflag={flags}", "conv=notrunc",
                input="x" * 8 * PAGE)
            self.assertEqual(self.drive.figure("host.flushes"), flushes)

    def test_a_trim_through_such_a_descriptor_survives_too(self):
        self.drive.mount().write(b"x" * PAGE)
        with open(os.open(self.drive.disk, os.O_RDWR | os.O_DSYNC), "r+b", buffering=0) as disk:
            punch_hole = 3
            self.assertEqual(ctypes.CDLL(None).fallocate64(disk.fileno(), punch_hole, *map(ctypes.c_int64, (0, PAGE))), 0)
        self.drive.inject("power-cut")
        self.assertEqual(self.drive.read(PAGE), bytes(PAGE))

    def test_they_wait_for_the_flash(self):
        self.drive.mount("--set", "timing.program=100ms", timing="real")
        for way in WAYS:
            start = time.monotonic()
            self.write(way, b"x" * PAGE)
            self.assertGreater(time.monotonic() - start, 0.05, way)

    def test_they_fail_when_their_flush_does_or_the_power_goes_before_it(self):
        self.drive.mount()
        for fault in ("fail-flush 0 1", "power-cut-after-writes 1"):
            (self.drive.mount_point / "control").write_text(fault)
            with self.assertRaises(OSError) as caught:
                self.write("O_DSYNC", b"x" * PAGE)
            self.assertEqual(caught.exception.errno, errno.EIO, fault)


if __name__ == "__main__":
    main()
