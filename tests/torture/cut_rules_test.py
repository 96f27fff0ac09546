"""A mount and `torture` are given the same writes in each power_cut.mode, and must leave the same kinds of page."""

import contextlib
import mmap
import os
import sys

PAGE, SECTOR, PAGES = 4096, 512, 100
OLD, NEW, TORN, LOST = "o", "n", "t", "e"
# What the pages written before the flush, and those written after it, can be. Each kind must also occur.
RULES = {"capacitors": ({NEW}, {NEW}),
         "honours-flushes": ({NEW}, {OLD, NEW}),
         "torn-pages": ({NEW}, {OLD, NEW, TORN}),
         "paired-page": ({NEW, LOST}, {OLD, NEW, LOST}),
         "loses-flushed": ({OLD, NEW}, {OLD, NEW})}


@contextlib.contextmanager
def direct(path):
    with open(os.open(path, os.O_RDWR | os.O_DIRECT | os.O_CREAT), "r+b", buffering=0) as file, mmap.mmap(-1, PAGE) as page:
        yield file.fileno(), page


def write(path, letter, flush_after, start=0):
    with direct(path) as (file, page):
        page[:] = letter.encode() * PAGE
        for number in range(2 * PAGES):
            os.pwrite(file, page, start + number * PAGE)
            if number + 1 == flush_after:
                os.fdatasync(file)


def kinds_of_page(path, start=0):
    """A letter for each page. A torn one has its first sectors new; any other mixture is a question mark."""
    torn = {NEW.encode() * new + OLD.encode() * (PAGE - new): TORN for new in range(SECTOR, PAGE, SECTOR)}
    known = {OLD.encode() * PAGE: OLD, NEW.encode() * PAGE: NEW, **torn}
    kinds = ""
    with direct(path) as (file, page):
        for number in range(2 * PAGES):
            try:
                os.preadv(file, [page], start + number * PAGE)
                kinds += known.get(page[:], "?")
            except OSError:
                kinds += LOST
    return kinds


if len(sys.argv) == 2 and sys.argv[1] in ("setup", "workload", "check"):
    if sys.argv[1] == "setup":
        write("f", OLD, 2 * PAGES)
    elif sys.argv[1] == "workload":
        write("f", NEW, PAGES)
        print("all written")
    else:
        print(kinds_of_page("f"))
    sys.exit()

from support.scenario import main
from support.torturing import TortureScenario


class CutRules(TortureScenario):
    def through_a_mount(self, mode):
        starts = range(0, 6 << 20, 1 << 20)
        self.drive.mount()
        for start in starts:
            write(self.drive.disk, OLD, 2 * PAGES, start)
        # So that even a drive that ignores flushes has the old data.
        self.drive.remount("--set", f"power_cut.mode={mode}", "--set", "power_cut.window=1d")
        for start in starts:
            write(self.drive.disk, NEW, PAGES, start)
            self.drive.inject("power-cut")
            yield kinds_of_page(self.drive.disk, start)
        self.drive.unmount()

    def through_torture(self, mode):
        me = f"{sys.executable} -S {__file__}"
        trials = 120 if mode == "paired-page" else 30  # a third of them reorder, and a lost page is rare
        report = self.report("--set", f"power_cut.mode={mode}", "--trials", trials, "--setup", f"{me} setup", status=None,
                             work=f"{me} workload", check=f'[ ! -s "$FLASHFUSE_OUTPUT" ] || {me} check')
        return [trial["message"] for trial in report["trials"] if trial["outcome"] == "sound" and trial["message"]]

    def test_each_mode_has_one_set_of_rules(self):
        self.require_loop_devices()
        self.drive.create("--size", "32M")
        for mode, allowed in RULES.items():
            for way in (self.through_a_mount, self.through_torture):
                with self.subTest(mode=mode, way=way.__name__):
                    states = list(way(mode))
                    self.assertEqual(({kind for state in states for kind in state[:PAGES]},
                                      {kind for state in states for kind in state[PAGES:]}), allowed)


if __name__ == "__main__":
    main()
