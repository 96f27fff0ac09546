"""Sweeps: whole, in shards, and resumed."""

import csv
import io
import os
from statistics import mean

from support.scenario import Scenario, flashfuse, main
from support.traces import SAMPLE, replayed, strict_json

SWEEP = (SAMPLE, "--size", "16M", "--loops", 3, "--vary", "policy.gc=greedy,fifo", "--vary", "wear=0,1000..2000,2900")


def compare(*words, **options):
    return flashfuse("compare", *words, **options)


class Comparing(Scenario):
    def test_each_run_is_that_replay_whatever_the_jobs(self):
        output = compare(*SWEEP, "--json", "--jobs", 4).stdout
        self.assertEqual(output, compare(*SWEEP, "--json", "--jobs", 1).stdout)
        runs = strict_json(output)["runs"]
        self.assertEqual(len(runs), 6)
        self.assertEqual(runs[5]["settings"], {"policy.gc": "fifo", "wear": "2900"})
        alone = replayed(*SWEEP[:5], "--set", "policy.gc=fifo", "--wear", 2900)
        self.assertEqual(runs[5]["result"]["flashfuse"], alone)
        change = alone["errors"]["raw_bit_error_rate"] / runs[0]["figures"]["read_error_rate"] - 1
        self.assertAlmostEqual(runs[5]["change"]["read_error_rate"], change)
        self.assertIn(f"({change:+.1%})", compare(*SWEEP).stdout.splitlines()[-1])

    def test_mistakes_are_refused_before_any_run(self):
        for options, cause in (
            ((), "--vary"),
            (("--vary", "seed"), "KEY=A,B,C"),
            (("--vary", "policy.gcc=fifo"), "policy.gc"),
            (("--vary", "policy.gc=fifo,lifo"), "policy.gc=lifo"),
            (("--vary", "seed=1", "--vary", "seed=2"), "twice"),
            (("--vary", "seed=1,2", "--seeds", 2), "give one of them"),
            (("--seeds", 2, "--years", 1), "need --forecast"),
            (("--seeds", 2, "--forecast", "--accelerate", 10), "--accelerate"),
            (("--vary", "array.members=1,4", "--forecast"), "array.members=4"),
            (("--seeds", 0), "at least 1"),
            (("--vary", "trace=a,b"), "--each-trace"),
            (("missing.csv", "--each-trace"), "missing.csv"),
            (("--vary", "seed=1", "--shard", "3/2"), "I/N"),
        ):
            self.assertIn(cause, compare(SAMPLE, *options, "--results", self.scratch / "out", status=2).stderr)
        self.assertFalse((self.scratch / "out").exists())

    def test_csv_keeps_text_as_text(self):
        trace = self.scratch / '=cmd("<b>"),1'
        trace.write_text("0 0 8 8 1\n")
        varied = ("--vary", "errors.temperature=-5,70", "--vary", "ecc.bits=[40,60,80]")
        rows = list(csv.DictReader(compare(trace, *varied, "--csv").stdout.splitlines()))
        self.assertEqual([row["errors.temperature"] for row in rows], ["-5", "70"])
        self.assertEqual((rows[0]["trace"], rows[0]["ecc.bits"]), ("'" + trace.name, "[40,60,80]"))
        self.assertEqual(rows[0]["write_latency_us"], "")


class SeedsAndTraces(Scenario):
    drive_options = ("--size", "16M", "--wear", "2000..2900")

    def setUp(self):
        super().setUp()
        self.other = self.scratch / "other\nforged"
        self.other.write_text(flashfuse("generate", "uniform", "--requests", 500, "--span", "8M").stdout)

    def test_means_and_ranges_are_those_of_single_replays(self):
        words = (SAMPLE, *self.drive_options, "--set", "seed=7", "--vary", "errors.scale=1,2", "--seeds", 3)
        first, second = strict_json(compare(*words, "--json").stdout)["means"]
        rates = [replayed(SAMPLE, *self.drive_options, "--set", "errors.scale=2", "--seed", seed)["errors"]["raw_bit_error_rate"]
                 for seed in (7, 8, 9)]
        self.assertEqual(len(set(rates)), 3)
        self.assertEqual(second["settings"], {"errors.scale": "2"})
        self.assertEqual([second[end]["read_error_rate"] for end in ("min", "max")], [min(rates), max(rates)])
        self.assertAlmostEqual(second["figures"]["read_error_rate"] / mean(rates), 1)
        self.assertAlmostEqual(second["change"]["read_error_rate"], mean(rates) / first["figures"]["read_error_rate"] - 1)
        self.assertIn(f"[{min(rates):.3g}, {max(rates):.3g}]", compare(*words).stdout)
        rows = list(csv.DictReader(compare(*words, "--csv").stdout.splitlines()))
        self.assertEqual((len(rows), float(rows[1]["read_error_rate_max"])), (2, max(rates)))

    def test_each_trace_is_replayed_alone(self):
        words = (SAMPLE, self.other, "--each-trace", *self.drive_options)
        runs = strict_json(compare(*words, "--json").stdout)["runs"]
        self.assertEqual([run["result"]["flashfuse"] for run in runs],
                         [replayed(trace, *self.drive_options) for trace in (SAMPLE, self.other)])
        self.assertNotEqual(runs[1]["change"]["latency_us"], 0)
        self.assertIn("other?forged", compare(*words).stdout)
        rows = csv.DictReader(io.StringIO(compare(*words, "--csv").stdout))
        self.assertEqual([row["trace"] for row in rows], [str(SAMPLE), str(self.other)])

    def test_a_change_is_against_the_same_trace_and_seed_also_after_a_merge(self):
        words = (SAMPLE, self.other, "--each-trace", *self.drive_options, "--vary", "errors.scale=1,2", "--seeds", 2)
        whole = compare(*words, "--json").stdout
        for key, unchanged in (("runs", [0, 1, 4, 5]), ("means", [0, 4])):
            self.assertEqual([row["index"] for row in strict_json(whole)[key] if row["change"]["read_error_rate"] == 0], unchanged)
        for shard in range(3):
            compare(*words, "--shard", f"{shard}/3", "--results", self.scratch / "out")
        self.assertEqual(compare("--merge", self.scratch / "out", "--json").stdout, whole)
        self.other.write_text("0 0 8 8 1\n")
        self.assertIn("another sweep", compare(*words, "--results", self.scratch / "out", status=2).stderr)


class Forecasts(Scenario):
    ageing = (SAMPLE, "--size", "16M", "--every", "1h", "--years", 1, "--temperature", 45)

    def test_each_row_is_that_forecast(self):
        words = (*self.ageing, "--forecast", "--vary", "profile=slc,qlc", "--results", self.scratch / "out")
        lasting, worn = strict_json(compare(*words, "--json").stdout)["runs"]
        alone = strict_json(flashfuse("forecast", *self.ageing, "--profile", "qlc", "--json").stdout)
        self.assertEqual(worn["result"], alone)
        forecast = alone["flashfuse"]["forecast"]
        self.assertIsNone(lasting["figures"]["rated_life_days"])
        self.assertEqual(worn["figures"]["rated_life_days"], forecast["rated_life_days"])
        rated = [point for point in forecast["timeline"] if point["days"] <= forecast["rated_life_days"]]
        self.assertEqual(worn["figures"]["late_read_p99_us"], rated[-1]["read_p99_us"])

        self.assertRegex(compare(*words).stdout, r"rated life .* late read p99 .*\nslc +not reached .*\nqlc +\d")
        rows = list(csv.DictReader(compare("--merge", self.scratch / "out", "--csv").stdout.splitlines()))
        self.assertEqual([row["rated_life_days"] for row in rows], ["", str(forecast["rated_life_days"])])
        for other in (words[:3] + words[10:], [2 if word == 1 else word for word in words]):
            self.assertIn("another sweep", compare(*other, status=2).stderr)


class Shards(Scenario):
    def part(self, name, *options, **how):
        path = self.scratch / f"{name}.json"
        path.write_text(compare(*SWEEP, *options, **how).stdout)
        return path

    def test_they_merge_to_the_local_result_from_0_or_from_1(self):
        parts = [self.part(shard, "--shard", f"{shard}/4") for shard in range(5)]
        for form in ((), ("--json",), ("--csv",)):
            local = compare(*SWEEP, *form).stdout
            self.assertEqual(compare("--merge", *parts[:4], *form).stdout, local)
            self.assertEqual(compare("--merge", *reversed(parts[1:]), *form).stdout, local)

    def test_what_is_missing_or_foreign_is_named(self):
        parts = [self.part(shard, "--shard", f"{shard}/3") for shard in range(3)]
        parts[1].write_text("")
        complaint = compare("--merge", self.scratch, status=1).stderr
        self.assertIn("2 of 6 runs are missing", complaint)
        self.assertIn("run 4, of shard 1/3: policy.gc=fifo wear=1000..2000", complaint)
        for other in (("--seed", 9), ("--warmup", 1)):
            foreign = self.part("x", "--shard", "1/3", *other)
            self.assertIn("another sweep", compare("--merge", parts[0], foreign, status=2).stderr)
        parts[2].write_text(parts[2].read_text()[:500])
        self.assertIn(str(parts[2]), compare("--merge", parts[2], status=2).stderr)

    def test_a_job_array_says_which_shard(self):
        def task(number, last=14):
            variables = {"ID": number, "MIN": 10, "MAX": last, "STEP": 2, "COUNT": 3}
            return {**os.environ, **{f"SLURM_ARRAY_TASK_{key}": str(value) for key, value in variables.items()}}

        local = compare(*SWEEP).stdout
        parts = [self.part(number, env=task(number)) for number in (10, 12, 14)]
        self.assertEqual(compare("--merge", *parts, env=task(10)).stdout, local)
        self.assertEqual(compare(*SWEEP, "--shard", "all", env=task(10)).stdout, local)
        self.assertIn("--shard", compare(*SWEEP, env=task(10, last=20), status=2).stderr)

    def test_a_stopped_sweep_resumes(self):
        kept = self.scratch / "kept"
        compare(*SWEEP, "--results", kept, "--shard", "0/2")
        done = {path: path.stat().st_ino for path in kept.iterdir()}
        self.assertEqual(len(done), 3)
        (kept / "run-1.json.1f.part").write_text("{")
        resumed = compare(*SWEEP, "--results", kept, "--json")
        self.assertIn("3 of 6 runs are done", resumed.stderr)
        self.assertEqual(resumed.stdout, compare(*SWEEP, "--json").stdout)
        self.assertEqual(done, {path: path.stat().st_ino for path in done})
        self.assertIn("another sweep", compare(*SWEEP, "--results", kept, "--seed", 2, status=2).stderr)


if __name__ == "__main__":
    main()
