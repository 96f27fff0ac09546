"""What the benchmark's sections share: the plan of a run, fio, and the tables that they print."""

import json
import os
import statistics
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.programs import GIB, MIB, Drive, run


@dataclass
class Plan:
    program: Path
    scratch: Path
    ssdsim: Path | None
    mqsim: Path | None
    rounds: int
    seconds: float  # of each fio job
    size: int  # of the drive, except where a section is about size
    requests: int  # of a replay

    def new_drive(self, *options: object, size: int | None = None) -> Drive:
        folder = Path(tempfile.mkdtemp(dir=self.scratch)) / "drive"
        return Drive(self.program, folder).create("--size", size or self.size, *options)

    def timed(self) -> dict[str, object]:
        return {"time_based": 1, "runtime": f"{round(self.seconds * 1000)}ms"}

    def medians(self, contestants: Mapping[str, Callable[[], float]]) -> dict[str, float]:
        """Measures each in turn, round after round, so that a change in the machine's mood meets them all."""
        rounds = [{name: measure() for name, measure in contestants.items()} for _ in range(self.rounds)]
        return {name: statistics.median(figures[name] for figures in rounds) for name in contestants}


def fio(disk: Path, rw: str, bs: str = "4k", depth: int = 1, **options: object) -> Any:
    """One job with direct I/O, flushed afterwards so that its writes do not weigh on the next. Returns its results."""
    engine = "psync" if depth == 1 else "libaio"
    options = {"rw": rw, "bs": bs, "iodepth": depth, "ioengine": engine, "direct": 1, "randrepeat": 0,
               "norandommap": 1, "fallocate": "none", **options}
    output = run("fio", "--name=job", f"--filename={disk.name}", "--output-format=json",
                 *(f"--{name}={value}" for name, value in options.items()), cwd=disk.parent)
    with disk.open("rb", buffering=0) as file:
        os.fsync(file.fileno())
    return json.loads(output[output.index("{"):])["jobs"][0]["write" if "write" in rw else "read"]


def fill(disk: Path) -> None:
    """With data that cannot be compressed."""
    fio(disk, "write", "1m", refill_buffers=1)


def progress(text: str) -> None:
    print(f"... {text}", file=sys.stderr, flush=True)


def size_text(size: int) -> str:
    return f"{size / GIB:g} GiB" if size >= GIB else f"{size / MIB:.0f} MiB"


def at_least(figure: float, goal: float) -> str:
    return f"{figure:.2f} (goal {goal:g}{'' if figure >= goal else ', MISSED'})"


def at_most(figure: float, goal: float) -> str:
    return f"{figure:.2f} (limit {goal:g}{'' if figure <= goal else ', MISSED'})"


def print_table(title: str, rows: Sequence[Sequence[str]]) -> None:
    """As Markdown. The first row is the heading."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    print(f"\n{title}\n")
    for row in (rows[0], ["-" * width for width in widths], *rows[1:]):
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths)) + " |", flush=True)
