"""Outside tools find their data as they left it: fio, and three file systems."""

import os
import random
import shutil

from support.fio import fio
from support.scenario import MIB, MountScenario, main, run


class Fio(MountScenario):
    def test_random_writes_of_five_times_the_capacity_verify_before_and_after_a_remount(self):
        self.require_programs("fio")
        self.drive.mount("--size", "32M")
        job = dict(rw="randwrite", bsrange="512-128k", iodepth=16, verify="crc32c", verify_fatal=1)
        for seed in range(5):
            written = fio(self.drive, **job, randseed=seed)["write"]["io_bytes"]
        self.assertGreaterEqual(self.drive.figure("host.bytes_written"), 5 * 32 * MIB)
        self.assertGreater(self.drive.figure("flash.pages_programmed.gc"), 0)
        self.drive.remount()
        self.assertEqual(fio(self.drive, **job, randseed=seed, verify_only=1)["read"]["io_bytes"], written)


class FileSystems(MountScenario):
    def use(self, size, mkfs, fsck):
        self.require_loop_devices()
        self.require_programs(mkfs[0], fsck[0])
        files = self.drive.files
        self.drive.mount("--size", size)
        run(*mkfs, self.drive.disk)
        self.drive.remount(fs=True)

        chance = random.Random(2)
        contents = {f"file{number}": chance.randbytes(chance.randrange(300_000)) for number in range(100)}
        (files / "junk").mkdir()
        for name, data in contents.items():
            (files / name).write_bytes(data)
            (files / "junk" / name).write_bytes(data[::-1])
        run("sync", "-f", files)
        shutil.rmtree(files / "junk")
        run("sync", "-f", files)
        trimmed = self.drive.figure("host.bytes_trimmed")
        run("fstrim", files)
        self.assertGreater(self.drive.figure("host.bytes_trimmed"), trimmed)

        self.drive.remount()
        run(*fsck, self.drive.disk)
        self.drive.remount(fs=True)
        self.assertTrue({name: (files / name).read_bytes() for name in contents} == contents)
        self.assertNotIn("junk", os.listdir(files))
        self.drive.unmount()
        self.assert_nothing_mounted()

    def test_ext4(self):
        self.use("64M", ["mkfs.ext4", "-q"], ["e2fsck", "-fn"])

    def test_xfs(self):
        self.use("320M", ["mkfs.xfs", "-q"], ["xfs_repair", "-n", "-f"])

    def test_btrfs(self):
        self.use("256M", ["mkfs.btrfs", "-q"], ["btrfs", "check", "--check-data-csum"])


if __name__ == "__main__":
    main()
