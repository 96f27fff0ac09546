"""The mount's speed, beside nbdfuse over nbdkit and a bare FUSE file."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from harness.measuring import Plan, at_least, fill, fio, print_table, progress, size_text
from harness.programs import MIB, Drive, Failed, serving


@dataclass
class Work:
    title: str
    rw: str
    bs: str
    depth: int
    nbdfuse_goal: float | None = None
    bare_goal: float | None = None


ON_A_FILLED_DRIVE = [
    Work("4 KiB random read, depth 1", "randread", "4k", 1, 2.5, 0.7),
    Work("4 KiB random read, depth 32", "randread", "4k", 32, 2.5),
    Work("1 MiB sequential read", "read", "1m", 1, 1),
    Work("1 MiB sequential write", "write", "1m", 1, 0.5),
]
WHILE_COLLECTING = [
    Work("4 KiB random write, depth 1, GC running", "randwrite", "4k", 1, 2),
    Work("4 KiB random write, depth 32, GC running", "randwrite", "4k", 32, 2),
    Work("4 KiB random read, depth 1, after those", "randread", "4k", 1),
    Work("1 MiB sequential read, after those", "read", "1m", 1),
]


@contextmanager
def filled_disks(plan: Plan, drive: Drive) -> Iterator[dict[str, Path]]:
    backing = plan.scratch / "nbdkit-file"
    with backing.open("wb") as file:
        file.truncate(plan.size)
    nbd, bare = plan.scratch / "nbdfuse", plan.scratch / "bare"
    with ExitStack() as mounts:
        servers = {
            "flashfuse": drive.mounting(),
            "nbdfuse": serving(nbd, "nbdfuse", nbd / "disk", "--command", "nbdkit", "-s", "--exit-with-parent", "file",
                               f"file={backing}"),
            "bare FUSE": serving(bare, plan.program.with_name("bare-fuse"), bare, plan.size),
        }
        disks = {name: mounts.enter_context(server).wait_until_ready().disk for name, server in servers.items()}
        for disk in disks.values():
            fill(disk)
        yield disks


def rate(plan: Plan, work: Work, disk: Path) -> float:
    result = fio(disk, work.rw, work.bs, work.depth, **plan.timed())
    return float(result["bw_bytes"] / MIB if work.bs == "1m" else result["iops"])


def compare(plan: Plan, work: Work, disks: dict[str, Path]) -> list[str]:
    progress(work.title)
    rates = plan.medians({name: partial(rate, plan, work, disk) for name, disk in disks.items()})
    ratios = [(rates["flashfuse"] / rates["nbdfuse"], work.nbdfuse_goal),
              (rates["flashfuse"] / rates["bare FUSE"], work.bare_goal)]
    return [work.title,
            *(f"{figure:.0f} MiB/s" if work.bs == "1m" else f"{figure / 1000:.1f}k/s" for figure in rates.values()),
            *(at_least(ratio, goal) if goal else f"{ratio:.2f}" for ratio, goal in ratios)]


def start_collection(drive: Drive, disk: Path) -> None:
    """A capacity's worth of random writes brings garbage collection to its steady state."""
    fio(disk, "randwrite", depth=32)
    if drive.status()["flashfuse"]["flash"]["pages_programmed"]["gc"] == 0:
        raise Failed("garbage collection is not running")


def measure(plan: Plan) -> None:
    drive = plan.new_drive()
    with filled_disks(plan, drive) as disks:
        rows = [compare(plan, work, disks) for work in ON_A_FILLED_DRIVE]
        start_collection(drive, disks["flashfuse"])
        rows += [compare(plan, work, disks) for work in WHILE_COLLECTING]
    print_table(f"Mount: {size_text(plan.size)}, --timing off",
                [["work", *disks, "over nbdfuse", "over bare FUSE"], *rows])
