"""How fast replay moves pages and wears a drive out, beside an earlier release when its command is given."""

import json
from functools import partial
from pathlib import Path
from typing import Any

from harness.measuring import Plan, cost_of, make_trace, print_table, progress, range_text, ratio_text, size_text
from harness.programs import GIB

# The same writes cause few page moves with the first, and many with the second.
OVERPROVISIONS = (1, 0.05)
QUICK_RATED_CYCLES = 30


def replay(plan: Plan, program: Path, trace: str, *options: object) -> tuple[float, Any]:
    cost = cost_of(plan, program, "replay", trace, "--size", plan.size, "--fill", 100, "--json", *options,
                   finished='"trace"')
    return cost.cpu_seconds, json.loads(cost.output)["flashfuse"]


def nanoseconds_a_move(plan: Plan, program: Path, trace: str) -> float:
    """The difference between two runs, so that parsing and the host's own writes cancel out."""
    (short, few), (long, many) = (replay(plan, program, trace, "--loops", 3, "--set", f"geometry.overprovision={share}")
                                  for share in OVERPROVISIONS)
    moves: int = many["flash"]["pages_programmed"]["gc"] - few["flash"]["pages_programmed"]["gc"]
    return (long - short) * 1e9 / moves


def whole_life(plan: Plan, trace: str) -> list[str]:
    """It is long enough to be run just once."""
    shorter = [] if plan.size >= GIB else ["--set", f"endurance.rated_cycles={QUICK_RATED_CYCLES}"]
    seconds, result = replay(plan, plan.program, trace, "--until-worn", *shorter)
    return [f"{seconds:.0f} s", f"{result['flash']['pages_programmed']['total'] / 1e6:.0f}M",
            f"{result['replay']['worn_out']['drive_writes']:.0f}"]


def measure(plan: Plan) -> None:
    trace = make_trace(plan, "writes.trace", "--requests", plan.requests, "--span", plan.size, "--read-share", 0)
    programs = {"flashfuse": plan.program} | ({"the release": plan.release} if plan.release else {})
    progress("page moves")
    moves = plan.in_turns({name: partial(nanoseconds_a_move, plan, each, trace) for name, each in programs.items()})
    print_table(f"Page moves: uniform random writes of 4 KiB on {size_text(plan.size)}", [
        ["program", "CPU time of a page move"], *([name, range_text(each, "ns")] for name, each in moves.items())])
    if plan.release:
        print(f"\nThe release's time, over ours: {ratio_text(moves['the release'], moves['flashfuse'], 2)}")
    progress("a whole life")
    print_table("Life: the same writes, until the drive is worn out",
                [["CPU time", "pages programmed", "drive writes"], whole_life(plan, trace)])
