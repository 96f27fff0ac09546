"""Whether an application on a mounted 7450 MAX sees the latencies and the write rate that the model gives it."""

import json
import shutil
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

from harness.measuring import Plan, fio, fio_together, job, print_table, progress, range_text, ratio_text
from harness.programs import GIB, MIB, run

PROFILE = "micron-7450-max"
WRITE_DEPTH = 8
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
    drive = plan.new_drive("--profile", PROFILE, "--precondition", size=min(8 * GIB, 8 * plan.size))
    with drive.mounted(timing="real") as server:
        seen = read_latencies(plan, server.disk, kinds)
        modelled = drive.status()["flashfuse"]["latency_us"]["read"]
    shutil.rmtree(drive.folder)
    with plan.bare_fuse() as server:
        bare = read_latencies(plan, server.wait_until_ready().disk, kinds)
    return {name: (modelled[name], seen[name], bare[name]) for name in PERCENTILES}


def modelled_write_rate(plan: Plan, size: int) -> float:
    trace = run(plan.program, "generate", "sequential", "--read-share", 0, "--request-size", "1MiB", "--requests", size // MIB,
                "--span", size, "--rate", "max")
    report = json.loads(run(plan.program, "replay", "-", "--address-unit", "sectors", "--profile", PROFILE, "--size", size,
                            "--queue-depth", WRITE_DEPTH, "--json", input=trace))
    return float(report["flashfuse"]["replay"]["write_bytes_per_second"])


def write_rates(plan: Plan, size: int) -> tuple[float, float]:
    """Bytes a second, into a new drive and then over that data."""
    drive = plan.new_drive("--profile", PROFILE, size=size)
    with drive.mounted(timing="real") as server:
        first, again = (float(fio(server.disk, "write", "1m", WRITE_DEPTH)["bw_bytes"]) for _ in range(2))
    shutil.rmtree(drive.folder)
    return first, again


def measure_write_rate(plan: Plan) -> None:
    progress("sequential writes on a 7450 MAX")
    size = 2 * plan.size
    modelled = modelled_write_rate(plan, size)
    with tempfile.TemporaryDirectory(prefix="flashfuse-bench-", dir="/dev/shm") as memory:
        places = {"tmpfs": replace(plan, scratch=Path(memory)), "the host's disk": plan}
        turns = plan.in_turns({place: partial(write_rates, there, size) for place, there in places.items()})
    rows = [["stored on", "writes", "rate", "over the model"]]
    for place, rounds in turns.items():
        for title, rates in zip(("fill the drive", "overwrite it"), zip(*rounds)):
            rows.append([place, title, range_text([rate / 1e6 for rate in rates], "MB/s"),
                         ratio_text(rates, [modelled] * len(rates), 0.9 if place == "tmpfs" else None)])
    print_table(f"Real drive: 1 MiB sequential writes at depth {WRITE_DEPTH}, modelled at {modelled / 1e6:.0f} MB/s", rows)


def measure(plan: Plan) -> None:
    measure_write_rate(plan)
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
