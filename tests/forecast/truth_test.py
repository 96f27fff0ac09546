"""A forecast agrees with a replay of the same life, and with closed forms."""

import json

from support.scenario import Scenario, flashfuse, main

DAY = 86400
YEAR = 365.25 * DAY
SMALL = ["--size", "8M", "--addresses", "exact", "--set", "endurance.rated_cycles=600"]


class Truth(Scenario):
    def generate(self, *words):
        trace = self.scratch / "trace"
        trace.write_text(flashfuse("generate", *words).stdout)
        return trace

    def result(self, command, trace, *options):
        return json.loads(flashfuse(command, trace, *options, "--json").stdout)["flashfuse"]

    def forecast(self, trace, *options):
        return self.result("forecast", trace, *options)["forecast"]

    def assert_near(self, figure, truth, share):
        self.assertAlmostEqual(figure / truth, 1, delta=share)

    def test_life_with_gc_and_static_data(self):
        trace = self.generate("zipf", "--span", "6M", "--requests", "10k", "--read-share", "0.3", "--rate", 100)
        truth = self.result("replay", trace, *SMALL, "--fill", 100, "--until-worn")
        forecast = self.forecast(trace, *SMALL, "--fill", 100)
        self.assert_near(forecast["read_only_days"], truth["replay"]["worn_out"]["seconds"] / DAY, 0.1)
        self.assert_near(forecast["read_p99_us"], truth["latency_us"]["read"]["p99"], 0.25)
        self.assertGreaterEqual(len(forecast["timeline"]), 20)

    def test_sequential_life_is_the_flash_times_its_cycles(self):
        trace = self.generate("sequential", "--span", "8M", "--requests", 64, "--request-size", "128K", "--read-share", 0, "--rate", 1)
        result = self.result("forecast", trace, "--size", "64M", "--every", "1h")
        forecast, geometry = result["forecast"], result["geometry"]
        self.assert_near(forecast["rated_life_days"], 3000 * geometry["flash_pages"] * 4096 / (8 << 20) / 24, 0.05)
        self.assertLess(forecast["simulated_share"], 0.15)
        self.assertIsNone(forecast["timeline"][-1]["read_p99_us"])

    def test_refreshes_at_a_fixed_threshold(self):
        trace = self.generate("hammer", "--span", "4M", "--requests", "10k", "--rate", 100)
        options = ["--size", "8M", "--fill", 50, "--set", "policy.reclaim=threshold", "policy.scan=false"]
        result = self.result("forecast", trace, *options, "--years", 1)
        forecast = result["forecast"]
        self.assert_near(result["host"]["reads"], 100 * YEAR, 0.001)
        self.assert_near(result["maintenance"]["refreshes"], 100 * YEAR / 38000, 0.05)
        self.assertIsNone(forecast["first_loss_days"])
        self.assertIn("refreshing", forecast["headline"])

    def test_first_loss_to_reads(self):
        trace = self.generate("sequential", "--span", "1M", "--requests", 256, "--read-share", 1)
        options = ["--size", "8M", "--wear", 9000, "--unprotected", "--set", "endurance.failure_rate=0"]
        forecast = self.forecast(trace, *options, "--years", 1)
        loops = forecast["first_loss_days"] * DAY / forecast["sample"]["period_seconds"]
        lost = [self.result("replay", trace, *options, "--loops", int(loops * factor))["errors"]["lost_pages"] for factor in (0.8, 1.25)]
        self.assertEqual([count > 0 for count in lost], [False, True])
        self.assertTrue(forecast["headline"].startswith("Data is lost after"))

    def test_heat_shortens_retention_as_arrhenius_says(self):
        trace = self.generate("uniform", "--span", "1M", "--requests", 4, "--read-share", 1)
        options = ["--size", "8M", "--fill", 50, "--wear", 2500, "--unprotected", "--every", "1d"]
        cool, warm = (self.forecast(trace, *options, "--temperature", celsius)["first_loss_days"] for celsius in (30, 52))
        self.assert_near(cool / warm, 365.25 * 24 / 508, 0.15)  # JESD218's 500 hours for a year

    def test_data_that_is_rewritten_does_not_age(self):
        trace = self.generate("sequential", "--span", "4M", "--requests", 32, "--request-size", "128K", "--read-share", 0)
        forecast = self.forecast(trace, "--size", "256M", "--unprotected", "--every", "1h", "--temperature", 70, "--years", 10)
        self.assertIsNone(forecast["first_loss_days"])
        self.assertIsNone(forecast["rated_life_days"])
        self.assertAlmostEqual(forecast["days"], 3652.5, delta=0.1)

    def test_an_early_failure_still_has_a_timeline(self):
        trace = self.generate("uniform", "--span", "4M", "--requests", "2k", "--read-share", 0)
        forecast = self.forecast(trace, "--size", "8M", "--set", "endurance.failure_rate=1", "geometry.spare_blocks=0.01")
        self.assertLess(forecast["timeline"][-1]["percentage_used"], 75)
        self.assertGreaterEqual(len(forecast["timeline"]), 20)
        self.assertIn("before its rated life ends", forecast["headline"])

    def test_refusals(self):
        trace = self.generate("uniform", "--span", "4M", "--requests", "2k")
        (self.scratch / "empty").write_text("")
        for words, message in [([], "either a TRACE"), ([trace, "--", "true"], "only one of"),
                               ([self.scratch / "empty"], "nothing to forecast"), ([trace, "--years", 0], "--years"),
                               ([trace, "--every", "1ms"], "cannot repeat"), ([trace, "--sample", "1s"], "is for a command"),
                               (["--warmup", 1, "--", "true"], "is for a trace"), ([trace, "--keep", self.scratch], "not empty"),
                               ([trace, "--drive", self.scratch / "none"], "not a drive"), ([trace, "--temperature", 500], "500"),
                               ([trace, "--set", "array.members=3"], "one drive")]:
            self.assertIn(message, flashfuse("forecast", *words, status=2).stderr)


if __name__ == "__main__":
    main()
