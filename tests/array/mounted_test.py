"""An array under real applications, and under kill -9."""

import random
import sqlite3
from contextlib import closing

from support.scenario import MIB, PAGE, PROGRAM, SOURCE, MountScenario, flashfuse, main, run, wait_until

ARRAY = ("--set", "array.members=4")
CHUNK = 64 * 1024
CRAWLING = ("--set", "array.background_rate=64KiB")


class MountedArray(MountScenario):
    def wait_for_background_work(self):
        wait_until(lambda: self.drive.figure("array.background") is None, "the background work is done", 240)

    def add_rows(self):
        with closing(sqlite3.connect(self.drive.files / "log.db")) as database:
            database.execute("CREATE TABLE IF NOT EXISTS log (body BLOB)")
            for _ in range(10):
                with database:
                    rows = [(self.chance.randbytes(9000),) for _ in range(20)]
                    database.executemany("INSERT INTO log VALUES (?)", rows)
                    self.rows += rows

    def assert_intact(self, *options):
        """Unmounts first, so that every byte comes from the array and none from the page cache."""
        self.drive.unmount()
        flashfuse("check", self.drive.folder)
        self.drive.mount(*CRAWLING)
        run("e2fsck", "-fn", self.drive.disk)
        self.drive.remount(*options, fs=True)
        with closing(sqlite3.connect(self.drive.files / "log.db")) as database:
            self.assertEqual(database.execute("PRAGMA integrity_check").fetchall(), [("ok",)])
            self.assertTrue(database.execute("SELECT body FROM log ORDER BY rowid").fetchall() == self.rows)

    def work_through(self, task):
        """Writes and reads while the task crawls, then lets it finish."""
        self.add_rows()
        self.assertEqual(self.drive.figure("array.background.task"), task)
        self.assert_intact()
        self.add_rows()
        self.wait_for_background_work()
        self.assertGreater(self.drive.figure(f"array.{task}.bytes_moved"), 0)

    def test_sqlite_on_ext4_stays_intact_through_everything(self):
        self.require_loop_devices()
        self.chance, self.rows = random.Random(1), []
        self.drive.create("--size", "48MiB", *ARRAY, "--set", "array.member_wear=30,30,30,10", "--unprotected",
                          "--set", "array.spread_limit=1e6", "--set", "array.redistribution=improved").mount(fs=True)
        self.add_rows()

        self.drive.remount("--set", "array.spread_limit=4", "--set", "array.background_rate=16KiB", fs=True)
        self.work_through("redistribution")
        self.assertEqual(self.drive.figure("array.parity_shares"), [1, 1, 1, 16])

        self.drive.inject("fail-member", 1)
        self.add_rows()
        self.assert_intact(*CRAWLING)
        self.assertRegex(flashfuse("status", self.drive.folder, status=8).stdout, r"DEGRADED(.|\n)*Member 1 +failed")

        self.drive.inject("replace-member", 1)
        self.work_through("rebuild")
        self.assertFalse(self.drive.figure("array.degraded"))

        for offset in range(0, 48 * MIB, 10 * CHUNK):
            location = self.drive.status("--locate", offset)
            if location["member"] == 2 and location["mapped"]:
                self.drive.inject("disturb", "--offset", offset, "--reads", "1G")
        self.assert_intact()
        self.assertGreater(self.drive.figure("array.repaired_pages"), 0)
        self.assertEqual(self.drive.figure("array.failed_requests"), 0)

    def test_two_losses_in_a_stripe_give_eio_and_never_wrong_data(self):
        data = random.Random(2).randbytes(6 * MIB)
        self.drive.mount("--size", len(data), *ARRAY, "--unprotected").write(data)
        victim = self.drive.page_at(0)["neighbours"][0]
        self.drive.inject("disturb", "--offset", 0, "--reads", "1G")
        other = self.drive.status("--locate", victim + CHUNK)["member"]
        for step in ("fail-member", "replace-member"):
            self.drive.inject(step, other)
            self.wait_for_background_work()
            pages = dict(zip(range(0, len(data), PAGE), self.drive.pages(len(data))))
            self.assertEqual((pages[victim], pages[victim + CHUNK]), (None, None))
            self.assertTrue(all(page in (None, data[at:at + PAGE]) for at, page in pages.items()))
        self.drive.write(data)
        self.assertTrue(self.drive.read(len(data)) == data)

    def test_the_contract_holds_through_kills_during_each_kind_of_background_work(self):
        for task, settings in (("redistribution", ["array.member_wear=0,9,9,9", "array.review_cycles=0",
                                                   "array.redistribution=improved"]),
                               ("migration", ["wear=2900", "array.idle=0"])):
            options = [word for setting in settings for word in ("--set", setting)]
            # An empty array would have finished the task before the first kill.
            output = run(SOURCE / "tools/soak", "--program", PROGRAM, "--scratch", self.scratch, "--runs", 9,
                         "--size", "12MiB", "--", "--fill", 100, *ARRAY, *CRAWLING, *options).stdout
            self.assertIn(f"kills during a {task}", output)
            self.assertIn("kills during a rebuild", output)


if __name__ == "__main__":
    main()
