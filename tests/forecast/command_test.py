"""A forecast of a real command names its files, keeps them, and leaves nothing behind."""

import json
import os
import signal
import subprocess

from support.scenario import PROGRAM, MountScenario, flashfuse, main, mounts_under, run, wait_until

TABLE = 'sqlite3 app.db "CREATE TABLE t (x); INSERT INTO t SELECT randomblob(500) FROM generate_series(1, 2000)"'
INSERTS = 'for n in $(seq 20); do sqlite3 app.db "INSERT INTO t VALUES ($n)"; done'


class Command(MountScenario):
    def setUp(self):
        super().setUp()
        self.require_programs("sqlite3", "e2fsck")
        self.temporary = self.scratch / "tmp"
        self.temporary.mkdir()
        self.environment = {**os.environ, "TMPDIR": str(self.temporary)}

    def tearDown(self):
        self.assertEqual(mounts_under(self.temporary), [])
        self.assertEqual(os.listdir(self.temporary), [])

    def forecast(self, script, *options):
        size = [] if "--drive" in options else ["--size", "32M"]
        output = flashfuse("forecast", *size, *options, "--json", "--", "sh", "-c", script, env=self.environment).stdout
        return json.loads(output)["flashfuse"]["forecast"]

    def test_a_kept_drive_is_old_and_whole(self):
        forecast = self.forecast(INSERTS, "--setup", TABLE, "--every", "1h", "--years", 5, "--keep", self.drive.folder)
        shares = {file["path"]: file["share"] for file in forecast["files"]}
        self.assertGreater(shares["app.db-journal"], shares["app.db"])
        self.assertAlmostEqual(sum(shares.values()), 1)
        self.assertIn("small synced writes to app.db-journal", forecast["headline"])
        self.assertIsNone(forecast["first_loss_days"])

        flashfuse("check", self.drive.folder)
        self.assertAlmostEqual(self.drive.figure("smart.percentage_used"), forecast["timeline"][-1]["percentage_used"], delta=1.5)
        self.assertAlmostEqual(self.drive.figure("smart.power_on_hours"), 5 * 365.25 * 24, delta=2)
        self.drive.mount()
        run("e2fsck", "-fn", self.drive.disk)
        self.drive.remount(fs=True)
        self.assertEqual(run("sqlite3", self.drive.files / "app.db", "PRAGMA integrity_check; SELECT count(*) FROM t").stdout, "ok\n2020\n")
        self.drive.unmount()

        before = self.drive.status()
        later = self.forecast(INSERTS, "--drive", self.drive.folder, "--every", "1h", "--years", 1)
        self.assertAlmostEqual(later["timeline"][0]["percentage_used"], forecast["timeline"][-1]["percentage_used"], delta=0.2)
        self.assertEqual(self.drive.status(), before)

    def test_the_application_meets_the_loss(self):
        forecast = self.forecast("dd if=weights of=/dev/null bs=64k count=8 iflag=direct status=none", "--unprotected",
                                 "--setup", "head -c 8M /dev/urandom > weights", "--every", "1min", "--years", 1,
                                 "--profile", "tlc-3d", "--keep", self.drive.folder)
        self.assertLess(forecast["first_loss_days"], 365)
        self.assertEqual(forecast["files"][0]["path"], "weights")
        flashfuse("check", self.drive.folder)
        self.drive.mount()
        self.assertIn(None, self.drive.pages(64 << 20))

    def test_reads_that_the_page_cache_hid(self):
        forecast = self.forecast("for n in $(seq 20); do cat data > /dev/null; done", "--setup", "seq 300000 > data", "--years", 0.01)
        self.assertRegex(" ".join(forecast["notes"]), "page cache hid")
        self.assertEqual(forecast["sample"]["writes"], 0)

    def test_a_growing_footprint_gets_the_figure_of_a_full_drive(self):
        forecast = self.forecast("while :; do head -c 8k /dev/urandom >> log; sync log; sleep 0.01; done", "--sample", "1s")
        self.assertTrue(forecast["sample"]["footprint_grows"])
        self.assertLess(forecast["full_drive_life_days"], forecast["rated_life_days"] / 1.5)
        self.assertLess(forecast["rated_life_range_days"][0], forecast["full_drive_life_days"])

    def test_no_sample_is_no_forecast(self):
        for words, status, message in [(["--", "true"], 2, "nothing to forecast"), (["--", "false"], 1, "status 1"),
                                       (["--setup", "exit 7", "--", "ls"], 1, "--setup failed with status 7"),
                                       (["--", "no-such-program"], 2, "not found")]:
            self.assertIn(message, flashfuse("forecast", "--size", "32M", *words, status=status, env=self.environment).stderr)

    def test_ctrl_c_leaves_nothing(self):
        started = self.scratch / "started"
        process = self.start(PROGRAM, "forecast", "--size", "32M", "--keep", self.drive.folder, "--", "sh", "-c",
                             f"exec 3> open; sleep 600 & echo $! > {started}; wait", env=self.environment,
                             stdout=subprocess.DEVNULL, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        wait_until(lambda: started.exists() and started.read_text(), "the command has started")
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(60), 130)
        self.assertFalse(self.drive.folder.exists())
        self.assertNotIn("sleep", run("cat", f"/proc/{int(started.read_text())}/cmdline", status=None).stdout)


if __name__ == "__main__":
    main()
