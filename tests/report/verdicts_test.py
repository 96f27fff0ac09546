"""Every report gives the same verdict, and says what --accelerate did to its figures."""

import csv
import json

from support.scenario import Scenario, flashfuse, main
from support.traces import generated, replayed


class Reports(Scenario):
    def setUp(self):
        super().setUp()
        self.hammer = generated(self.scratch, "hammer", "--requests", "20k")

    def every_report(self, *options):
        """The text of each, for one replay."""
        page, varied = self.scratch / "page.html", ("--vary", "seed=1,2")
        stored = self.scratch / f"stored{len(list(self.scratch.iterdir()))}"
        return {"replay": flashfuse("replay", self.hammer, *options, "--drive", stored, "--html", page).stdout,
                "page": page.read_text(),
                "compare": flashfuse("compare", self.hammer, *options, *varied).stdout,
                "csv": flashfuse("compare", self.hammer, *options, *varied, "--csv").stdout,
                "status": flashfuse("status", stored).stdout,
                "json": flashfuse("status", stored, "--json").stdout,
                "metrics": flashfuse("status", stored, "--prometheus").stdout}

    def test_all_say_that_data_was_lost(self):
        reports = self.every_report("--unprotected", "--accelerate", 10_000)
        self.assertRegex(reports.pop("metrics"), r"verdict_level\{.*\} 2\n")
        for name, text in reports.items():
            with self.subTest(name):
                self.assertIn("data was lost", text.lower())
                self.assertNotIn("Healthy", text)
        self.assertNotIn("distorted", reports["replay"], "no maintenance ran")

    def test_all_mark_distorted_latency(self):
        reports = self.every_report("--accelerate", 1000)
        self.assertRegex(reports.pop("metrics"), r"(?s)acceleration_factor\S* 1000\n.*latency_distorted\S* 1\n")
        row = next(csv.DictReader(reports.pop("csv").splitlines()))
        self.assertEqual((row["accelerate"], row["latency_distorted"]), ("1000", "true"))
        replay = replayed(self.hammer, "--accelerate", 1000)
        self.assertAlmostEqual(float(row["calendar_seconds"]), replay["age_seconds"], delta=1)
        self.assertAlmostEqual(replay["replay"]["calendar_seconds"], replay["age_seconds"], delta=1)
        self.assertTrue(json.loads(reports.pop("json"))["flashfuse"]["latency_distorted"])
        for name, text in reports.items():
            with self.subTest(name):
                self.assertRegex(text, r"(?s)1000 times.*calendar.*latency is distorted")
        self.assertNotRegex(flashfuse("replay", self.hammer).stdout, "ccelerated|distorted")

    def test_flipped_bits_with_no_ecc_are_a_loss(self):
        verdict = replayed(self.hammer, "--set", "ecc.enabled=false")["verdict"]
        self.assertEqual(verdict["headline"], "Data was lost")
        self.assertIn("ECC is off", verdict["reason"])

    def test_an_array_that_lost_pages_is_not_healthy(self):
        result = replayed(self.hammer, "--set", "array.members=3", "--set", "errors.scale=200")
        self.assertEqual(result["verdict"]["headline"], "Data was lost")


if __name__ == "__main__":
    main()
