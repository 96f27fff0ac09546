"""Replays on every released profile give exactly the pinned results. New keys are free.

When a result is corrected on purpose, run this file with --update and give the reason in the commit.
"""

import hashlib
import json
import sys
import tempfile
from pathlib import Path

from support.scenario import Scenario, main
from support.traces import SAMPLE, generated, replayed

GOLDEN = Path(__file__).parent / "golden"
PROFILES = ("agcr", "huang2020", "micron-7450-max", "micron-7450-pro", "mlc", "qlc", "samsung-970-pro", "slc", "tlc",
            "tlc-3d")
SECTIONS = ("geometry", "age_seconds", "flash", "write_amplification", "wear", "errors", "maintenance", "latency_us",
            "at_risk", "events", "latency_distribution", "history")
LISTED_FIELDS = ("superblock", "kind", "state", "erase_count", "valid_pages", "reads", "error_rate", "reads_left",
                 "age_seconds", "text")


def cases(folder):
    """Between them: GC, wear levelling, checks, refreshes, the scan, promotion, padding, trims and flushes."""
    skewed = generated(folder, "zipf", "--span", "128MiB", "--requests", "60k", "--read-share", "90%", "--rate", 500)
    hot = generated(folder, "hot-cold", "--span", "128MiB", "--requests", "40k", "--read-share", "97%", "--hot", "90/1")
    return {"hot": (hot, "--size", "128MiB", "--fill", 100, "--wear", "0..2000", "--accelerate", 3000,
                    "--set", "policy.placement=promote", "--set", "promote.budget=0.5"),
            "skewed": (skewed, "--size", "128MiB", "--precondition", "--wear", "0..900", "--accelerate", 200),
            "sqlite": (SAMPLE, "--size", "64MiB", "--addresses", "wrap", "--fill", 100, "--loops", 6)}


def facts(key, value):
    """A line for each figure. A list is pinned by its digest."""
    if isinstance(value, dict):
        return [line for name, inner in value.items() for line in facts(f"{key}.{name}", inner)]
    if isinstance(value, list) and value:
        items = [[item.get(field) for field in LISTED_FIELDS] if isinstance(item, dict) else item for item in value]
        value = hashlib.sha256(json.dumps(items).encode()).hexdigest()[:12]
    return [f"{key} = {value}"]


def results(profile, replays):
    outcomes = {name: replayed(*words, "--profile", profile) for name, words in replays.items()}
    return [line for name, outcome in outcomes.items() for section in SECTIONS
            for line in facts(f"{name}.{section}", outcome[section])]


class Golden(Scenario):
    def test_every_profile(self):
        replays = cases(self.scratch)
        for profile in PROFILES:
            with self.subTest(profile):
                pinned = dict(line.split(" = ") for line in (GOLDEN / f"{profile}.txt").read_text().splitlines())
                found = dict(line.split(" = ") for line in results(profile, replays))
                self.assertGreater(len(pinned), 100)
                self.assertEqual([f"{key} is {found.get(key)}, not {value}" for key, value in pinned.items()
                                  if found.get(key) != value], [])


def update():
    with tempfile.TemporaryDirectory() as folder:
        replays = cases(Path(folder))
        for profile in PROFILES:
            (GOLDEN / f"{profile}.txt").write_text("\n".join(results(profile, replays)) + "\n")


if __name__ == "__main__":
    update() if sys.argv[1:] == ["--update"] else main()
