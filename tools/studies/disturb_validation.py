"""The tables of `validation` that compare read disturb with real drives.

The measurements are Liu et al.'s (ASPLOS 2021), reduced from their logs. A round reads every 16 KiB once, in random order.
"""

import json
import random
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import study

GIB, PAGE, REQUEST, DAY = 1 << 30, 4096, 16 << 10, 86_400
# The nearest bucket edges of a replay's latency distribution, in us.
EDGES = {"300 us": 305, "1 ms": 1024}


@dataclass(frozen=True)
class Slowdown:
    profile: str
    settings: tuple[str, ...]
    seconds_a_round: float
    step: int  # rounds between measurements
    last_round: int


BX500 = Slowdown("crucial-bx500", ("wear=17", "errors.temperature=47"), 101 * DAY / 500, 50, 500)
BX500_SLOW = {"300 us": (0.08, 0.21, 1.1, 2.0, 4.4, 7.5, 10.6), "1 ms": (0.03, 0.05, 0.33, 0.64, 1.6, 3.3, 5.5)}

# The same chip and retries, with three settings fitted to the first three rounds. With no retention, time does not matter.
TR200 = Slowdown("crucial-bx500", ("wear=17", "power_law.gamma=1.2e-7", "errors.base_scale=1.13", "errors.retention_scale=0"),
                 3600, 500, 3000)
TR200_SLOW = {500: 0.09, 1000: 0.22, 1500: 0.65, 2000: 1.7, 2500: 3.0, 3000: 5.4}
TR200_LAST_FITTED = 1500

# Only gamma is fitted. Its capacity and temperature are assumed.
SU630 = ("--profile", "crucial-p1", *study.sets("wear=17", "errors.temperature=47", "policy.reclaim=check-refresh",
                                                "geometry.planes=1", "power_law.gamma=7.8e-6"))
SU630_BYTES = 240e9
SU630_RATIOS = {17: ("fitted", 51), 56: ("predicted", 45)}  # by MB/s
SU630_IDLE_DAYS = 24


def replay(trace: Path, drive: Path, *options: object) -> Any:
    return study.replay(trace, "--drive", drive, "--addresses", "exact", *options)


def create(drive: Path, size: int, *options: object) -> None:
    """With the chip's whole blocks, since a block's length decides how often a round reads it. They are few, so
    superblocks are narrow. Promotion is our own invention, and would rewrite data for another reason."""
    probe = study.flashfuse("replay", "-", *options, "--size", size, "--json", input="0 0 0 8 1\n")
    geometry = json.loads(probe)["flashfuse"]["geometry"]
    study.flashfuse("create", drive, *options, "--size", size, "--fill", 100, *study.sets(
        f"geometry.pages_per_block={geometry['chip_pages_per_block']}", f"geometry.superblock_width={geometry['planes']}",
        "promote.budget=0"))


def write_round(path: Path, size: int, seconds: float) -> Path:
    order = list(range(size // REQUEST))
    random.Random(1).shuffle(order)
    gap, sectors = int(seconds * 1e9 / len(order)), REQUEST // 512
    path.write_text("".join(f"{turn * gap} 0 {place * sectors} {sectors} 1\n" for turn, place in enumerate(order)))
    return path


def percent_over(result: Any, edge: int) -> float:
    distribution = result["latency_distribution"]["read"]
    slow = sum(count for up_to, count in zip(distribution["up_to_us"], distribution["counts"]) if up_to > edge)
    return float(100 * slow / sum(distribution["counts"]))


def rewritten_bytes(result: Any) -> int:
    return int(result["flash"]["pages_programmed"]["refresh"] * PAGE)


@cache
def slow_reads(test: Slowdown, size: int, seed: int) -> dict[int, dict[str, float]]:
    """By round: the percentage of reads over each edge, and of the drive that has been rewritten so far.

    One accelerated pass stands for the rounds between two measurements. The measured round is not accelerated.
    """
    found: dict[int, dict[str, float]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        drive, trace = Path(scratch, "drive"), write_round(Path(scratch, "round"), size, test.seconds_a_round)
        create(drive, size, "--profile", test.profile, "--seed", seed, *study.sets(*test.settings))
        rewritten = 0
        for number in range(0, test.last_round + 1, test.step):
            if number > 0:
                rewritten += rewritten_bytes(replay(trace, drive, "--accelerate", test.step - 1))
            result = replay(trace, drive)
            rewritten += rewritten_bytes(result)
            found[number] = {**{name: percent_over(result, edge) for name, edge in EDGES.items()},
                             "median": result["latency_us"]["read"]["p50"], "rewritten": 100 * rewritten / size,
                             "lost": result["errors"]["lost_pages"]}
    return found


def beside(ours: list[float], measured: float | None, factor: float, spec: str = ".2f") -> list[str]:
    """A miss is judged by the mean of the seeds."""
    text = study.mean_and_range(ours, spec)
    holds = measured is None or 1 / factor <= sum(ours) / len(ours) / measured <= factor
    return [study.number(measured, "g"), text if holds else f"{text}, **a miss**"]


def bx500_table(size: int, seeds: range) -> str:
    runs = study.in_parallel(lambda seed: slow_reads(BX500, size, seed), seeds)
    rows = []
    for index, number in enumerate(runs[0]):
        is_measured = index < len(BX500_SLOW["1 ms"])
        ours = {key: [run[number][key] for run in runs] for key in runs[0][number]}
        rows.append([("fitted" if number > 0 else "not used") if is_measured else "predicted", number,
                     *(cell for name, measured in BX500_SLOW.items()
                       for cell in beside(ours[name], measured[index] if is_measured else None, 1.5)),
                     study.mean_and_range(ours["median"]), study.mean_and_range(ours["rewritten"], ".1f"),
                     study.number(sum(ours["lost"]))])
    return study.table(["row", "round", "% over 300 us: measured", "ours", "% over 1 ms: measured", "ours",
                        "our median, us", "% rewritten", "pages lost"], rows)


def tr200_table(size: int, seeds: range) -> str:
    runs = study.in_parallel(lambda seed: slow_reads(TR200, size, seed), seeds)
    return study.table(["row", "round", "% over 1 ms: measured", "ours"],
                       (["fitted" if number <= TR200_LAST_FITTED else "predicted", f"{number:,}",
                         *beside([run[number]["1 ms"] for run in runs], measured, 2)] for number, measured in TR200_SLOW.items()))


def refreshes(mb_a_second: int, size: int, seed: int, *options: object) -> tuple[float, float]:
    """Bytes read for each byte rewritten over 300 rounds, after 100; and the percentage then rewritten while idle."""
    acceleration = 20
    with tempfile.TemporaryDirectory() as scratch:
        drive = Path(scratch, "drive")
        trace = write_round(Path(scratch, "round"), size, SU630_BYTES / (mb_a_second * 1e6))
        create(drive, size, *SU630, "--seed", seed, *options)
        result = replay(trace, drive, "--accelerate", acceleration, "--loops", 400 // acceleration,
                        "--warmup", 100 // acceleration * size // REQUEST)
        before = json.loads(study.flashfuse("status", drive, "--json"))["flashfuse"]
        study.flashfuse("inject", drive, "age", "--days", SU630_IDLE_DAYS, "--powered")
        after = json.loads(study.flashfuse("status", drive, "--json"))["flashfuse"]
    return (result["host"]["bytes_read"] * acceleration / max(rewritten_bytes(result), 1),
            100 * (rewritten_bytes(after) - rewritten_bytes(before)) / size)


def su630_table(size: int, seeds: range) -> str:
    rows, idle = [], []
    for rate, (use, measured) in SU630_RATIOS.items():
        runs = study.in_parallel(lambda seed: refreshes(rate, size, seed), seeds)
        rows.append([use, f"bytes read for each byte rewritten, at {rate} MB/s", *beside([run[0] for run in runs], measured, 2, ".0f")])
        idle += [run[1] for run in runs]
    rows.append(["predicted", f"% of the drive rewritten in {SU630_IDLE_DAYS} idle days after that", "0",
                 study.mean_and_range(idle, ".0f")])
    rate = max(SU630_RATIOS)
    ratios, idle_rewrites = zip(*study.in_parallel(lambda seed: refreshes(rate, size, seed, "--set", "policy.scan=false"), seeds))
    rows += [["no scan", f"bytes read for each byte rewritten, at {rate} MB/s", *beside(list(ratios), SU630_RATIOS[rate][1], 2, ".0f")],
             ["no scan", "% rewritten while idle", "0", study.mean_and_range(list(idle_rewrites), ".0f")]]
    return study.table(["row", "figure", "measured", "ours"], rows)


SEEDS = range(1, 4)
TABLES = {"bx500": lambda: bx500_table(4 * GIB, SEEDS), "tr200": lambda: tr200_table(2 * GIB, SEEDS),
          "su630": lambda: su630_table(GIB, SEEDS)}
