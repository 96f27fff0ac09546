"""How time, memory and the store's size follow the drive's size."""

import shutil
import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

from harness.contract import trim
from harness.measuring import Plan, at_most, fill, fio, print_table, progress, range_text, size_text
from harness.programs import GIB, MIB, Drive, Server

OVERWRITES = 10
SETTLING_SECONDS = 3
SAMPLING_SECONDS = 0.01


def measure_empty(plan: Plan) -> None:
    start = time.monotonic()
    with plan.new_drive(size=1024 * GIB).mounted() as server:
        seconds, memory = time.monotonic() - start, server.memory_bytes("VmHWM")
    print_table("Scale: an empty drive of 1 TiB",
                [["seconds to create and mount", "MiB of memory"], [at_most(seconds, 3), at_most(memory / MIB, 256)]])


@dataclass
class FullDrive:
    size: int
    flash_pages: int
    filling_memory: int
    mount_seconds: float
    memory: float
    reads_per_second: float

    def row(self) -> list[str]:
        return [size_text(self.size), f"{self.mount_seconds:.2f} s", f"{self.filling_memory / MIB:.0f} MiB",
                f"{self.memory / MIB:.0f} MiB", f"{self.reads_per_second / 1000:.1f}k/s"]


def full_drive(plan: Plan, size: int) -> FullDrive:
    progress(f"a full drive of {size_text(size)}")
    drive = plan.new_drive(size=size)
    with drive.mounted() as server:
        fill(server.disk)
        filling_memory = server.memory_bytes("VmHWM")
    rounds = []
    for _ in range(plan.rounds):
        start = time.monotonic()
        with drive.mounted() as server:
            seconds = time.monotonic() - start
            reads = fio(server.disk, "randread", **plan.timed())["iops"]
            rounds.append((seconds, server.memory_bytes(), reads))
    flash_pages = drive.status()["flashfuse"]["geometry"]["flash_pages"]
    shutil.rmtree(drive.folder)
    return FullDrive(size, flash_pages, filling_memory, *map(statistics.median, zip(*rounds)))


def measure_scale(plan: Plan) -> None:
    measure_empty(plan)
    small, large = full_drive(plan, plan.size), full_drive(plan, 10 * plan.size)
    print_table("Scale: full drives",
                [["size", "remount", "peak memory while filling", "memory after remount and reads",
                  "4 KiB random reads"], small.row(), large.row()])
    slope = (large.memory - small.memory) / (large.flash_pages - small.flash_pages)
    print(f"\nBytes of memory for each further flash page: {at_most(slope, 24)}")


def longest_read_ms(plan: Plan, drive: Drive, server: Server, data_bytes: int, watched: bool) -> float:
    words = [str(drive.program), "status", str(drive.folder), "--watch"] if watched else ["true"]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL) as watcher:
        try:
            return float(fio(server.disk, "randread", size=data_bytes, **plan.timed())["lat_ns"]["max"]) / 1e6
        finally:
            watcher.terminate()


def measure_sparse(plan: Plan) -> None:
    """The same data on a drive that just holds it, and on a huge one: the two rows should be alike."""
    data_bytes = 20 * plan.size
    rows = [["capacity", "remount", "memory after remount and reads", "longest read", "beside status --watch"]]
    for size in (data_bytes * 5 // 4, 1024 * GIB):
        progress(f"{size_text(data_bytes)} on a drive of {size_text(size)}")
        drive = plan.new_drive(size=size)
        with drive.mounted() as server:
            fio(server.disk, "write", "1m", refill_buffers=1, size=data_bytes)
        rounds = []
        for _ in range(plan.rounds):
            start = time.monotonic()
            with drive.mounted() as server:
                seconds = time.monotonic() - start
                longest = [longest_read_ms(plan, drive, server, data_bytes, watched) for watched in (False, True)]
                rounds.append((seconds, server.memory_bytes() / MIB, *longest))
        shutil.rmtree(drive.folder)
        rows.append([size_text(size), *map(range_text, zip(*rounds), ("s", "MiB", "ms", "ms"), (2, 0, 1, 1))])
    print_table(f"Scale: {size_text(data_bytes)} of data", rows)


def measure_store(plan: Plan) -> None:
    rows = [["overwritten by", "peak", "largest after a flush", "unmounted", "trimmed, then idle"]]
    for title, rw, bs, depth in [("1 MiB sequential writes", "write", "1m", 1),
                                 ("4 KiB random writes", "randwrite", "4k", 32)]:
        progress(f"{OVERWRITES} overwrites by {title}")
        drive = plan.new_drive()
        peak = flushed = 0
        with drive.mounted() as server, ThreadPoolExecutor() as threads:
            fill(server.disk)
            for _ in range(OVERWRITES):
                overwrite = threads.submit(fio, server.disk, rw, bs, depth)
                while not wait([overwrite], SAMPLING_SECONDS).done:
                    peak = max(peak, drive.bytes_on_host())
                overwrite.result()
                flushed = max(flushed, drive.bytes_on_host())
        unmounted = drive.bytes_on_host()
        with drive.mounted() as server, server.disk.open("r+b", buffering=0) as disk:
            trim(disk.fileno(), 0, plan.size)
            time.sleep(SETTLING_SECONDS)
            trimmed = drive.bytes_on_host()
        rows.append([title, at_most(max(peak, flushed) / plan.size, 2.5), f"{flushed / plan.size:.2f}",
                     f"{unmounted / plan.size:.2f}", f"{trimmed / plan.size:.3f}"])
    print_table(f"Store: size on the host over a capacity of {size_text(plan.size)}, through {OVERWRITES} overwrites",
                rows)
