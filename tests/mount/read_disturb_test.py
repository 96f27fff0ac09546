"""Plain reads harm their neighbours on an unprotected drive, and the default firmware prevents the loss."""

import random
from concurrent.futures import ThreadPoolExecutor

from support.scenario import MIB, PAGE, MountScenario, main, read_page

SIZE = 32 * MIB
DATA = random.Random(3).randbytes(SIZE)


def written(offset):
    return DATA[offset:offset + PAGE]


def flipped_bits(page, offset):
    return (int.from_bytes(page) ^ int.from_bytes(written(offset))).bit_count()


def hammer(drive, offset, reads):
    with drive.opened() as disk:
        for _ in range(reads):
            read_page(disk, offset)


class Unprotected(MountScenario):
    def fill(self, *settings):
        self.drive.create("--size", SIZE, "--unprotected", *settings).mount("--accelerate", 10_000)
        self.drive.write(DATA)
        return self.drive.page_at(0)["neighbours"]

    def test_neighbours_need_retries_then_are_lost_until_they_are_rewritten(self):
        neighbours = self.fill()
        victim = neighbours[-1]
        while self.drive.figure("errors.retries") == 0:
            hammer(self.drive, 0, 100)
            self.assertEqual(self.drive.read(PAGE, victim), written(victim))

        hammer(self.drive, 0, 4000)
        self.drive.remount()
        pages = self.drive.pages(SIZE)
        lost = [number * PAGE for number, page in enumerate(pages) if page is None]
        self.assertEqual(lost, sorted(neighbours))
        self.assertTrue(all(page in (None, written(number * PAGE)) for number, page in enumerate(pages)))
        self.assertEqual(self.drive.figure("errors.uncorrectable_reads"), len(lost))

        self.drive.write(written(victim), victim)
        self.assertEqual(self.drive.read(PAGE, victim), written(victim))

    def test_a_failed_codeword_can_be_returned_with_its_flipped_bits(self):
        victim = self.fill("--set", "ecc.on_failure=corrupt")[-1]
        hammer(self.drive, 0, 4000)
        self.assertGreater(flipped_bits(self.drive.read(PAGE, victim), victim), 4 * 80)

    def test_without_ecc_the_share_of_flipped_bits_is_the_models_and_they_stay_flipped(self):
        neighbours = self.fill("--set", "ecc.enabled=false")
        hammer(self.drive, 0, 1000)
        self.drive.remount()
        rate = self.drive.page_at(neighbours[-1])["error_rate"]
        first = [self.drive.read(PAGE, offset) for offset in neighbours]
        share = sum(map(flipped_bits, first, neighbours)) / (8 * PAGE * len(neighbours))
        self.assertGreater(rate, 0.001)
        self.assertAlmostEqual(share / rate, 1, delta=0.1)

        self.drive.remount()
        again = [self.drive.read(PAGE, offset) for offset in neighbours]
        for offset, before, after in zip(neighbours, first, again):
            # These reads disturb a little too, so a bit may join the flipped ones; none may leave them.
            changed = (int.from_bytes(before) ^ int.from_bytes(after)).bit_count()
            self.assertEqual(flipped_bits(after, offset) - flipped_bits(before, offset), changed)
            self.assertLessEqual(changed, 2)


class Protection(MountScenario):
    def losses(self, superblocks, reads_each, timing, *options):
        """Hammers one page in each of some superblocks. Returns the wrong pages and the uncorrectable reads."""
        drive = self.another_drive(f"{timing}{len(options)}").mount("--size", SIZE)
        drive.write(DATA)
        hot = {}
        for offset in range(0, SIZE, 37 * PAGE):
            if len(hot) < superblocks:
                hot.setdefault(drive.page_at(offset)["superblock"], offset)
        self.assertEqual(len(hot), superblocks)
        drive.remount("--accelerate", 1000, *options, timing=timing)
        with ThreadPoolExecutor(superblocks) as readers:
            list(readers.map(lambda offset: hammer(drive, offset, reads_each), hot.values()))
        wrong = sum(page != written(number * PAGE) for number, page in enumerate(drive.pages(SIZE)))
        return wrong, drive.figure("errors.uncorrectable_reads")

    def assert_only_the_unprotected_drive_loses_data(self, superblocks, reads_each):
        for timing in ("real", "off"):
            self.assertEqual(self.losses(superblocks, reads_each, timing), (0, 0), timing)
        self.assertGreater(min(self.losses(superblocks, reads_each, "off", "--unprotected")), 0)

    def test_one_page_read_a_hundred_thousand_times(self):
        self.assert_only_the_unprotected_drive_loses_data(1, 100_000)

    def test_a_hot_set_over_thirty_superblocks(self):
        self.assert_only_the_unprotected_drive_loses_data(30, 16_000)


if __name__ == "__main__":
    main()
