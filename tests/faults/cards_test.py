"""How cards die, and what reports say of them."""

import errno
import os

from support.scenario import MIB, PAGE, MountScenario, Scenario, flashfuse, main, run
from support.traces import generated, replayed

OLD, NEW = b"o" * PAGE, b"n" * PAGE
SHORT_LIVED = ["--size", "8M", "--set", "endurance.rated_cycles=10"]


class Injected(MountScenario):
    def trim(self, status=0):
        run("fallocate", "--punch-hole", "--length", PAGE, self.drive.disk, status=status)

    def test_read_only_lasts_until_it_is_cleared(self):
        self.drive.mount("--size", "16M").write(OLD)
        self.drive.inject("read-only")
        for _ in range(2):
            with self.assertRaises(OSError) as refusal:
                self.drive.write(NEW)
            self.assertEqual(refusal.exception.errno, errno.EROFS)
            self.trim(status=1)
            self.assertEqual(self.drive.read(PAGE), OLD)
            self.assertIn("read-only, by an injected fault", flashfuse("status", self.drive.folder, status=8).stdout)
            self.drive.remount()
        self.assertEqual(self.drive.figure("injected.refused_writes"), 2)
        self.drive.inject("clear-faults")
        self.drive.write(NEW)
        self.assertEqual((self.drive.read(PAGE), self.drive.figure("verdict.headline")), (NEW, "Healthy"))

    def test_exactly_the_named_writes_are_dropped_even_across_a_remount(self):
        self.drive.mount("--size", "16M", "--set", "array.members=3").write(OLD * 5)
        self.drive.inject("drop-writes", "--after", 1, "--count", 2)
        for page in range(5):
            self.drive.write(NEW, page * PAGE)
            if page == 1:
                self.drive.remount()
        self.assertEqual(self.drive.pages(5 * PAGE), [NEW, OLD, OLD, NEW, NEW])
        self.assertEqual(self.drive.figure("injected.dropped_writes"), 2)
        flashfuse("inject", self.drive.folder, "drop-writes", "--count", 0, status=2)

    def test_a_file_system_forgets_all_that_came_after(self):
        self.drive.mount("--size", "16M", fs=True)
        (self.drive.files / "kept").write_text("old")
        self.drive.remount(fs=True)
        self.drive.inject("drop-writes")
        for name in ("kept", "new"):
            (self.drive.files / name).write_text("new")
            run("sync", self.drive.files / name)
        self.assertIn("all writes to be dropped", flashfuse("status", self.drive.folder).stdout)
        self.drive.unmount()
        self.drive.inject("read-only")
        self.drive.mount(fs=True)
        self.assertEqual({file.name: file.read_text() for file in self.drive.files.iterdir() if file.is_file()}, {"kept": "old"})


class WornOut(MountScenario):
    def test_the_setting_chooses_how_it_dies(self):
        trace = generated(self.scratch, "sequential", "--span", "8M", "--read-share", 0, "--requests", 128, "--request-size", "64k")
        dropping = ["--set", "endurance.worn_out=drop-writes"]
        self.drive.create(*SHORT_LIVED, *dropping)
        worn = replayed(trace, "--until-worn", "--drive", self.drive.folder)
        self.assertEqual(worn["replay"]["worn_out"], replayed(trace, "--until-worn", *SHORT_LIVED)["replay"]["worn_out"])
        self.assertEqual((worn["drops_writes"], worn["read_only"]), (True, False))

        self.drive.mount().write(NEW)
        self.assertEqual(self.drive.read(MIB), bytes(MIB))
        self.assertIn("drops the writes that it acknowledges", flashfuse("status", self.drive.folder, status=8).stdout)
        self.drive.remount("--set", "endurance.worn_out=read-only")
        with self.drive.opened() as disk:
            self.assertRaisesRegex(OSError, "Read-only", os.pwrite, disk, NEW, 0)


class Reports(Scenario):
    def test_life_time_counts_tenths_of_the_rated_life(self):
        for wear, life_time in ((0, 1), (299, 1), (300, 2), (2999, 10), (3000, 11), (4000, 11)):
            drive = self.another_drive(str(wear)).create("--size", "8M", "--wear", wear, "--set", "controller.kind=emmc")
            self.assertEqual(drive.figure("emmc"), {"life_time": {"a": life_time, "b": life_time}, "pre_eol_info": 1})
        self.assertIn("life_time 0x0B 0x0B (exceeded), pre_eol_info 0x01 (normal)", flashfuse("status", drive.folder).stdout)
        self.assertRegex(flashfuse("status", drive.folder, "--prometheus").stdout, r'emmc_life_time\{.*type="b"\} 11')

    def test_pre_eol_info_is_urgent_at_the_end(self):
        trace = generated(self.scratch, "sequential", "--span", "8M", "--read-share", 0, "--requests", 128, "--request-size", "64k")
        self.assertEqual(replayed(trace, "--until-worn", *SHORT_LIVED, "--set", "controller.kind=emmc")["emmc"]["pre_eol_info"], 3)

    def test_only_a_card_calls_its_wear_assumed(self):
        trace = generated(self.scratch, "uniform", "--requests", 10, "--span", "1M")
        for kind in ("samsung-980", "emmc", "sd-card"):
            drive = self.another_drive(kind).create("--size", "8M", "--profile", kind)
            for text in (flashfuse("replay", trace, "--drive", drive.folder).stdout, flashfuse("status", drive.folder).stdout):
                self.assertEqual(("assumed" in text, "life_time" in text), (kind != "samsung-980", kind == "emmc"))


if __name__ == "__main__":
    main()
