"""The studies' scripts, on traces small enough to take seconds."""

import sys

from support.scenario import SOURCE, Scenario, main, run
from support.traces import SAMPLE, generated, replayed


def study(name, *words):
    output = run(sys.executable, "-B", SOURCE / "tools/studies" / name, *words).stdout
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in output.splitlines()]


class Studies(Scenario):
    def test_placement_loops_a_trace_until_reclaim(self):
        trace = generated(self.scratch, "hammer", "--requests", "20k").rename(self.scratch / "a|<b>")
        rows = study("placement", trace, "--requests", 2000)
        effects, moves = (row for row in rows if row[0] == "a&#124;&#60;b&#62;")
        self.assertGreater(int(effects[1]), 1)
        self.assertGreaterEqual(int(moves[1].split("/")[0]), 10)

    def test_program_cost_reports_what_replay_does(self):
        rows = study("program-cost", SAMPLE.parent, "--size", "1G")
        alone = replayed(SAMPLE, "--profile", "agcr", "--size", "1G", "--set", "policy.program=agcr")
        expected = f"{alone['latency_us']['read']['mean']:,.0f}"
        self.assertEqual([row[2] for row in rows if row[1:2] == ["agcr"]], [expected])


if __name__ == "__main__":
    main()
