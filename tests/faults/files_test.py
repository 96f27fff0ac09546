"""`lose --file` and `corrupt --file` harm what they name and not one other sector, on each file system."""

import errno
import mmap
import os
import random

from support.scenario import MIB, PAGE, MountScenario, flashfuse, main, run

SECTOR = 512


def unreadable(path, unit):
    """The offsets of the units that give EIO, found by halving. It reads around the page cache."""
    file = os.open(path, os.O_RDONLY | os.O_DIRECT)
    buffer = memoryview(mmap.mmap(-1, MIB // 2))

    def search(offset, length):
        try:
            if os.preadv(file, [buffer[:length]], offset) == length:  # btrfs stops short of the error
                return []
        except OSError as error:
            if error.errno != errno.EIO:
                raise
        half = length // 2
        return [offset] if length == unit else search(offset, half) + search(offset + half, half)

    try:
        end = os.lseek(file, 0, os.SEEK_END)
        return [bad for offset in range(0, end, len(buffer)) for bad in search(offset, len(buffer))]
    finally:
        os.close(file)


class OnFileSystem(MountScenario):
    def mount(self, mkfs, size="64M", options="defaults"):
        self.require_programs(mkfs[0])
        self.require_loop_devices()
        self.drive.mount("--size", size)
        run(*mkfs, self.drive.disk)
        self.drive.files.mkdir()
        run("mount", "-o", f"loop,{options}", self.drive.disk, self.drive.files)

    def make(self, name, length=MIB):
        """It is left in the page cache, with no place on the disk yet."""
        data = random.Random(name).randbytes(length)
        path = self.drive.files / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(data)
        return path, data

    def refused(self, *words):
        return flashfuse("inject", self.drive.folder, *words, status=2).stderr

    def assert_eio(self, path):
        with self.assertRaises(OSError) as caught:
            path.read_bytes()
        self.assertEqual(caught.exception.errno, errno.EIO)

    def check_listing(self, path, offset, length, copies=1, options=()):
        reads = self.drive.figure("host.reads")
        listed = [(file["path"], file["offset"], file["length"])
                  for each in self.drive.status("--lost", *options) for file in each["files"]]
        self.assertEqual(listed, [(path, offset, length)] * copies)
        self.assertEqual(self.drive.figure("host.reads"), reads)

    def check_lose(self, copies=1, unit=SECTOR):
        bystander, its_data = self.make("bystander")
        victim, data = self.make('a "folder"/victim')
        offset = 5 * PAGE + SECTOR
        self.drive.inject("lose", "--file", victim, "--offset", offset, "--length", 2 * SECTOR)
        self.check_listing('a "folder"/victim', offset, 2 * SECTOR, copies)
        self.assert_eio(victim)
        self.assertEqual(bystander.read_bytes(), its_data)
        if unit:
            self.assertEqual(unreadable(victim, unit), [offset, offset + SECTOR] if unit == SECTOR else [5 * PAGE])
        lost = unreadable(self.drive.disk, SECTOR)
        self.assertEqual(len(lost), 2 * copies)
        self.drive.inject("clear-faults")
        self.assertEqual(b"".join(self.drive.read(SECTOR, at) for at in lost), data[offset:][:2 * SECTOR] * copies)

    def check_corrupt(self):
        victim, data = self.make("small", 2 * PAGE + 10)
        self.drive.inject("corrupt", "--file", victim)
        found = victim.read_bytes()
        self.assertEqual([at // SECTOR for at in range(len(data)) if found[at] != data[at]], list(range(17)))

    def check_holes(self, copies=1):
        path = self.drive.files / "sparse"
        with open(path, "wb") as file:
            file.seek(MIB)
            file.write(b"x" * PAGE)
            file.flush()
            os.posix_fallocate(file.fileno(), 2 * MIB, MIB)
        for offset in (0, 2 * MIB, 100 * MIB):
            self.assertIn("has no data", self.refused("lose", "--file", path, "--offset", offset))
        self.drive.inject("lose", "--file", path)
        self.assertEqual(self.drive.figure("injected.lost_bytes"), copies * PAGE)
        self.drive.inject("clear-faults")


class Files(OnFileSystem):
    def test_ext4(self):
        self.mount(["mkfs.ext4", "-q", "-b", "4096"])
        self.check_lose()
        self.check_corrupt()
        self.check_holes()
        self.assertIn("not a regular file on the disk", self.refused("lose", "--file", __file__))
        self.assertIn("not a regular file on the disk", self.refused("lose", "--file", self.drive.files))

    def test_xfs(self):
        self.mount(["mkfs.xfs", "-q"], size="320M")
        self.check_lose()
        self.check_corrupt()
        self.check_holes()

    def test_fuse2fs(self):
        self.require_programs("fuse2fs")
        self.drive.mount("--size", "64M")
        run("mkfs.ext4", "-q", "-b", "4096", "-E", f"root_owner={os.getuid()}:{os.getgid()}", self.drive.disk)
        self.drive.files.mkdir()
        run("fuse2fs", self.drive.disk, self.drive.files)
        self.check_holes()
        self.check_corrupt()
        self.drive.inject("clear-faults")
        self.check_lose(unit=None)  # last, because fuse2fs turns read-only at its first EIO

    def test_btrfs_with_two_copies_in_a_subvolume(self):
        self.mount(["mkfs.btrfs", "-q", "--data", "dup"], size="256M")
        run("btrfs", "subvolume", "create", self.drive.files / 'a "folder"')
        self.check_lose(copies=2, unit=PAGE)
        self.check_holes(copies=2)
        self.assertIn("metadata", self.refused("lose", "--file", self.make("tiny", 100)[0]))
        victim, _ = self.make("checksummed")
        self.drive.inject("corrupt", "--file", victim, "--offset", 7 * PAGE)
        self.assertEqual(unreadable(victim, PAGE), [7 * PAGE])

    def test_btrfs_loses_a_compressed_extent_whole(self):
        self.mount(["mkfs.btrfs", "-q"], size="256M", options="compress-force=zlib")
        path = self.drive.files / "text"
        path.write_text("".join(f"line {number:10}\n" for number in range(MIB // 16)))
        said = flashfuse("inject", self.drive.folder, "lose", "--file", path, "--offset", "130KiB").stderr
        self.assertIn("compressed", said)
        self.assertEqual(unreadable(path, PAGE), list(range(128 << 10, 256 << 10, PAGE)))

    def test_files_are_named_when_unmounted_and_when_the_superblock_is_lost(self):
        self.require_programs("fuse2fs")
        self.drive.mount("--size", "64M", fs=True)
        self.drive.inject("corrupt", "--file", self.make("two\nlines")[0], "--offset", 100, "--length", 4)
        self.drive.unmount()
        self.drive.inject("lose", "--offset", 1024)
        self.check_listing("two\nlines", 100, 4, options=["--fs"])
        self.assertRegex(flashfuse("status", self.drive.folder, "--lost", "--fs").stdout,
                         r'(?s)in no file.*corrupt, injected\n +"two\\nlines": 4 bytes at 100\n$')

    def test_an_armed_cut_ends_the_file_system_and_it_recovers(self):
        self.require_loop_devices()
        self.drive.mount("--size", "64M", fs=True)
        self.drive.inject("power-cut", "--after-flushes", 6)
        synced = {}
        with self.assertRaises(OSError):
            for number in range(100):
                path, data = self.make(str(number), PAGE)
                with open(path, "rb") as file:
                    os.fsync(file.fileno())
                synced[path] = data
        self.drive.remount(fs=True)
        self.assertTrue(synced)
        self.assertEqual({path: path.read_bytes() for path in synced}, synced)

    def test_a_loop_device_is_exact_and_its_cache_hides_nothing(self):
        self.require_loop_devices()
        self.drive.mount("--size", "16M").write(b"x" * MIB)
        loop = run("losetup", "--find", "--show", self.drive.disk).stdout.strip()
        with open(loop, "rb", buffering=0) as cached:
            cached.read(MIB)
            self.drive.inject("lose", "--offset", 3 * PAGE + SECTOR)
            self.assertRaises(OSError, os.pread, cached.fileno(), SECTOR, 3 * PAGE + SECTOR)
            self.assertEqual(os.pread(cached.fileno(), PAGE, 4 * PAGE), b"x" * PAGE)
        self.assertEqual(unreadable(loop, SECTOR), [3 * PAGE + SECTOR])


if __name__ == "__main__":
    main()
