"""A pytest fixture: `drive` is a new flash drive with a file system at `drive.files`. Copy this beside your tests."""

import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest


def flashfuse(*words: object) -> None:
    subprocess.run([os.environ.get("FLASHFUSE", "flashfuse"), *map(str, words)], check=True)


class Drive:
    def __init__(self, base: Path) -> None:
        self.folder = base / "drive"
        self.mount_point = base / "mnt"
        self.files = base / "files"
        self.is_mounted = False

    def mount(self) -> None:
        flashfuse("mount", self.folder, self.mount_point, "--fs", self.files, "--timing", "off")
        self.is_mounted = True

    def unmount(self) -> None:
        """Works even if a failed test has left files open."""
        if self.is_mounted:
            self.is_mounted = False
            flashfuse("unmount", "--force", self.mount_point)

    def inject(self, *words: object) -> None:
        flashfuse("inject", self.folder, *words)

    def cut_power(self) -> None:
        """The file system gives errors from now until `remount`."""
        self.inject("power-cut")

    def remount(self) -> None:
        self.unmount()
        self.mount()


@pytest.fixture
def drive(tmp_path: Path) -> Iterator[Drive]:
    new = Drive(tmp_path)
    flashfuse("create", new.folder, "--size", "64M")
    new.mount()
    yield new
    new.unmount()
