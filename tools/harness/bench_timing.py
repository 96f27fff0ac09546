"""How closely a mount with real timing follows the model's clock."""

import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.measuring import Plan, at_least, at_most, fill, fio, print_table, progress
from harness.programs import Drive

# The command and the transfer add 20 us to each. One time for every page type makes each read alike.
READ_TIMES = ["80us", "230us", "480us", "980us", "4980us"]
DEPTH = 32


@dataclass
class Reads:
    job: Any
    modelled_us: float  # the mean, which the drive keeps exactly


def modelled_totals(drive: Drive) -> tuple[int, float]:
    figures = drive.status()["flashfuse"]
    count = figures["host"]["reads"]
    return count, count * (figures["latency_us"]["read"]["mean"] or 0)


def random_reads(plan: Plan, drive: Drive, disk: Path, depth: int, **options: object) -> Reads:
    count_before, sum_before = modelled_totals(drive)
    job = fio(disk, "randread", depth=depth, **plan.timed(), **options)
    count, total = modelled_totals(drive)
    return Reads(job, (total - sum_before) / (count - count_before))


def latency_round(plan: Plan, drive: Drive, disk: Path) -> tuple[float, float, float]:
    """The modelled, median and least latency. They come from fio's log: its percentiles are too coarse."""
    reads = random_reads(plan, drive, disk, 1, write_lat_log=plan.scratch / "fio")
    measured = [int(line.split(",")[1]) / 1000 for line in (plan.scratch / "fio_lat.1.log").read_text().splitlines()]
    return reads.modelled_us, statistics.median(measured), min(measured)


def throughput_round(plan: Plan, drive: Drive, disk: Path) -> tuple[float, float]:
    """The model's rate, by Little's law, and the measured one."""
    reads = random_reads(plan, drive, disk, DEPTH)
    return DEPTH / reads.modelled_us * 1e6, reads.job["iops"]


def measure(plan: Plan) -> None:
    drive = plan.new_drive()
    with drive.mounted() as server:
        fill(server.disk)
        fastest = fio(server.disk, "randread", depth=DEPTH, **plan.timed())["iops"]

    latencies = [["modelled", "fio's median", "fio's least", "median less modelled, us"]]
    rates = [["flash read time", "model", "fio", "fio over model"]]
    for read_time in READ_TIMES:
        progress(f"timing.read = {read_time}")
        with drive.mounted("--set", f"timing.read={read_time}", timing="real") as server:
            rounds = [latency_round(plan, drive, server.disk) + throughput_round(plan, drive, server.disk)
                      for _ in range(plan.rounds)]
        modelled, median, least, model_rate, rate = map(statistics.median, zip(*rounds))
        latencies.append([f"{modelled:.1f} us", f"{median:.1f} us", f"{least:.1f} us", at_most(median - modelled, 50)])
        rates.append([read_time, f"{model_rate / 1000:.1f}k/s", f"{rate / 1000:.1f}k/s",
                      at_least(rate / model_rate, 0.9) if model_rate < fastest else "the mount is the slower side"])
    print_table("Timing: 4 KiB random reads at depth 1", latencies)
    print_table(f"Timing: 4 KiB random reads at depth {DEPTH}; {fastest / 1000:.1f}k/s with --timing off", rates)
