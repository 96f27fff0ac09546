"""`replay --latency-log`, and the history behind the charts of throughput and latency."""

import csv
from statistics import mean

from support.scenario import MountScenario, Scenario, flashfuse, main
from support.traces import SAMPLE, SAMPLE_TOTALS, generated, replayed


def rows_of(log, operation=None):
    with open(log) as file:
        return [row for row in csv.DictReader(file) if operation in (None, row["operation"])]


class Simulated(Scenario):
    def setUp(self):
        super().setUp()
        self.log = self.scratch / "log.csv"

    def test_it_agrees_with_the_report_and_changes_nothing(self):
        result = replayed(SAMPLE, "--latency-log", self.log)
        self.assertEqual(result, replayed(SAMPLE))
        self.assertEqual(len(rows_of(self.log)), result["replay"]["requests"])
        for operation, total in (("read", SAMPLE_TOTALS[2]), ("write", SAMPLE_TOTALS[3])):
            rows = [row for row in rows_of(self.log, operation) if row["size"] != "0"]
            self.assertEqual(sum(int(row["size"]) for row in rows), total)
            self.assertAlmostEqual(mean(float(row["latency_us"]) for row in rows), result["latency_us"][operation]["mean"])

    def test_times_follow_the_trace_and_the_warm_up_is_left_out(self):
        trace = generated(self.scratch, "sequential", "--requests", 10, "--rate", 100)
        replayed(trace, "--warmup", 4, "--latency-log", self.log)
        self.assertEqual([float(row["time_us"]) for row in rows_of(self.log)], [10_000 * n for n in range(4, 10)])

    def test_failed_reads_are_marked(self):
        trace = generated(self.scratch, "uniform", "--requests", 200, "--span", "1M")
        result = replayed(trace, "--set", "errors.scale=1000", "--latency-log", self.log)
        failed = [row for row in rows_of(self.log) if row["succeeded"] == "0"]
        self.assertEqual(len(failed), result["errors"]["uncorrectable_reads"])
        self.assertTrue(failed)

    def test_nothing_else_is_overwritten_and_a_full_disk_is_reported(self):
        trace = generated(self.scratch, "uniform", "--requests", 10)
        self.assertIn("not a latency log", flashfuse("replay", trace, "--latency-log", trace, status=2).stderr)
        replayed(trace, "--latency-log", self.log)
        flashfuse("replay", self.scratch / "missing", "--latency-log", self.log, status=2)
        self.assertEqual(len(rows_of(self.log)), 10)
        result = flashfuse("replay", trace, "--latency-log", "/dev/full", status=1)
        self.assertIn("No space left", result.stderr)
        self.assertIn("Latency", result.stdout)

    def test_a_stored_drive_keeps_its_history(self):
        trace = generated(self.scratch, "uniform", "--requests", 500, "--span", "8M")
        for members in (1, 3):
            drive = self.another_drive(str(members)).create("--size", "16M", "--set", f"array.members={members}")
            history = replayed(trace, "--drive", drive.folder, "--latency-log", self.log)["history"]
            self.assertEqual(history["read_latency_ns"][-1], round(1000 * sum(float(row["latency_us"]) for row in rows_of(self.log, "read"))))
            for column in ("bytes_written", "write_latency_ns"):
                stored = drive.figure("history")[column]
                self.assertEqual((stored[:10], stored[-1]), (history[column][:10], history[column][-1]))


class Mounted(MountScenario):
    def test_a_target(self):
        trace, log = generated(self.scratch, "uniform", "--requests", 50, "--span", "1M"), self.scratch / "log.csv"
        result = replayed(trace, "--target", self.drive.mount("--size", "16M").disk, "--latency-log", log)
        self.assertEqual([row["succeeded"] for row in rows_of(log)], ["1"] * 50)
        self.assertAlmostEqual(mean(float(row["latency_us"]) for row in rows_of(log, "read")), result["latency_us"]["read"]["mean"])


if __name__ == "__main__":
    main()
