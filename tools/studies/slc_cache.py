"""The tables of tools/studies/validation about drives with an SLC cache."""

import csv
import json
import random
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any

import study

KIB, MIB, GIB, GB = 1 << 10, 1 << 20, 1 << 30, 10**9
SCALE = 256  # real bytes for each of the model's
IDLE_NS = 300 * 10**9


@dataclass(frozen=True)
class Review:
    """In GB and MB/s. A drive with `own_profile` is run as it is, and any other is fitted on top of `profile`."""
    name: str
    profile: str
    capacity: int
    first_rate: int
    cache: int
    second_rate: int
    third_phase: int | None = None
    mean: int | None = None
    own_profile: bool = False


# From the prose of TechPowerUp's reviews.
REVIEWS = (
    Review("Samsung 980", "samsung-980", 1000, 2500, 160, 500, own_profile=True),
    Review("Crucial P1", "crucial-p1", 1000, 1600, 140, 150, own_profile=True),
    Review("Samsung 870 EVO", "samsung-980", 4000, 480, 24, 400, mean=416),
    Review("Corsair MP600 Elite", "samsung-980", 2000, 4700, 48, 1500, mean=1411),
    Review("WD Blue SN580", "samsung-980", 1000, 4000, 341, 450, mean=596),
    Review("ADATA Atom 50", "samsung-980", 1000, 4500, 280, 2000, 500, 800),
    Review("MSI M480 Play", "samsung-980", 2000, 5000, 200, 3500, 1600, 3100),
    Review("Lexar NM790", "samsung-980", 2000, 5000, 280, 2500, 1300, 1450),
    Review("HP FX700", "crucial-p1", 2000, 5000, 460, 130, mean=168),
)
FILL_ROWS = ((0, 140), (40, None), (75, 12))  # percent, and the Intel 660p's cache in GB
DESKTOP_PROFILES = ("samsung-980", "crucial-p1", "crucial-bx500")


def model_mib(gigabytes: float) -> int:
    return round(gigabytes * GB / SCALE / MIB)


def replay(lines: Iterable[str], *options: object) -> Any:
    return json.loads(study.flashfuse("replay", "-", "--columns", "time:ns,offset,size,op", "--addresses", "exact",
                                      "--queue-depth", 1, *options, "--json", input="".join(lines)))["flashfuse"]


class Fill:
    """Writes of 1 MiB, one at a time. Each is a time and an offset in MiB. Places count the writes."""

    def __init__(self, writes: Iterable[tuple[int, int]], capacity: int, *drive: object) -> None:
        self.size = model_mib(capacity)
        with tempfile.TemporaryDirectory() as folder:
            log = Path(folder) / "latency.csv"
            replay((f"{time},{mib * MIB},{MIB},W\n" for time, mib in writes), "--size", self.size * MIB, *drive,
                   "--latency-log", log)
            with log.open() as rows:
                self.elapsed = list(accumulate((float(row["latency_us"]) for row in csv.DictReader(rows)), initial=0.0))

    def rate(self, start: int, end: int) -> float:
        return (end - start) * MIB / (self.elapsed[end] - self.elapsed[start])

    def phases(self, expected_cache: float) -> tuple[float, float, float]:
        """The two rates, each measured well clear of the cliff, and the GB at which their lines cross."""
        cache = model_mib(expected_cache)
        start, end = cache + self.size * 3 // 100, cache + self.size * 15 // 100
        first, second = self.rate(cache // 4, cache // 2), self.rate(start, end)
        burst = (start * MIB / second - self.elapsed[start]) / (1 / second - 1 / first)
        return first, burst * SCALE / GB, second

    def third_phase(self, cache: float, second_rate: float) -> float | None:
        """Where the rate over 2% of the drive first falls by a seventh."""
        window = self.size // 50
        starts = range(model_mib(cache) + window, self.size - window)
        slow = next((start for start in starts if self.rate(start, start + window) < second_rate * 6 / 7), None)
        return None if slow is None else (slow + window / 2) * MIB * SCALE / GB


def fitted_fill(review: Review) -> tuple[Fill, str]:
    """The link gives the first rate, and the program time is searched for the second."""
    writes = [(0, mib) for mib in range(model_mib(review.capacity))]
    if review.own_profile:
        return Fill(writes, review.capacity, "--profile", review.profile), f"`{review.profile}`"
    when_full = "bypass" if 4 * review.second_rate > review.first_rate else "fold"

    def fill(program_us: float, count: int) -> Fill:
        return Fill(writes[:count], review.capacity, "--profile", review.profile, *study.sets(
            f"geometry.full_size={review.capacity * GB}", "geometry.channels=8", "geometry.dies_per_channel=4",
            "geometry.planes=2", "timing.channel_rate=1600000000", "timing.slc_program=120us", "timing.command=0",
            "slc_cache.static=none", "slc_cache.dynamic_until=100", f"slc_cache.dynamic={review.cache * GB}",
            f"slc_cache.when_full={when_full}", f"controller.link_rate={review.first_rate * 10**6}",
            f"timing.program={program_us:.0f}us"))

    # The time that a byte takes is linear in the program time, where the flash is the limit.
    enough = model_mib(review.cache + review.capacity * 0.16)
    low, high = 3000, 6000
    at_low, at_high = (1 / fill(program_us, enough).phases(review.cache)[2] for program_us in (low, high))
    program_us = low + (high - low) * (1 / review.second_rate - at_low) / (at_high - at_low)
    return fill(program_us, len(writes)), f"{when_full}, {program_us:,.0f} us"


def compared(ours: float | None, measured: float | None, tolerance: float) -> str:
    if ours is None or measured is None:
        return f"{study.number(measured)} / {study.number(ours)}"
    return f"{measured:,} / {ours:,.0f}{'' if abs(ours / measured - 1) <= tolerance else ' **miss**'}"


def review_cells(review: Review) -> list[object]:
    fill, settings = fitted_fill(review)
    first, cache, second = fill.phases(review.cache)
    return [review.name, settings, compared(first, review.first_rate, 0.1), compared(cache, review.cache, 0.1),
            compared(second, review.second_rate, 0.1), compared(fill.third_phase(cache, second), review.third_phase, 0.2),
            compared(fill.rate(0, fill.size), review.mean, 0.2)]


def fill_cells(percent: int, published: int | None) -> list[object]:
    """Writes past the cliff, and after five idle minutes writes 6 GB more."""
    expected = published or 70
    start, count, again = model_mib(10 * percent), model_mib(expected + 160), model_mib(6)
    writes = [(0 if index < count else IDLE_NS, start + index) for index in range(count + again)]
    # The write buffer does not shrink with the drive, and would flatter so short a burst.
    fill = Fill(writes, 1000, "--profile", "crucial-p1", "--fill", percent, "--set", "timing.write_buffer=1MiB")
    first, cache, second = fill.phases(expected)
    return [f"{percent}%", compared(cache, published, 0.1),
            *(f"{rate:,.0f}" for rate in (first, second, fill.rate(count + again // 2, count + again)))]


def desktop_writes(used: int, total: int) -> Iterable[str]:
    chance = random.Random(1)
    count = written = 0
    while written < total:
        small = chance.random() < 0.9
        size = 4 * KIB * chance.randint(1, 4) if small else 256 * KIB
        offset = chance.randrange(used // 20 // (16 * KIB)) * 16 * KIB if small else chance.randrange(used // size) * size
        time = count // 200 * 30 * 10**9
        count, written = count + 1, written + size
        yield f"{time},{offset},{size},W\n" + (f"{time},0,0,Flush\n" if count % 10 == 0 else "")


def desktop_cells(profile: str) -> list[object]:
    size, capacities = GIB, 6
    result = replay(desktop_writes(size * 6 // 10, capacities * size), "--profile", profile, "--size", size, "--fill", 60)
    pages = result["flash"]["pages_programmed"]
    return [f"`{profile}`", f"{result['wear']['erase_count']['mean'] / capacities:.1f}", f"{result['write_amplification']:.1f}",
            *(f"{pages[cause] / pages['host']:.2f}" for cause in ("fold", "gc", "padding", "map"))]


PLANS = {
    "slc-cache": (["drive", "settings", "first rate", "cache, GB", "second rate", "third phase from, GB", "mean"],
                  review_cells, [(review,) for review in REVIEWS]),
    "cache-by-fill": (["fill", "cache, GB: 660p / ours", "first rate", "second rate", "after idle time"], fill_cells, FILL_ROWS),
    "desktop": (["profile", "mean erases x capacity / host bytes", "pages programmed / host pages", "folded", "GC", "padding", "map"],
                desktop_cells, [(profile,) for profile in DESKTOP_PROFILES]),
}
