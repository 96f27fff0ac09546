"""Stores a small drive made by the built program, with what every later version must find in it.

    PYTHONPATH=tests python3 tests/durability/make_fixture.py tests/durability/drives/NAME.tar.xz [DRIVE OPTION...]

A NAME that ends in "-damaged" gives a drive with lost pages, and records which bits are flipped.
Add a fixture for each new format. Never remake one that has been released.
"""

import hashlib
import json
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

from support.scenario import MIB, PAGE, Drive, run

HAMMERED = 5 * PAGE


def labelled(label, offset, length):
    """Each sector is different, and yet the archive stays small."""
    return b"".join(f"{label} {at}".encode().ljust(512, b".") for at in range(offset, offset + length, 512))


def disk_digest(drive):
    return hashlib.sha256(drive.disk.read_bytes()).hexdigest()


def stored_figures(drive):
    """Only what the store holds: nothing that the model works out, and so may improve."""
    status = drive.status()
    smart, page = status["nvme_smart_health_information_log"], drive.page_at(HAMMERED)
    return {
        **{name: status["flashfuse"][name] for name in ("host", "flash", "errors", "maintenance")},
        "smart": {name: smart[name] for name in ("temperature", "power_cycles", "unsafe_shutdowns")},
        "page": {name: page[name] for name in ("physical_page", "erase_count", "block_reads")},
    }


def live_a_little(drive):
    """Leaves whole tables, tables with gaps, a journal, and a log that a kill cut off."""
    size = drive.status()["user_capacity"]["bytes"]
    drive.mount().write(labelled("first", 0, size))
    with drive.disk.open("r+b", buffering=0) as disk:
        for page in range(1500):
            offset = page // 2 * 7 * PAGE % (size // 2)
            disk.seek(offset)
            disk.write(labelled(f"second {page}", offset, PAGE))
    run("fallocate", "--punch-hole", "--offset", size // 2 + 512, "--length", size // 4, drive.disk)
    drive.inject("disturb", "--offset", HAMMERED, "--reads", 20_000)
    drive.inject("age", "--days", 10)
    drive.inject("temperature", 35)
    drive.remount()
    drive.read(MIB)
    drive.write(labelled("third", MIB + 512, 3 * PAGE), MIB + 512)


def healthy(drive, options):
    drive.create("--size", "16MiB", "--wear", "100..200", *options)
    try:
        live_a_little(drive)
        digest = disk_digest(drive)
        drive.kill()
    finally:
        drive.unmount()
    return {"sha256": digest, "figures": stored_figures(drive)}


def damage_seen(drive):
    """Reading disturbs, so each look is at a copy of its own."""
    def look(on_failure, read):
        with tempfile.TemporaryDirectory(dir=drive.folder.parent) as scratch:
            copy = Drive(Path(scratch))
            shutil.copytree(drive.folder, copy.folder)
            try:
                return read(copy.mount("--set", f"ecc.on_failure={on_failure}"))
            finally:
                copy.unmount()

    return {"lost": look("eio", lambda copy: [n for n, page in enumerate(copy.pages(4 * MIB)) if page is None]),
            "sha256_with_flipped_bits": look("corrupt", disk_digest)}


def damaged(drive, options):
    """The disturb leaves some blocks near the ECC limit, where a small change of the model would show."""
    drive.create("--size", "4MiB", "--wear", "100..200", "--unprotected", *options).mount()
    try:
        drive.write(labelled("first", 0, 4 * MIB))
    finally:
        drive.unmount()
    for step in range(8):
        drive.inject("disturb", "--offset", step * MIB // 2, "--reads", f"{8 + step}M")
    drive.inject("age", "--days", 10)
    return damage_seen(drive)


def main(archive, *options):
    with tempfile.TemporaryDirectory() as scratch:
        drive = Drive(Path(scratch))
        expected = Path(scratch) / "expected.json"
        make = damaged if archive.endswith("-damaged.tar.xz") else healthy
        expected.write_text(json.dumps(make(drive, options), indent=2))
        (drive.folder / "mount.log").unlink()
        with tarfile.open(archive, "w:xz") as tar:
            for path in (drive.folder, expected):
                tar.add(path, path.name)


if __name__ == "__main__":
    main(*sys.argv[1:])
