"""What the benchmark's sections share: the plan of a run, fio, and the tables that they print."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from harness.programs import GIB, KIB, MIB, Drive, Failed, Server, run, serving

Figure = TypeVar("Figure")


@dataclass
class Plan:
    program: Path
    scratch: Path
    ssdsim: Path | None
    mqsim: Path | None
    release: Path | None  # an earlier flashfuse
    rounds: int
    seconds: float  # of each fio job
    size: int  # of the drive, except where a section is about size
    requests: int  # of a replay

    def new_drive(self, *options: object, size: int | None = None) -> Drive:
        folder = Path(tempfile.mkdtemp(dir=self.scratch)) / "drive"
        return Drive(self.program, folder).create("--size", size or self.size, *options)

    def bare_fuse(self) -> AbstractContextManager[Server]:
        return serving(self.scratch / "bare", self.program.with_name("bare-fuse"), self.scratch / "bare", self.size)

    def timed(self, times: float = 1) -> dict[str, object]:
        return {"time_based": 1, "runtime": f"{round(times * self.seconds * 1000)}ms"}

    def in_turns(self, contestants: Mapping[str, Callable[[], Figure]]) -> dict[str, list[Figure]]:
        """Measures each in turn, round after round, so that a change in the machine's mood meets them all."""
        rounds = [{name: measure() for name, measure in contestants.items()} for _ in range(self.rounds)]
        return {name: [figures[name] for figures in rounds] for name in contestants}

    def medians(self, contestants: Mapping[str, Callable[[], float]]) -> dict[str, float]:
        return {name: statistics.median(figures) for name, figures in self.in_turns(contestants).items()}


@dataclass
class Cost:
    cpu_seconds: float
    memory: int
    output: str


def cost_of(plan: Plan, *words: object, typed: str = "", finished: str) -> Cost:
    """Runs a program of one thread. The output must hold `finished`: SSDsim's exit status is 1 even when all is well.

    All run on one CPU. On a virtual machine, which CPU a program lands on can change its time by a third.
    """
    report = plan.scratch / "time"
    result = subprocess.run(["taskset", "--cpu-list", str(max(os.sched_getaffinity(0))),
                             "time", "--quiet", "--format=%U %S %M", f"--output={report}", *map(str, words)],
                            cwd=plan.scratch, input=typed, capture_output=True, text=True, errors="replace")
    if finished not in result.stdout:
        raise Failed(f"{words[0]} did not finish:\n{result.stdout[-2000:]}{result.stderr}")
    user, system, peak = report.read_text().split()
    return Cost(max(float(user) + float(system), 0.01), int(peak) * KIB, result.stdout)  # 0.01 is what it resolves


def make_trace(plan: Plan, name: str, *options: object) -> str:
    """Uniform, in the five columns that SSDsim and MQSim read too. Returns its name in the scratch folder."""
    with (plan.scratch / name).open("wb") as trace:
        subprocess.run([str(plan.program), "generate", "uniform", "--rate", "2000", *map(str, options)], stdout=trace,
                       check=True)
    return name


def job(rw: str, bs: str = "4k", depth: int = 1, **options: object) -> dict[str, object]:
    """For fio, with direct I/O."""
    return {"rw": rw, "bs": bs, "iodepth": depth, "ioengine": "psync" if depth == 1 else "libaio", "direct": 1,
            "randrepeat": 0, "norandommap": 1, "fallocate": "none", **options}


def fio_together(disk: Path, *jobs: Mapping[str, object]) -> list[Any]:
    """Runs the jobs at the same time, and returns the results of each.

    A flush follows, so that their writes do not weigh on the next.
    """
    words = [f"--{name}={value}" for each in jobs for name, value in {"name": "job", "filename": disk.name, **each}.items()]
    output = run("fio", "--output-format=json", *words, cwd=disk.parent)
    with disk.open("rb", buffering=0) as file:
        os.fsync(file.fileno())
    return [result["write" if "write" in str(each["rw"]) else "read"]
            for each, result in zip(jobs, json.loads(output[output.index("{"):])["jobs"])]


def fio(disk: Path, rw: str, bs: str = "4k", depth: int = 1, **options: object) -> Any:
    return fio_together(disk, job(rw, bs, depth, **options))[0]


def fill(disk: Path) -> None:
    """With data that cannot be compressed."""
    fio(disk, "write", "1m", refill_buffers=1)


def set_page_cache(folder: Path, cached: bool) -> None:
    """Brings the folder's files into the host's page cache, or evicts them.

    Some hosts evict idle files although memory is free, and would do so to one contestant before another.
    """
    for path in folder.iterdir():
        with suppress(FileNotFoundError), path.open("rb") as file, open(os.devnull, "wb") as nowhere:
            if cached:
                os.sendfile(nowhere.fileno(), file.fileno(), 0, os.fstat(file.fileno()).st_size)
            else:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def progress(text: str) -> None:
    print(f"... {text}", file=sys.stderr, flush=True)


def size_text(size: int) -> str:
    return f"{size / GIB:g} GiB" if size >= GIB else f"{size / MIB:.0f} MiB"


def at_least(figure: float, goal: float) -> str:
    return f"{figure:.2f} (goal {goal:g}{'' if figure >= goal else ', MISSED'})"


def at_most(figure: float, goal: float) -> str:
    return f"{figure:.2f} (limit {goal:g}{'' if figure <= goal else ', MISSED'})"


def ratio_text(ours: Sequence[float], theirs: Sequence[float], goal: float | None = None,
               limit: float | None = None) -> str:
    """The median of the rounds' ratios, and their range."""
    ratios = [one / other for one, other in zip(ours, theirs)]
    median = statistics.median(ratios)
    verdict = at_least(median, goal) if goal else at_most(median, limit) if limit else f"{median:.2f}"
    return f"{verdict}, {min(ratios):.2f} to {max(ratios):.2f}"


def range_text(figures: Sequence[float], unit: str, digits: int = 0) -> str:
    return f"{min(figures):.{digits}f} to {max(figures):.{digits}f} {unit}".rstrip()


def print_table(title: str, rows: Sequence[Sequence[str]]) -> None:
    """As Markdown. The first row is the heading."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    print(f"\n{title}\n")
    for row in (rows[0], ["-" * width for width in widths], *rows[1:]):
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths)) + " |", flush=True)
