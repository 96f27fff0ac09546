"""What one job's flushes cost another job's reads, with real timing."""

import statistics
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from harness.bench_timing import modelled_totals
from harness.measuring import Plan, fill, fio_together, job, print_table, progress, ratio_text
from harness.programs import Drive

WRITES_A_SECOND = 250  # few enough that the writer keeps this pace whether or not it flushes
WRITERS: dict[str, dict[str, object]] = {
    "no flush": {},
    "fsync after each write": {"fsync": 1},
    "O_DSYNC": {"sync": "dsync"},
}


@dataclass
class Round:
    read_us: float
    modelled_us: float
    writes_a_second: float
    late_replies: int


def late_replies(drive: Drive) -> int:
    return int(drive.status()["flashfuse"].get("host_disk", {}).get("late_replies", 0))


def reads_beside(plan: Plan, drive: Drive, disk: Path, writer: dict[str, object]) -> Round:
    late_before, (count_before, sum_before) = late_replies(drive), modelled_totals(drive)
    reads, writes = fio_together(disk, job("randread", **plan.timed()),
                                 job("randwrite", rate_iops=WRITES_A_SECOND, **writer, **plan.timed()))
    count, total = modelled_totals(drive)
    return Round(reads["lat_ns"]["mean"] / 1000, (total - sum_before) / (count - count_before),
                 writes["iops"], late_replies(drive) - late_before)


def measure(plan: Plan) -> None:
    progress("reads beside a writer")
    drive = plan.new_drive()
    with drive.mounted() as server:
        fill(server.disk)
    with drive.mounted(timing="real") as server:
        rounds = plan.in_turns({name: partial(reads_beside, plan, drive, server.disk, writer)
                                for name, writer in WRITERS.items()})
    rows = [["the writer", "its writes", "replies late by the host's disk", "modelled read latency",
             "mean read latency", "over no flush"]]
    for name, each in rounds.items():
        latencies = [one.read_us for one in each]
        rows.append([name, f"{statistics.median(one.writes_a_second for one in each):.0f}/s",
                     f"{statistics.median(one.late_replies for one in each):.0f}",
                     f"{statistics.median(one.modelled_us for one in each):.0f} us", f"{statistics.median(latencies):.0f} us",
                     ratio_text(latencies, [one.read_us for one in rounds["no flush"]], limit=1.15) if WRITERS[name] else ""])
    print_table("Flush: 4 KiB random reads at depth 1, beside 4 KiB random writes", rows)
