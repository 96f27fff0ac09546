"""Replay on a drive that lasts: --drive and --target."""

import json
import os
import time

from support.scenario import MIB, MountScenario, flashfuse, main
from support.traces import SAMPLE, SAMPLE_TOTALS, generated, replayed, totals


class StoredDrive(MountScenario):
    def test_it_ages_and_stays_readable(self):
        first = replayed(SAMPLE, "--drive", self.drive.folder, "--size", "16M")
        self.assertEqual(first["latency_us"], replayed(SAMPLE, "--size", "16M")["latency_us"])
        again = replayed(SAMPLE, "--drive", self.drive.folder, "--loops", 4)
        self.assertEqual(again["host"]["writes"], 4 * 770, "the result is of this replay only")
        self.assertEqual(self.drive.figure("host.writes"), 5 * 770)
        self.assertGreater(self.drive.figure("flash.erases"), 0)
        flashfuse("check", self.drive.folder)
        self.assertEqual(self.drive.mount().read(16 * MIB), bytes(16 * MIB))

    def test_it_says_when_it_makes_the_drive(self):
        for makes in (True, False):
            log = flashfuse("replay", SAMPLE, "--drive", self.drive.folder).stderr
            self.assertEqual(f"created {self.drive.folder}" in log, makes)

    def test_data_is_overwritten_only_by_force(self):
        data = os.urandom(MIB)
        self.drive.mount("--size", "16M").write(data)
        self.drive.unmount()
        self.assertIn("--force", flashfuse("replay", SAMPLE, "--drive", self.drive.folder, status=2).stderr)
        reads = generated(self.scratch, "uniform", "--requests", 2000, "--span", "4M", "--read-share", 1)
        replayed(reads, "--drive", self.drive.folder)
        self.assertEqual(self.drive.mount().read(MIB), data)
        self.drive.unmount()
        replayed(SAMPLE, "--drive", self.drive.folder, "--force")
        self.assertNotEqual(self.drive.mount().read(MIB), data)

    def test_a_refusal_leaves_no_drive_behind(self):
        flashfuse("replay", SAMPLE, "--drive", self.drive.folder, "--size", "4M", status=2)
        self.assertFalse(self.drive.folder.exists())


class Target(MountScenario):
    def test_what_is_read_back_is_verified(self):
        self.drive.mount("--size", "16M")
        result = replayed(SAMPLE, "--target", self.drive.disk, "--loops", 2, "--warmup", 2144)
        self.assertEqual(totals(result), SAMPLE_TOTALS)
        target = result["replay"]["target"]
        self.assertEqual((target["verified_bytes"], target["wrong_reads"]), (result["trace"]["bytes_read"], 0))
        self.assertEqual(result["host"]["bytes_written"], result["trace"]["bytes_written"])

        self.assertIn("--force", flashfuse("replay", SAMPLE, "--target", self.drive.disk, status=2).stderr)
        flashfuse("replay", SAMPLE, "--target", self.drive.mount_point, "--force")

    def test_wrong_data_fails_and_eio_is_counted(self):
        hammer = generated(self.scratch, "hammer", "--requests", "10k", "--span", "1M")

        def target(name, on_failure, status):
            drive = self.another_drive(name)
            exposed = ("--unprotected", "--accelerate", "10k", "--set", f"ecc.on_failure={on_failure}")
            drive.mount("--size", "16M", *exposed)
            result = flashfuse("replay", hammer, "--target", drive.disk, "--json", status=status)
            return json.loads(result.stdout)["flashfuse"]["replay"]["target"]

        honest, silent = target("honest", "eio", 0), target("silent", "corrupt", 1)
        self.assertEqual((honest["wrong_reads"], silent["failed_reads"]), (0, 0))
        self.assertGreater(min(honest["failed_reads"], silent["wrong_reads"]), 0)

    def test_recorded_speed_keeps_to_the_trace(self):
        self.drive.mount("--size", "16M")
        started = time.monotonic()
        replayed("-", "--target", self.drive.disk, "--speed", "recorded", input="0 0 0 8 0\n1000000000 0 0 8 1\n")
        self.assertGreaterEqual(time.monotonic() - started, 1)

    def test_another_file_is_left_alone_without_force(self):
        other = self.scratch / "disk"
        other.write_bytes(b"precious" * 2 * MIB)
        flashfuse("replay", SAMPLE, "--target", other, status=2)
        flashfuse("replay", SAMPLE, "--target", self.scratch / "missing", "--force", status=2)
        self.assertEqual(other.read_bytes(), b"precious" * 2 * MIB)
        self.assertIn("0 reads wrong", flashfuse("replay", SAMPLE, "--target", other, "--force").stdout)


if __name__ == "__main__":
    main()
