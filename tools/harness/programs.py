"""Runs flashfuse and other programs, and keeps FUSE mounts from outliving their use."""

import argparse
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BUILD = Path(__file__).resolve().parents[2] / "build"
KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30
PATIENCE_SECONDS = 600


class Failed(Exception):
    """Ends the program, with this message."""


def command(path: str) -> Path:
    """Parses an argument that names a program."""
    if not shutil.which(path):
        raise argparse.ArgumentTypeError(f"'{path}' is not a program")
    return Path(shutil.which(path) or path).resolve()


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def run_main(main: Callable[[], None]) -> None:
    """SIGTERM unwinds as Ctrl-C does, so that mounts are cleared."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        main()
    except (Failed, OSError) as error:
        sys.exit(f"{Path(sys.argv[0]).name}: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


def run(*words: object, accept: Sequence[int] = (0,), **options: Any) -> str:
    """Returns the program's standard output."""
    command = [str(word) for word in words]
    result = subprocess.run(command, capture_output=True, text=True, errors="replace", **options)
    if result.returncode not in accept:
        raise Failed(f"{' '.join(command)} exited {result.returncode}:\n{result.stdout}{result.stderr}")
    return result.stdout


@dataclass
class Server:
    """A process that serves a file named `disk` through FUSE."""

    process: subprocess.Popen[bytes]
    mount_point: Path
    log: Path

    @property
    def disk(self) -> Path:
        return self.mount_point / "disk"

    def wait_until_ready(self) -> "Server":
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not os.path.exists(self.disk):
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise Failed(f"nothing was mounted at {self.mount_point}:\n{self.log.read_text(errors='replace')}")
            time.sleep(0.002)
        return self

    def cpu_seconds(self) -> float:
        """Of all its threads so far, and of its children that still run."""
        def of(pid: str) -> float:
            user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
            children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
            return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK") + sum(map(of, children))

        return of(str(self.process.pid))

    def host_read_bytes(self) -> int:
        """What it has had to read from the host's disk, as the page cache did not hold it."""
        lines = Path(f"/proc/{self.process.pid}/io").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith("read_bytes:"))

    def memory_bytes(self, field: str = "VmRSS") -> int:
        lines = Path(f"/proc/{self.process.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) * KIB for line in lines if line.startswith(f"{field}:"))


@contextmanager
def serving(mount_point: Path, *words: object) -> Iterator[Server]:
    """Starts a server that stays in the foreground. It may not be ready yet."""
    mount_point.mkdir(exist_ok=True)
    log = mount_point.with_suffix(".log")
    with log.open("wb") as output:
        process = subprocess.Popen([str(word) for word in words], stdout=output, stderr=output)
    try:
        yield Server(process, mount_point, log)
    finally:
        try:
            process.terminate()
            process.wait(PATIENCE_SECONDS)
        finally:
            process.kill()
            subprocess.run(["fusermount3", "-uz", mount_point], capture_output=True)


@dataclass
class Drive:
    program: Path
    folder: Path

    @property
    def mount_point(self) -> Path:
        return self.folder.with_name(f"{self.folder.name}-mount")

    def create(self, *options: object) -> "Drive":
        run(self.program, "create", self.folder, *options)
        return self

    def mounting(self, *options: object, timing: str = "off") -> AbstractContextManager[Server]:
        return serving(self.mount_point, self.program, "mount", self.folder, self.mount_point, "--foreground",
                       "--timing", timing, *options)

    @contextmanager
    def mounted(self, *options: object, timing: str = "off") -> Iterator[Server]:
        with self.mounting(*options, timing=timing) as server:
            yield server.wait_until_ready()

    def status(self) -> Any:
        return json.loads(run(self.program, "status", self.folder, "--json", accept=(0, 8)))

    def bytes_on_host(self) -> int:
        by_inode: dict[int, int] = {}  # a table has two names while it enters or leaves the database
        for file in self.folder.iterdir():
            try:
                status = file.stat()
            except FileNotFoundError:
                continue
            by_inode[status.st_ino] = status.st_blocks * 512
        return sum(by_inode.values())
