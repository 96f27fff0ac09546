"""The kernel cuts a large write into requests, anywhere in a sector."""

import os
import random

from support.scenario import MIB, MountScenario, main

SIZE = 16 * MIB


class CutWrites(MountScenario):
    def test_a_kill_leaves_no_sector_torn(self):
        self.drive.mount("--size", SIZE).write(b"a" * SIZE)
        for mebibytes, letter in enumerate(b"bcdefghi", start=8):
            disk = os.open(self.drive.disk, os.O_RDWR)
            os.pwrite(disk, memoryview(bytes([letter]) * SIZE)[1:mebibytes * MIB + 1], 0)
            self.drive.kill()
            self.assertRaises(OSError, os.fsync, disk)
            os.closerange(disk, disk + 1)
            self.drive.remount()
            data = self.drive.read(SIZE)
            torn = [at for at in range(0, SIZE, 512) if data[at] != data[at + 511]]
            self.assertEqual(torn, [])
        self.assertNotEqual(data[:1], b"a")

    def test_what_only_looks_cut_is_read_overwritten_flushed_and_unmounted_like_any_write(self):
        chance = random.Random(6)
        expected = bytearray(SIZE)
        self.drive.mount("--size", SIZE)
        for ending in ("unmount", "flush and kill"):
            with self.drive.opened() as disk:
                for _ in range(60):
                    data = chance.randbytes(chance.choice([MIB - 3000, 2 * MIB]) + chance.randrange(3000))
                    start = chance.randrange(SIZE - 3 * MIB)
                    end = start + os.pwrite(disk, data, start)
                    expected[start:end] = data
                    if chance.random() < 0.3:
                        self.assertEqual(os.pread(disk, 1000, end - 500), expected[end - 500:end + 500])
                    elif chance.random() < 0.3:
                        expected[end - 2:end + 2] = b"over"
                        os.pwrite(disk, b"over", end - 2)
                if ending != "unmount":
                    os.fsync(disk)
            if ending != "unmount":
                self.drive.kill()
            self.drive.remount()
            self.assertTrue(self.drive.read(SIZE) == expected, ending)


if __name__ == "__main__":
    main()
