"""Replies follow the model's clock."""

import time

from support.fio import fastest_us, fio
from support.scenario import MIB, MountScenario, main, wait_until


class Timing(MountScenario):
    def setUp(self):
        super().setUp()
        self.require_programs("fio")

    def filled(self, name, *settings, timing="real"):
        drive = self.another_drive(name).create("--size", "16M", "--fill", 100)
        return drive.mount("--set", *settings, timing=timing)

    def test_no_read_is_early_and_doubling_the_read_time_shows(self):
        fastest = {}
        for milliseconds in (2, 4):
            drive = self.filled(f"{milliseconds}", f"timing.read={milliseconds}ms")
            time.sleep(0.5)  # past the reads of power-on, so that every request has the same modelled time
            fastest[milliseconds] = fastest_us(fio(drive, rw="randread", number_ios=200))
            self.assertGreaterEqual(fastest[milliseconds], drive.figure("latency_us.read.max"))
        self.assertAlmostEqual(fastest[4] - fastest[2], 2000, delta=400)

    def test_no_unbuffered_write_is_early(self):
        drive = self.filled("writes", "timing.program=3ms", "timing.write_buffer=0")
        job = fio(drive, rw="randwrite", number_ios=100)
        self.assertGreaterEqual(fastest_us(job, "write"), 3000)
        self.assertGreaterEqual(job["write"]["lat_ns"]["mean"] / 1000, drive.figure("latency_us.write.mean"))

    def test_many_requests_are_in_flight_and_queue_at_the_dies(self):
        drive = self.filled("queued", "timing.read=20ms")
        job = fio(drive, rw="randread", iodepth=32, number_ios=128)
        self.assertGreater(drive.figure("latency_us.read.max"), 2 * 20_000)
        self.assertGreaterEqual(job["read"]["lat_ns"]["max"] / 1000, drive.figure("latency_us.read.max"))

    def test_with_timing_off_the_model_runs_but_nobody_waits_and_no_queue_builds_up(self):
        drive = self.filled("off", "timing.read=1s", "policy.scan=false", timing="off")
        fio(drive, rw="randread", number_ios=1000)  # would outlast the test's time limit if it waited
        self.assertAlmostEqual(drive.figure("latency_us.read.p99"), 1e6, delta=2e4)

    def test_an_idle_drive_does_its_background_work(self):
        self.drive.create("--size", "16M", "--fill", 50).mount("--accelerate", 10_000)
        wait_until(lambda: self.drive.figure("maintenance.checks") >= 5, "the scan has led to checks")
        self.assertEqual(self.drive.figure("host.reads"), 0)

    def test_a_coarse_written_page_reads_faster_once_it_is_rewritten(self):
        self.drive.mount("--profile", "agcr", "--size", "128M", "--set", "policy.program=agcr", timing="real")
        for _ in range(3):
            self.drive.write(b"x" * MIB)
        self.assertEqual(self.drive.page_at(0)["program_step"], "coarse")
        before = fastest_us(fio(self.drive, rw="read", size=MIB))
        fio(self.drive, rw="read", size=MIB)
        wait_until(lambda: self.drive.figure("flash.pages_programmed.rewrite") == 256, "every page is rewritten")
        self.assertEqual(self.drive.page_at(0)["program_step"], "fine")
        after = fastest_us(fio(self.drive, rw="read", size=MIB, loops=4))
        self.assertGreater(before - after, 120)  # the model says 310 us against 70


if __name__ == "__main__":
    main()
