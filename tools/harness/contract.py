"""The durability contract, as a check: flushed data survives, and each sector written since is old or new."""

import ctypes
import mmap
import os
import struct
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from harness.programs import Failed

SECTOR = 512
STAMP = struct.Struct("<II")  # a sector holds its own number and its write's, over and over
TRIMMED = 0
PUNCH_HOLE_KEEP_SIZE = 3

LIBC = ctypes.CDLL(None, use_errno=True)
LIBC.fallocate64.argtypes = [ctypes.c_int, ctypes.c_int, ctypes.c_int64, ctypes.c_int64]


def trim(disk: int, offset: int, length: int) -> None:
    if LIBC.fallocate64(disk, PUNCH_HOLE_KEEP_SIZE, offset, length) != 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def content(sectors: range, version: int) -> bytes:
    if version == TRIMMED:
        return bytes(len(sectors) * SECTOR)
    return b"".join([STAMP.pack(sector, version) * (SECTOR // STAMP.size) for sector in sectors])


def bytes_of(sectors: range) -> slice:
    return slice(sectors.start * SECTOR, sectors.stop * SECTOR)


def describe(data: bytearray) -> str:
    sector, version = STAMP.unpack_from(data)
    if data != content(range(sector, sector + 1), version):
        return "garbage"
    return "zeros" if version == TRIMMED else f"write {version} to sector {sector}"


@dataclass(frozen=True)
class FlushWay:
    """One way of making data durable: a call of its own, or flags on a write."""

    call: Callable[[Path, int], object] | None = None  # takes the disk's path, and an open descriptor
    open_flags: int = 0
    write_flags: int = 0


FLUSH_WAYS = {
    "fsync": FlushWay(call=lambda _, disk: os.fsync(disk)),
    "O_SYNC": FlushWay(open_flags=os.O_SYNC),
    "RWF_DSYNC": FlushWay(write_flags=os.RWF_DSYNC),
    "fdatasync": FlushWay(call=lambda _, disk: os.fdatasync(disk)),
    "O_DSYNC": FlushWay(open_flags=os.O_DSYNC),
    "RWF_SYNC": FlushWay(write_flags=os.RWF_SYNC),
    "O_DIRECT with O_DSYNC": FlushWay(open_flags=os.O_DIRECT | os.O_DSYNC),
    "save": FlushWay(call=lambda path, _: path.with_name("control").write_text("save")),
}


@dataclass
class Change:
    sectors: range
    version: int


class CheckedDisk:
    """Does I/O on an open disk, and remembers what the disk may hold if it crashes at any moment."""

    def __init__(self, size: int) -> None:
        self.sectors = size // SECTOR
        self.latest = bytearray(size)
        self.flushed = bytearray(size)
        self.unflushed: list[Change] = []
        self.writes = 0

    def write(self, disk: int, sectors: range) -> None:
        self.writes += 1
        data = self.note(Change(sectors, self.writes))
        if os.pwrite(disk, data, sectors.start * SECTOR) != len(data):
            raise OSError("a write was cut short")

    def trim(self, disk: int, sectors: range) -> None:
        trim(disk, sectors.start * SECTOR, len(self.note(Change(sectors, TRIMMED))))

    def note(self, change: Change) -> bytes:
        self.unflushed.append(change)
        data = content(change.sectors, change.version)
        self.latest[bytes_of(change.sectors)] = data
        return data

    def read(self, disk: int, sectors: range) -> None:
        data = os.pread(disk, len(sectors) * SECTOR, sectors.start * SECTOR)
        if len(data) != len(sectors) * SECTOR:
            raise OSError("a read was cut short")
        if data != self.latest[bytes_of(sectors)]:
            raise Failed(f"sectors {sectors.start} to {sectors.stop - 1} do not hold what was last written")

    def write_durably(self, path: Path, sectors: range, way: FlushWay) -> None:
        """That makes every earlier change durable too."""
        self.writes += 1
        data = self.note(Change(sectors, self.writes))
        # The contract needs an aligned buffer for a large synchronous write.
        with open(os.open(path, os.O_RDWR | way.open_flags), "r+b", buffering=0) as disk, \
                mmap.mmap(-1, len(data)) as aligned:
            aligned.write(data)
            if os.pwritev(disk.fileno(), [aligned], sectors.start * SECTOR, way.write_flags) != len(data):
                raise OSError("a write was cut short")
            if way.call:
                way.call(path, disk.fileno())
        for change in self.unflushed:
            self.flushed[bytes_of(change.sectors)] = self.latest[bytes_of(change.sectors)]
        self.unflushed.clear()

    def check_after_crash(self, disk: int) -> None:
        """What the disk turns out to hold must last from then on."""
        found = self.latest
        if os.preadv(disk, [found], 0) != len(found):
            raise OSError("a read was cut short")
        writes = {change.version: change.sectors for change in self.unflushed if change.version != TRIMMED}
        trimmed = {sector for change in self.unflushed if change.version == TRIMMED for sector in change.sectors}
        for sector in range(self.sectors):
            place = slice(sector * SECTOR, (sector + 1) * SECTOR)
            if found[place] == self.flushed[place]:
                continue
            version = STAMP.unpack_from(found, place.start)[1]
            is_new = sector in (trimmed if version == TRIMMED else writes.get(version, ()))
            if not is_new or found[place] != content(range(sector, sector + 1), version):
                raise Failed(f"the contract is broken: sector {sector} holds {describe(found[place])}, "
                             f"but the last flush covered {describe(self.flushed[place])}")
        self.flushed[:] = found
        self.unflushed.clear()
