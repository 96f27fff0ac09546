"""The studies' scripts, on traces small enough to take seconds."""

import sys

from support.scenario import SOURCE, Scenario, flashfuse, main, run
from support.traces import SAMPLE, generated, replayed


def study(name, *words):
    output = run(sys.executable, "-B", SOURCE / "tools/studies" / name, *words).stdout
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in output.splitlines()]


class Studies(Scenario):
    def test_placement_reports_what_a_looped_replay_does(self):
        trace = generated(self.scratch, "zipf", "--requests", "100k", "--span", "64M").rename(self.scratch / "a|<b>")
        rows = study("placement", trace, "--requests", 2000, "--seeds", 1)
        _, on_tlc_3d = (row for row in rows if row[0] == "a&#124;&#60;b&#62;")
        alone = replayed(trace, "--profile", "tlc-3d", "--wear", 1500, "--loops", 3,
                         "--set", "policy.placement=plain", "--set", "policy.relocation=plain")
        self.assertEqual(on_tlc_3d[2], f"{alone['errors']['raw_bit_error_rate']:.2e}")

    def test_program_cost_reports_what_a_looped_replay_does(self):
        rows = study("program-cost", SAMPLE.parent, "--size", "1G", "--seeds", 1, "--no-premise")
        once, folder = replayed(SAMPLE), self.scratch / "start"
        flashfuse("create", folder, "--profile", "agcr", "--size", "1G", "--set", "policy.program=fine",
                  "--set", "policy.relocation=plain", "--fill", 100 * once["trace"]["footprint_bytes"] // 2**30 + 1)
        alone = replayed(SAMPLE, "--drive", folder, "--force", "--loops", 3, "--warmup", 2 * once["replay"]["requests"],
                         "--set", "policy.program=queue-aware")
        expected = f"{alone['latency_us']['read']['mean']:,.0f}"
        self.assertEqual([row[2] for row in rows if row[1:2] == ["queue-aware"]], [expected])

    def test_the_cards_keep_their_fitted_rates(self):
        fitted = [row for row in study("validation", "--only", "cards") if row[0] == "fitted"]
        self.assertEqual(len(fitted), 4)
        for row in fitted:
            for measured, ours in (row[2:4], row[4:6]):
                self.assertAlmostEqual(float(ours.split()[0].replace(",", "")) / float(measured.replace(",", "")), 1, delta=0.1)

    def test_validation_finds_the_qlc_caches_published_sizes_at_its_cliff(self):
        rows = {row[0]: row[1:] for row in study("validation", "--only", "cache-by-fill")}
        for fill, gigabytes in (("0%", 140), ("75%", 12)):
            cache, first, second, after_idle = (float(cell.split("/")[-1].replace(",", "")) for cell in rows[fill])
            self.assertAlmostEqual(cache / gigabytes, 1, delta=0.1)
            self.assertGreater(first, 5 * second)
            self.assertAlmostEqual(after_idle / first, 1, delta=0.05)

    def test_arrays_gives_raid4_half_the_life_of_raid5_under_uniform_writes(self):
        rows = study("arrays", "--synthetic", "uniform", "--seeds", 1, "--cycles", 60)
        life = {row[1]: float(row[2].rstrip("%")) for row in rows if row[1:2] in (["raid4"], ["wele"]) and not row[0]}
        self.assertAlmostEqual(life["raid4"], -50, delta=5)
        self.assertGreater(life["wele"], -2)


if __name__ == "__main__":
    main()
