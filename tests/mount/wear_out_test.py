"""A drive that is written until it wears out."""

import errno
import os
import random

from support.scenario import MIB, MountScenario, flashfuse, main

SIZE = 64 * MIB


class WearOut(MountScenario):
    def test_it_ends_read_only_with_its_data_readable(self):
        self.drive.create("--size", SIZE, "--set", "endurance.rated_cycles=10").mount()
        kept = random.Random(5).randbytes(4 * MIB)
        self.drive.write(kept)
        with self.drive.opened() as disk, self.assertRaises(OSError) as refusal:
            for _ in range(1000):
                for offset in range(len(kept), SIZE, MIB):
                    os.pwrite(disk, bytes(MIB), offset)
        self.assertEqual(refusal.exception.errno, errno.EROFS)

        for _ in range(2):
            self.assertIn("read-only", flashfuse("status", self.drive.mount_point, status=8).stdout)
            self.assertTrue(self.drive.read(len(kept)) == kept)
            self.assertRaises(OSError, self.drive.write, b"x")
            self.drive.unmount()
            self.assertFalse(self.drive.status()["smart_status"]["passed"])
            self.drive.mount()


if __name__ == "__main__":
    main()
