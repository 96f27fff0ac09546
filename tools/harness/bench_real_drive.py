"""Whether an application on a mounted 7450 MAX sees the latencies that the model gives it."""

import shutil
from functools import partial

from harness.measuring import Plan, fio_together, job, print_table, progress
from harness.programs import GIB

EACH_SECOND = 5000  # reads, and as many writes
PERCENTILES = {"p50": "50.000000", "p99": "99.000000"}  # our name, and fio's
# Two jobs and the mount want three CPUs.
JOBS = {"one job": ("randrw",), "two jobs": ("randread", "randwrite")}


def one_round(plan: Plan, kinds: tuple[str, ...]) -> dict[str, tuple[float, float]]:
    """The model's figure and fio's, in us. The drive is new, so that its statistics are those of this job."""
    drive = plan.new_drive("--profile", "micron-7450-max", "--precondition", size=min(8 * GIB, 8 * plan.size))
    paced = {"rate_iops": EACH_SECOND, "rate_process": "poisson", "lat_percentiles": 1, **plan.timed()}
    with drive.mounted(timing="real") as server:
        reads = fio_together(server.disk, *(job(kind) | paced for kind in kinds))[0]
        modelled = drive.status()["flashfuse"]["latency_us"]["read"]
    shutil.rmtree(drive.folder)
    return {name: (modelled[name], reads["lat_ns"]["percentile"][key] / 1000) for name, key in PERCENTILES.items()}


def measure(plan: Plan) -> None:
    progress("reads beside writes on a 7450 MAX")
    turns = plan.in_turns({jobs: partial(one_round, plan, kinds) for jobs, kinds in JOBS.items()})
    rows = [["fio runs", "", "model", "fio", "fio less the model", "rounds within 60 us or 25%"]]
    for jobs, rounds in turns.items():
        for name in PERCENTILES:
            pairs = [figures[name] for figures in rounds]
            columns = [*zip(*pairs), [seen - model for model, seen in pairs]]
            held = sum(abs(seen - model) <= max(60, model / 4) for model, seen in pairs)
            rows.append([jobs, name, *(f"{min(column):.0f} to {max(column):.0f} us" for column in columns),
                         f"{held} of {len(pairs)}"])
    print_table(f"Real drive: {EACH_SECOND} random reads a second beside as many writes", rows)
