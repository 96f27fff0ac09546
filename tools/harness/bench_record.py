"""What --record costs a mount's rate, where the cost is greatest: small requests, with timing off."""

import statistics
from functools import partial

from harness.measuring import Plan, fill, fio, print_table, progress, ratio_text
from harness.programs import Drive

WORKS = [("4 KiB random read, depth 1", "randread", 1), ("4 KiB random read, depth 32", "randread", 32),
         ("4 KiB random write, depth 32", "randwrite", 32)]


def rate(plan: Plan, drive: Drive, rw: str, depth: int, *options: object) -> float:
    with drive.mounted(*options) as server:
        return float(fio(server.disk, rw, depth=depth, **plan.timed())["iops"])


def measure(plan: Plan) -> None:
    drive = plan.new_drive()
    with drive.mounted() as server:
        fill(server.disk)
        fio(server.disk, "randwrite", depth=32)  # so that garbage collection is as busy in each round
    rows = [["work", "plain", "recording", "recording over plain"]]
    for title, rw, depth in WORKS:
        progress(title)
        plain = partial(rate, plan, drive, rw, depth)
        rates = plan.in_turns({"plain": plain, "recording": partial(plain, "--record", plan.scratch / "capture")})
        rows.append([title, *(f"{statistics.median(each) / 1000:.1f}k/s" for each in rates.values()),
                     ratio_text(rates["recording"], rates["plain"], goal=0.95)])
    print_table("Record: --timing off", rows)
