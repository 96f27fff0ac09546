"""Whether an application on a mounted 7450 MAX sees the latencies that the model gives it."""

import shutil
from functools import partial
from pathlib import Path

from harness.measuring import Plan, fio_together, job, print_table, progress, range_text
from harness.programs import GIB

EACH_SECOND = 5000  # reads, and as many writes
PERCENTILES = {"p50": "50.000000", "p99": "99.000000"}  # our name, and fio's
# Two jobs and the mount want three CPUs.
JOBS = {"one job": ("randrw",), "two jobs": ("randread", "randwrite")}


def read_latencies(plan: Plan, disk: Path, kinds: tuple[str, ...]) -> dict[str, float]:
    paced = {"rate_iops": EACH_SECOND, "rate_process": "poisson", "lat_percentiles": 1, **plan.timed(2.5)}
    reads = fio_together(disk, *(job(kind) | paced for kind in kinds))[0]
    return {name: reads["lat_ns"]["percentile"][key] / 1000 for name, key in PERCENTILES.items()}


def one_round(plan: Plan, kinds: tuple[str, ...]) -> dict[str, tuple[float, float, float]]:
    """In us: the model's figure, fio's, and fio's on a bare FUSE file, which answers at once.

    The drive is new, so that its statistics are those of this job.
    """
    drive = plan.new_drive("--profile", "micron-7450-max", "--precondition", size=min(8 * GIB, 8 * plan.size))
    with drive.mounted(timing="real") as server:
        seen = read_latencies(plan, server.disk, kinds)
        modelled = drive.status()["flashfuse"]["latency_us"]["read"]
    shutil.rmtree(drive.folder)
    with plan.bare_fuse() as server:
        bare = read_latencies(plan, server.wait_until_ready().disk, kinds)
    return {name: (modelled[name], seen[name], bare[name]) for name in PERCENTILES}


def measure(plan: Plan) -> None:
    progress("reads beside writes on a 7450 MAX")
    turns = plan.in_turns({jobs: partial(one_round, plan, kinds) for jobs, kinds in JOBS.items()})
    rows = [["fio runs", "", "model", "fio", "fio less the model", "fio on bare FUSE", "rounds within 60 us or 25%"]]
    for jobs, rounds in turns.items():
        for name in PERCENTILES:
            modelled, seen, bare = zip(*(figures[name] for figures in rounds))
            added = [ours - model for ours, model in zip(seen, modelled)]
            held = sum(abs(extra) <= max(60, model / 4) for extra, model in zip(added, modelled))
            rows.append([jobs, name, *(range_text(column, "us") for column in (modelled, seen, added, bare)),
                         f"{held} of {len(rounds)}"])
    print_table(f"Real drive: {EACH_SECOND} random reads a second beside as many writes", rows)
