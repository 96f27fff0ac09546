"""The emulator neither heals data, nor hides damage, nor makes a buffered page wait."""

import os

from support.scenario import MIB, PAGE, MountScenario, flashfuse, main, read_page

OLD, NEW = b"o" * PAGE, b"n" * PAGE


class OwnDoing(MountScenario):
    def test_a_power_cut_brings_back_the_damaged_page_with_its_damage(self):
        self.drive.create("--size", "64M", "--unprotected", "--set", "power_cut.loss=1", "power_cut.window=1h").mount()
        self.drive.write(OLD * 256)
        self.drive.inject("disturb", "--offset", self.drive.page_at(0)["neighbours"][0], "--reads", "50M")
        with self.drive.opened() as disk:
            self.assertIsNone(read_page(disk, 0))
            os.pwrite(disk, NEW, 0)
            self.assertEqual(read_page(disk, 0), NEW)
        self.drive.inject("power-cut")
        self.assertEqual(self.drive.pages(PAGE), [None])

    def test_a_power_cut_spares_a_write_of_a_month_ago(self):
        self.drive.create("--size", "16M", "--set", "power_cut.loss=1").mount()
        with self.drive.opened() as disk:
            os.pwrite(disk, NEW, 0)
        self.drive.inject("age", "--days", 30, "--powered")
        self.drive.inject("power-cut")
        self.assertEqual(self.drive.pages(PAGE), [NEW])

    def test_status_sees_damage_on_any_wordline(self):
        self.drive.create("--size", "64M", "--fill", 100, "--unprotected", "--set", "errors.adjacent_wordline=8.4")
        self.drive.inject("disturb", "--offset", 262144, "--reads", "3M")
        self.assertEqual(self.drive.figure("at_risk")[0]["reads_left"], 0)
        self.assertEqual(self.drive.figure("errors.lost_pages"), 6)
        self.assertIn("6 pages lost", flashfuse("status", self.drive.folder, status=None).stdout)
        self.assertEqual(self.drive.mount().pages(MIB).count(None), 6)

    def test_a_buffered_page_is_read_from_the_buffer(self):
        self.drive.create("--set", "timing.program=1s").mount()
        with self.drive.opened() as disk:
            os.pwrite(disk, NEW * 1024, 0)
            self.assertEqual(read_page(disk, 4 * MIB - PAGE), NEW)
        self.assertLess(self.drive.figure("latency_us.read.max"), 20)
        self.assertEqual(self.drive.page_at(4 * MIB - PAGE)["block_reads"], 0)

    def test_every_summary_says_when_blocks_are_short(self):
        trace = self.scratch / "trace"
        trace.write_text(flashfuse("generate", "uniform", "--requests", 100, "--span", "1M").stdout)
        note = "21 pages, shorter than the chip's 2112"
        drive = ("--profile", "micron-7450-max", "--size", "8GiB")
        self.assertIn(note, flashfuse("status", self.drive.create(*drive).folder).stdout)
        self.assertIn(note, flashfuse("replay", trace, *drive).stdout)
        self.assertIn(note, flashfuse("compare", trace, *drive, "--vary", "policy.gc=greedy,fifo").stdout)
        self.assertNotIn("shorter", flashfuse("replay", trace, "--profile", "micron-7450-max").stdout)


if __name__ == "__main__":
    main()
