"""A worn-out drive shows every file that was synced, read-only, and stays as it is."""

import os
import random
import sqlite3
from contextlib import closing

from support.scenario import MIB, MountScenario, main, run

FRAIL = ["--set", "endurance.rated_cycles=1", "endurance.failure_rate=1"]


class WornOut(MountScenario):
    def write_until_it_fails(self):
        """Returns the files that were synced, and the number of rows that were committed."""
        files, rows = {}, 0
        folder = os.open(self.drive.files, os.O_RDONLY)
        try:
            with closing(sqlite3.connect(self.drive.files / "db", isolation_level=None)) as database:
                database.executescript("PRAGMA synchronous=EXTRA; CREATE TABLE t (x)")
                for number in range(10_000):
                    for name, data in (("churn", bytes([number % 255 + 1]) * 4 * MIB), (str(number), random.Random(number).randbytes(9000))):
                        with open(os.open(self.drive.files / name, os.O_WRONLY | os.O_CREAT), "wb") as file:
                            file.write(data)
                            file.flush()
                            os.fsync(file.fileno())
                    os.fsync(folder)
                    files[name] = data
                    database.execute("INSERT INTO t VALUES (zeroblob(5000))")
                    rows += 1
        except (OSError, sqlite3.Error):
            return files, rows
        finally:
            os.close(folder)
        self.fail("the drive never wore out")

    def checksum_of_disk(self):
        checksum = run("cksum", self.drive.mount().disk).stdout
        self.drive.unmount()
        return checksum

    def check(self, kind, size):
        self.drive.create("--size", size, *FRAIL).mount()
        run(f"mkfs.{kind}", "-q", *(["-b", 4096, "-E", "root_owner"] if kind.startswith("ext") else []), self.drive.disk)
        self.drive.remount(fs=True)
        files, rows = self.write_until_it_fails()
        self.drive.unmount()
        self.assertTrue(self.drive.figure("read_only"))
        self.assertGreater(len(files), 3)
        before = self.checksum_of_disk()

        self.drive.mount(fs=True)
        self.assertEqual([name for name in files if not (self.drive.files / name).exists()], [])
        self.assertTrue({name: (self.drive.files / name).read_bytes() for name in files} == files)
        run("cp", "-t", self.scratch, *self.drive.files.glob("db*"))  # a hot journal needs a folder that can be written
        with closing(sqlite3.connect(self.scratch / "db")) as database:
            self.assertEqual(database.execute("PRAGMA integrity_check").fetchall(), [("ok",)])
            self.assertGreaterEqual(database.execute("SELECT count(*) FROM t").fetchone()[0], rows)
        self.assertRaisesRegex(OSError, "Read-only", (self.drive.files / "new").write_bytes, b"x")
        self.assertRaisesRegex(OSError, "Read-only", self.drive.write, b"x")
        self.drive.unmount()
        self.assertEqual(self.checksum_of_disk(), before)

    def test_ext4(self):
        self.check("ext4", "32M")

    def test_ext2(self):
        self.check("ext2", "32M")

    def test_xfs(self):
        self.require_loop_devices()
        self.check("xfs", "300M")

    def test_btrfs(self):
        self.require_loop_devices()
        self.check("btrfs", "128M")


if __name__ == "__main__":
    main()
