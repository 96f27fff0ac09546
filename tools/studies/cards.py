"""The table of tools/studies/validation about the eMMC and the SD card."""

import json
import random
from dataclasses import dataclass

import study

KIB, MIB = 1 << 10, 1 << 20
FILE_BYTES = 100 * MIB


@dataclass(frozen=True)
class CardRow:
    use: str
    workload: str
    request_bytes: int
    measured: tuple[int, int]  # of each of CARDS: MB/s if sequential, and otherwise requests a second


CARDS = ("sd-card", "emmc")
# Thomas Kaiser's summary (ThomasKaiser/Knowledge, 8d37044) of a SanDisk Ultra A1 and a Samsung eMMC.
CARD_ROWS = (
    CardRow("fitted", "sequential write", MIB, (18, 32)),
    CardRow("fitted", "sequential read", MIB, (66, 128)),
    CardRow("fitted", "random read", 4 * KIB, (2867, 5083)),
    CardRow("fitted", "random write", 4 * KIB, (787, 1943)),
    CardRow("predicted", "random write", KIB, (470, 1230)),
    CardRow("predicted", "random write", 16 * KIB, (516, 981)),
)


def card_rate(row: CardRow, *drive: object) -> float:
    """At queue depth 1 and the real capacity. A file is written in order, and then each part of it is visited once."""
    is_random = row.workload.startswith("random")
    offsets = list(range(0, FILE_BYTES, row.request_bytes))
    if is_random:
        random.Random(1).shuffle(offsets)
    operation = "R" if row.workload.endswith("read") else "W"
    lines = [*(f"0,{offset},{MIB},W\n" for offset in range(0, FILE_BYTES, MIB)),
             *(f"0,{offset},{row.request_bytes},{operation}\n" for offset in offsets)]
    result = study.flashfuse("replay", "-", "--columns", "time:ns,offset,size,op", "--addresses", "exact", "--queue-depth", 1,
                             "--warmup", FILE_BYTES // MIB, *drive, "--json", input="".join(lines))
    replay = json.loads(result)["flashfuse"]["replay"]
    return replay["iops"] if is_random else replay["iops"] * row.request_bytes / 1e6


def card_cells(row: CardRow) -> list[object]:
    unit = "a second" if row.workload.startswith("random") else "MB/s"
    cells: list[object] = [row.use, f"{row.workload} of {row.request_bytes // KIB:,} KiB, {unit}"]
    for profile, measured in zip(CARDS, row.measured):
        ours = card_rate(row, "--profile", profile)
        miss = "" if abs(ours / measured - 1) <= 0.25 else ", **a miss**"
        cells += [f"{measured:,}", f"{ours:,.0f} ({study.change(ours, measured)}{miss})"]
    return cells


PLANS = {"cards": (["row", "workload", "SD card: measured", "ours", "eMMC: measured", "ours"], card_cells, [(row,) for row in CARD_ROWS])}
