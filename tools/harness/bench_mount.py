"""The mount's speed, beside nbdfuse over nbdkit and a bare FUSE file."""

import os
import sqlite3
import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from harness.measuring import Plan, fill, fio, print_table, progress, range_text, ratio_text, set_page_cache, size_text
from harness.programs import MIB, Drive, Failed, Server, run, serving


@dataclass
class Work:
    title: str
    rw: str
    bs: str
    depth: int
    nbdfuse_goal: float | None = None
    bare_goal: float | None = None
    options: dict[str, object] = field(default_factory=dict)
    follows: "Work | None" = None  # at once, in every round
    cpu_limit: float | None = None  # over nbdfuse's
    cached: bool = True  # whether the data starts in the host's page cache


ON_A_FILLED_DRIVE = [
    Work("4 KiB random read, depth 1", "randread", "4k", 1, 2.5, 1),
    Work("4 KiB random read, depth 32", "randread", "4k", 32, 2.5, 0.8),
    Work("1 MiB sequential read", "read", "1m", 1, 1),
    Work("1 MiB sequential write", "write", "1m", 1, cpu_limit=1.2),
    Work("1 MiB sequential write, and the final fsync", "write", "1m", 1, 0.9, options={"end_fsync": 1}),
]
OVERWRITES = Work("4 KiB random write, depth 32, GC running", "randwrite", "4k", 32, 2, 0.6)
WHILE_COLLECTING = [
    Work("4 KiB random write, depth 1, GC running", "randwrite", "4k", 1, 2, 1),
    OVERWRITES,
    Work("4 KiB random read, depth 1, just after random writes", "randread", "4k", 1, 3.5, follows=OVERWRITES),
    Work("1 MiB sequential read, after those", "read", "1m", 1, 1.5),
    Work("4 KiB random read, depth 1, page cache evicted", "randread", "4k", 1, cached=False),
]
HOST_DISK_FILES = 3
FLUSHED_WRITES = Work("4 KiB random write and fsync, depth 1", "randwrite", "4k", 1, 0.8, options={"fsync": 1})


@dataclass
class Contestant:
    server: Server
    files: Path | None = None  # the folder with its data on the host's disk
    drive: Drive | None = None


@dataclass
class Speed:
    rate: float  # MiB or requests a second
    cpu_us: float  # of the server, for each request
    host_read_bytes: int


@contextmanager
def filled_contestants(plan: Plan) -> Iterator[dict[str, Contestant]]:
    backing, nbd = plan.scratch / "nbdkit" / "file", plan.scratch / "nbdfuse"
    backing.parent.mkdir()
    with backing.open("wb") as file:
        file.truncate(plan.size)
    with ExitStack() as mounts:
        def mounted(drive: Drive) -> Contestant:
            return Contestant(mounts.enter_context(drive.mounting()), drive.folder, drive)

        nbdfuse = serving(nbd, "nbdfuse", nbd / "disk", "--command", "nbdkit", "-s", "--exit-with-parent", "file",
                          f"file={backing}")
        contestants = {
            "flashfuse": mounted(plan.new_drive()),
            "nbdfuse": Contestant(mounts.enter_context(nbdfuse), backing.parent),
            "bare FUSE": Contestant(mounts.enter_context(plan.bare_fuse())),
        }
        if plan.release:
            contestants["the release"] = mounted(replace(plan, program=plan.release).new_drive())
        for contestant in contestants.values():
            fill(contestant.server.wait_until_ready().disk)
        yield contestants


def speed(plan: Plan, work: Work, contestant: Contestant) -> Speed:
    server = contestant.server
    if work.follows:
        speed(plan, work.follows, contestant)
    elif contestant.files:
        set_page_cache(contestant.files, work.cached)
    cpu_before, read_before = server.cpu_seconds(), server.host_read_bytes()
    result = fio(server.disk, work.rw, work.bs, work.depth, **work.options, **plan.timed())
    return Speed(result["bw_bytes"] / MIB if work.bs == "1m" else result["iops"],
                 (server.cpu_seconds() - cpu_before) * 1e6 / result["total_ios"], server.host_read_bytes() - read_before)


def ratios(rates: dict[str, list[float]], goals: dict[str, float | None]) -> list[str]:
    return [ratio_text(rates["flashfuse"], theirs, goals.get(name)) for name, theirs in rates.items() if name != "flashfuse"]


def compare(plan: Plan, work: Work, contestants: dict[str, Contestant]) -> list[str]:
    progress(work.title)
    speeds = plan.in_turns({name: partial(speed, plan, work, each) for name, each in contestants.items()})
    rates = {name: [one.rate for one in each] for name, each in speeds.items()}
    return [work.title,
            *(f"{rate:.0f} MiB/s" if work.bs == "1m" else f"{rate / 1000:.1f}k/s"
              for rate in map(statistics.median, rates.values())),
            *ratios(rates, {"nbdfuse": work.nbdfuse_goal, "bare FUSE": work.bare_goal}),
            ", ".join(f"{statistics.median(one.cpu_us for one in each):.0f}" for each in speeds.values()),
            ratio_text(*([one.cpu_us for one in speeds[name]] for name in ("flashfuse", "nbdfuse")), limit=work.cpu_limit),
            range_text([one.host_read_bytes / MIB for one in speeds["flashfuse"]], "MiB")]


def heading(contestants: dict[str, Contestant]) -> list[str]:
    return ["work", *contestants, *(f"over {name}" for name in contestants if name != "flashfuse"),
            "each one's CPU us a request", "CPU over nbdfuse's", "read from the host's disk"]


def start_collection(drive: Drive, disk: Path) -> None:
    """A capacity's worth of random writes brings garbage collection to its steady state."""
    fio(disk, "randwrite", depth=32)
    if drive.status()["flashfuse"]["flash"]["pages_programmed"]["gc"] == 0:
        raise Failed("garbage collection is not running")


def host_disk_rate(plan: Plan) -> float:
    """MiB a second of new files that replace old ones, which is the least that the store does with a write."""
    file = plan.scratch / "plain-file"
    start = time.monotonic()
    for _ in range(HOST_DISK_FILES):
        run("dd", "if=/dev/zero", f"of={file}", "bs=16M", f"count={plan.size // (32 * MIB)}", "oflag=direct", "conv=fsync")
        file.unlink()
    return HOST_DISK_FILES * plan.size / 2 / MIB / (time.monotonic() - start)


def measure(plan: Plan) -> None:
    with filled_contestants(plan) as contestants:
        rows = [compare(plan, work, contestants) for work in ON_A_FILLED_DRIVE]
        for contestant in contestants.values():
            if contestant.drive:
                start_collection(contestant.drive, contestant.server.disk)
        rows += [compare(plan, work, contestants) for work in WHILE_COLLECTING]
    print_table(f"Mount: {size_text(plan.size)}, --timing off", [heading(contestants), *rows])
    rates = [host_disk_rate(plan) for _ in range(plan.rounds)]
    print(f"\nThe host's disk, written directly: {range_text(rates, 'MiB/s')}")


@contextmanager
def ext4_on(disk: Path) -> Iterator[Path]:
    folder = disk.parent.with_suffix(".files")
    folder.mkdir()
    run("mkfs.ext4", "-qF", "-E", "nodiscard,lazy_itable_init=0,lazy_journal_init=0", disk)
    run("mount", "-o", "loop", disk, folder)
    try:
        yield folder
    finally:
        run("umount", folder)


def sqlite_commits(plan: Plan, folder: Path) -> float:
    """A second, of one row each, with SQLite's default journal and syncs."""
    with closing(sqlite3.connect(folder / "bench.db", isolation_level=None)) as database:
        database.execute("create table if not exists rows (data)")
        start, commits = time.monotonic(), 0
        while time.monotonic() < start + plan.seconds:
            database.execute("insert into rows values (randomblob(200))")
            commits += 1
        return commits / (time.monotonic() - start)


@contextmanager
def temporary_drive(plan: Plan) -> Iterator[Path]:
    """The file system of a `run`, whose command waits until its input ends."""
    words = [plan.program, "run", "--timing", "off", "--size", plan.size, "--", "sh", "-c", "pwd; read -r _"]
    with subprocess.Popen(list(map(str, words)), stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                          text=True, env={**os.environ, "TMPDIR": str(plan.scratch)}) as process:
        if not (folder := process.stdout and process.stdout.readline().strip()):
            raise Failed("flashfuse run did not start")
        yield Path(folder)


def compare_sqlite(plan: Plan, contestants: dict[str, Contestant]) -> list[list[str]]:
    progress("SQLite commits on ext4")
    with ExitStack() as mounts:
        folders = {name: mounts.enter_context(ext4_on(each.server.disk)) for name, each in contestants.items()}
        folders["temporary"] = mounts.enter_context(temporary_drive(plan))
        stored = plan.in_turns({name: partial(sqlite_commits, plan, folder) for name, folder in folders.items()})
    temporary = stored.pop("temporary")
    return [[f"SQLite commits on ext4, {kind} drive", *(f"{statistics.median(each):.0f}/s" for each in rates.values()),
             *ratios(rates, {"nbdfuse": goal}), "", "", ""]
            for kind, rates, goal in (("stored", stored, 0.8), ("temporary", stored | {"flashfuse": temporary}, 2))]


def measure_commits(plan: Plan) -> None:
    with filled_contestants(plan) as contestants:
        rows = [compare(plan, FLUSHED_WRITES, contestants)]
        if os.geteuid() == 0:
            rows += compare_sqlite(plan, contestants)
        else:
            progress("SQLite is left out: its loop devices need root")
    print_table(f"Commits: {size_text(plan.size)}, --timing off", [heading(contestants), *rows])
