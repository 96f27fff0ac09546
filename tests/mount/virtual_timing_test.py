"""With --timing virtual, the same seed and commands give the same drive, however long they take."""

import hashlib
import json
import os
import random
import time

from support.scenario import MIB, PAGE, MountScenario, main


class VirtualTiming(MountScenario):
    def live(self, name, pause, options, injections):
        """Returns a digest of what was read, and the status while mounted and afterwards."""
        drive = self.another_drive(name).create(*options).mount("--accelerate", 10_000, timing="virtual")
        dice, digest = random.Random(1), hashlib.sha256()
        with drive.opened() as disk:
            for step, injection in enumerate(injections):
                for _ in range(200):
                    os.pwrite(disk, dice.randbytes(dice.choice([100, PAGE, 16 * PAGE])), dice.randrange(1000) * PAGE)
                    digest.update(os.pread(disk, 4 * PAGE, dice.randrange(1000) * PAGE))
                    if dice.random() < 0.02:
                        os.fsync(disk)
                drive.inject(*injection)
                time.sleep(pause if step == 1 else pause / 20)  # once past a periodic checkpoint
            # The kernel would cut a longer read where the buffer happens to lie.
            for offset in range(0, 4 * MIB, MIB // 2):
                digest.update(os.pread(disk, MIB // 2, offset))
        mounted = drive.status()["flashfuse"]
        drive.unmount()
        return digest.hexdigest(), mounted, drive.status()

    def assert_repeats(self, options, injections):
        hasty, slow = self.live("hasty", 0, options, injections), self.live("slow", 1.2, options, injections)
        self.assertEqual(hasty, slow)
        self.assertGreater(hasty[1]["errors"]["raw_bit_errors"], 0)
        return hasty[1]

    def test_the_same_bits_flip(self):
        status = self.assert_repeats(
            ["--size", "16M", "--wear", 3000, "--unprotected", "--set", "ecc.on_failure=corrupt"],
            [("power-cut",), ("age", "--days", 3000), ("temperature", 70), ("age", "--days", 3000)])
        self.assertGreater(status["errors"]["uncorrectable_reads"], 0)

    def test_an_array_repeats_with_its_background_work(self):
        self.assert_repeats(["--size", "48M", "--wear", 2000, "--set", "array.members=4"],
                            [("fail-member", 1), ("replace-member", 1), ("age", "--days", 30, "--powered")])

    def test_only_requests_and_injections_age_the_drive(self):
        self.drive.mount("--size", "16M", "--accelerate", 10_000, timing="virtual")
        time.sleep(0.1)
        self.assertEqual(self.drive.figure("age_seconds"), 0)
        self.drive.inject("age", "--days", 1)
        self.assertEqual(self.drive.figure("age_seconds"), 86_400)
        self.drive.write(b"x")
        self.drive.read(1)
        self.assertGreater(self.drive.figure("age_seconds"), 86_400)
        with open(self.drive.mount_point / "control", "r+b", buffering=0) as control:
            control.write(b"mount")
            self.assertEqual(json.load(control)["timing"], "virtual")


if __name__ == "__main__":
    main()
