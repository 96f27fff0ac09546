"""`inject power-cut` on a mount."""

import errno
import os
import random
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from support.scenario import MIB, PAGE, MountScenario, main, run, wait_until


def commit_rows(database, committed, progress):
    """Commits until the file system fails, noting each row once its commit has returned."""
    try:
        with closing(sqlite3.connect(database, isolation_level=None)) as connection:
            connection.execute("PRAGMA synchronous = EXTRA")
            while True:
                committed.append(connection.execute("INSERT INTO log (body) VALUES (randomblob(9000))").lastrowid)
                progress.release()
    except sqlite3.DatabaseError:
        pass


class PowerCut(MountScenario):
    def test_flushed_data_survives_and_each_later_sector_is_old_or_new(self):
        self.drive.mount("--size", "16M", timing="real").write(b"o" * MIB)
        seen = set()
        with self.drive.opened() as disk:
            for _ in range(5):
                os.pwrite(disk, b"n" * MIB, 0)
                self.drive.inject("power-cut")
                data = os.pread(disk, MIB, 0)
                seen |= {data[offset:offset + 512] for offset in range(0, MIB, 512)}
                self.drive.write(b"o" * MIB)
        self.assertLessEqual(seen, {b"o" * 512, b"n" * 512})
        self.assertIn(b"o" * 512, seen)
        self.assertEqual(self.drive.figure("smart.unsafe_shutdowns"), 5)

    def test_a_request_in_flight_fails(self):
        self.drive.mount("--size", "16M").write(b"x" * MIB)
        self.drive.remount("--set", "timing.read=1s", timing="real")
        with ThreadPoolExecutor() as pool:
            slow_read = pool.submit(self.drive.read, MIB)
            wait_until(lambda: self.drive.figure("host.reads") == 1, "the drive has the read")
            self.drive.inject("power-cut")
            self.assertEqual(slow_read.exception().errno, errno.EIO)
        self.drive.remount()
        self.assertEqual(self.drive.read(PAGE), b"x" * PAGE)

    def test_sqlite_on_ext4_keeps_every_commit_through_fifty_cuts(self):
        self.require_loop_devices()
        chance = random.Random(4)
        database = self.drive.files / "log.db"
        self.drive.mount("--size", "64M", fs=True)
        with closing(sqlite3.connect(database)) as connection:
            connection.execute("CREATE TABLE log (id INTEGER PRIMARY KEY, body BLOB)")
        committed = []
        for _ in range(50):
            progress = threading.Semaphore(0)
            writer = threading.Thread(target=commit_rows, args=(database, committed, progress), daemon=True)
            writer.start()
            for _ in range(chance.randint(1, 5)):
                self.assertTrue(progress.acquire(timeout=60))
            self.drive.inject("power-cut")
            writer.join()

            self.drive.remount()
            run("e2fsck", "-p", "-E", "journal_only", self.drive.disk)
            run("e2fsck", "-fn", self.drive.disk)
            self.drive.remount(fs=True, timing=chance.choice(["real", "off"]))
            with closing(sqlite3.connect(database)) as connection:
                self.assertEqual(connection.execute("PRAGMA integrity_check").fetchall(), [("ok",)])
                self.assertLessEqual(set(committed), {row for row, in connection.execute("SELECT id FROM log")})
        self.assertEqual(len(set(committed)), len(committed))
        self.assertEqual(self.drive.figure("smart.unsafe_shutdowns"), 50)


if __name__ == "__main__":
    main()
