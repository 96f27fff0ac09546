"""What scenario tests share: running the built program, and a scratch folder whose mounts always go away.

FLASHFUSE names the program; the default is build/flashfuse. A test that needs what the machine lacks is
skipped with the reason, except in CI (CI=true), where it fails.
"""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import unittest
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

SOURCE = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("FLASHFUSE", SOURCE / "build/flashfuse")).resolve()
PAGE = 4096
MIB = 1 << 20
EXIT_SKIPPED = 77

os.environ["PATH"] += ":/usr/sbin:/sbin"


def run(*words: object, status: int | None = 0, **options: Any) -> subprocess.CompletedProcess[str]:
    """Runs a program, and fails the test unless it exits with `status` (None accepts any)."""
    command = [str(word) for word in words]
    result = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=300, **options)
    if status is not None and result.returncode != status:
        raise AssertionError(f"{command} exited {result.returncode}, not {status}:\n{result.stdout}{result.stderr}")
    return result


def flashfuse(*words: object, status: int | None = 0, **options: Any) -> subprocess.CompletedProcess[str]:
    return run(PROGRAM, *words, status=status, **options)


def wait_until(condition: Callable[[], object], what: str, seconds: float = 60) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError(f"timed out waiting until {what}")
        time.sleep(0.01)


def mounts_under(folder: Path) -> list[Path]:
    """The latest first."""
    fields = [line.split(b" ")[1] for line in Path("/proc/self/mounts").read_bytes().splitlines()]
    paths = [Path(os.fsdecode(field.decode("unicode_escape").encode("latin-1"))) for field in fields]
    return [path for path in reversed(paths) if path.is_relative_to(folder)]


def loops_under(folder: Path) -> list[str]:
    loops = []
    for backing in Path("/sys/block").glob("loop*/loop/backing_file"):
        try:
            if backing.read_text().startswith(f"{folder}/"):
                loops.append(f"/dev/{backing.parents[1].name}")
        except OSError:  # detached meanwhile
            pass
    return loops


def read_page(disk: int, offset: int) -> bytes | None:
    """None when the drive says EIO."""
    try:
        return os.pread(disk, PAGE, offset)
    except OSError as error:
        if error.errno != errno.EIO:
            raise
        return None


class Drive:
    """A drive folder, with the mount point and the --fs folder that it uses."""

    def __init__(self, base: Path) -> None:
        self.folder = base / "drive"
        self.mount_point = base / "mnt"
        self.files = base / "files"
        self.disk = self.mount_point / "disk"

    def create(self, *options: object) -> "Drive":
        flashfuse("create", self.folder, *options)
        return self

    def mount(self, *options: object, timing: str = "off", fs: bool = False) -> "Drive":
        file_system = ["--fs", self.files] if fs else []
        flashfuse("mount", self.folder, self.mount_point, "--timing", timing, *file_system, *options)
        return self

    def unmount(self) -> None:
        flashfuse("unmount", self.mount_point)

    def remount(self, *options: object, timing: str = "off", fs: bool = False) -> None:
        self.unmount()
        self.mount(*options, timing=timing, fs=fs)

    def inject(self, *words: object) -> None:
        flashfuse("inject", self.folder, *words)

    def status(self, *options: object) -> Any:
        result = flashfuse("status", self.folder, "--json", *options, status=None)
        if result.returncode not in (0, 8):
            raise AssertionError(result.stderr)
        return json.loads(result.stdout)

    def figure(self, dotted_key: str) -> Any:
        """One value from under `flashfuse` in the status, or from the SMART log after `smart.`."""
        status = self.status()
        value = {**status["flashfuse"], "smart": status["nvme_smart_health_information_log"]}
        for key in dotted_key.split("."):
            value = value[key]
        return value

    def page_at(self, offset: int) -> Any:
        return self.status("--locate", offset)

    def pid(self) -> int:
        with open(self.mount_point / "control", "r+b", buffering=0) as control:
            control.write(b"mount")
            return int(json.load(control)["pid"])

    def kill(self, how: int = signal.SIGKILL) -> None:
        """Signals the mount's process, and waits until it has let go of the drive."""
        os.kill(self.pid(), how)
        wait_until(lambda: run("flock", "-n", "-s", self.folder, "true", status=None).returncode == 0, "it exits")

    @contextmanager
    def opened(self) -> Iterator[int]:
        disk = os.open(self.disk, os.O_RDWR)
        try:
            yield disk
        finally:
            os.close(disk)

    def write(self, data: bytes, offset: int = 0) -> None:
        """Writes and flushes."""
        with self.opened() as disk:
            if os.pwrite(disk, data, offset) != len(data):
                raise AssertionError("a short write")
            os.fsync(disk)

    def read(self, length: int, offset: int = 0) -> bytes:
        with self.opened() as disk:
            return os.pread(disk, length, offset)

    def pages(self, length: int) -> list[bytes | None]:
        with self.opened() as disk:
            return [read_page(disk, offset) for offset in range(0, length, PAGE)]


class Scenario(unittest.TestCase):
    """Gives each test `self.scratch`, and `self.drive` in it, not yet created."""

    def setUp(self) -> None:
        self.scratch = Path(tempfile.mkdtemp(prefix="flashfuse-test-")).resolve()
        self.addCleanup(self.clear_scratch)
        self.drive = Drive(self.scratch)

    def another_drive(self, name: str) -> Drive:
        (self.scratch / name).mkdir()
        return Drive(self.scratch / name)

    def require(self, available: object, reason: str) -> None:
        if not available:
            (self.fail if os.environ.get("CI") == "true" else self.skipTest)(reason)

    def require_programs(self, *names: str) -> None:
        for name in names:
            self.require(shutil.which(name), f"{name} is not installed")

    def require_ci_program(self, name: str) -> None:
        """One that only .ci/run installs, so only there is it sure to be."""
        if not shutil.which(name):
            sure = os.environ.get("FLASHFUSE_CI_PACKAGES") == "true"
            (self.fail if sure else self.skipTest)(f"{name} is not installed; run: tools/install-packages ci")

    def require_full_speed(self) -> None:
        self.require("FLASHFUSE_SANITIZED" not in os.environ, "a whole card's forecast takes minutes under a sanitizer")

    def require_loop_devices(self) -> None:
        self.require(os.geteuid() == 0 and os.access("/dev/loop-control", os.W_OK), "needs root and loop devices")

    def start(self, *words: object, **options: Any) -> subprocess.Popen[Any]:
        """Starts a program that will not outlive the test."""
        process = self.enterContext(subprocess.Popen([str(word) for word in words], **options))
        self.addCleanup(process.kill)
        return process

    def assert_nothing_mounted(self) -> None:
        self.assertEqual(mounts_under(self.scratch), [])
        wait_until(lambda: not loops_under(self.scratch), "the loop devices are gone")

    def clear_scratch(self) -> None:
        for folder in mounts_under(self.scratch):
            if flashfuse("unmount", folder, status=None).returncode != 0:
                for loop in loops_under(folder):
                    run("losetup", "--detach", loop, status=None)
                run(*(["umount", "-cl"] if os.geteuid() == 0 else ["fusermount3", "-uz"]), folder, status=None)
        shutil.rmtree(self.scratch, ignore_errors=True)


class MountScenario(Scenario):
    def setUp(self) -> None:
        self.require(os.access("/dev/fuse", os.R_OK | os.W_OK), "this user cannot use /dev/fuse")
        super().setUp()


def main() -> None:
    """Runs the file's tests. CTest shows the file as skipped if any of them was."""
    result = unittest.main(exit=False, verbosity=2).result
    sys.exit(1 if not result.wasSuccessful() else EXIT_SKIPPED if result.skipped else 0)
