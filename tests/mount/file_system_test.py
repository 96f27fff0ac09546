"""--fs: choosing the file system, and mounting it again after damage."""

import os
import random
import re
import struct

from support.scenario import MIB, PAGE, MountScenario, flashfuse, main, run


class FileSystemScenario(MountScenario):
    def mounted_as(self, column):
        return run("findmnt", "-no", column, self.drive.files).stdout.strip()

    def refusal(self, *options, status=2):
        result = flashfuse("mount", self.drive.folder, self.drive.mount_point, "--timing", "off", "--fs", self.drive.files,
                           *options, status=status)
        self.assert_nothing_mounted()
        return result.stderr

    def write_file(self, name, data):
        with open(self.drive.files / name, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())


class Choice(FileSystemScenario):
    def test_a_blank_disk_gets_the_type_and_keeps_it(self):
        self.require_loop_devices()
        for kind in ("ext2", "xfs", "btrfs"):
            with self.subTest(kind):
                self.drive = self.another_drive(kind).mount("--size", "320M", "--fs-type", kind, fs=True)
                self.write_file("file", b"kept")
                self.drive.remount("--fs-options", "noatime,sync", fs=True)
                self.assertEqual(self.mounted_as("FSTYPE"), kind)
                self.assertLessEqual({"noatime", "sync", "nodev"}, set(self.mounted_as("OPTIONS").split(",")))
                self.assertEqual((self.drive.files / "file").read_bytes(), b"kept")
                self.drive.unmount()
                self.assertIn(f"holds {kind}, not vfat", self.refusal("--fs-type", "vfat"))

    def test_what_cannot_be_made_leaves_nothing(self):
        self.require_loop_devices()
        self.assertIn("run mkfs yourself", self.refusal("--fs-type", "vfat"))
        self.assertIn("mkfs.xfs failed", self.refusal("--size", "8M", "--fs-type", "xfs", status=1))
        self.assertEqual(os.listdir(self.scratch), [])

    def test_options_reach_the_file_system(self):
        self.assertIn("no_such_option", self.refusal("--size", "16M", "--fs-options", "no_such_option", status=1))
        self.drive.mount("--size", "16M", "--fs-options", "ro", fs=True)
        self.assertRaisesRegex(OSError, "Read-only", self.write_file, "file", b"")

    def test_they_need_fs(self):
        for option in ("--fs-type", "--fs-options"):
            result = flashfuse("mount", self.drive.folder, self.drive.mount_point, option, "ext4", status=2)
            self.assertIn(f"{option} needs --fs", result.stderr)

    def test_a_partition_table_is_named(self):
        entry = struct.pack("<B3xB3xII", 0, 0x83, 2048, 8192)
        self.drive.mount("--size", "16M").write(entry + bytes(48) + b"\x55\xaa", 446)
        self.drive.unmount()
        self.assertIn("dos partition table", self.refusal())


class DamageAsRoot(FileSystemScenario):
    def test_a_remount_after_the_damage_of_the_readme(self):
        self.require_loop_devices()  # under fuse2fs, the inodes lie beside the file and are often lost with it
        self.drive.mount(fs=True)
        self.write_file("data", random.Random(1).randbytes(4 * MIB))
        self.drive.inject("disturb", "--file", self.drive.files / "data", "--reads", "20M")
        self.assertRaisesRegex(OSError, "Input/output error", (self.drive.files / "data").read_bytes)
        self.drive.remount(fs=True)
        self.assertIn("data", os.listdir(self.drive.files))
        self.assertRaisesRegex(OSError, "Input/output error", (self.drive.files / "data").read_bytes)


class Damage(FileSystemScenario):
    def test_damage_that_stops_blkid_and_e2fsck_leaves_the_rest_readable(self):
        self.drive.mount("--size", "32M", fs=True)
        data = random.Random(3).randbytes(2 * MIB)
        for name in ("hurt", "spared"):
            self.write_file(name, data)
        self.drive.inject("lose", "--file", self.drive.files / "hurt", "--offset", MIB + 2 * PAGE, "--length", PAGE)
        self.assertRaisesRegex(OSError, "Input/output error", (self.drive.files / "hurt").read_bytes)
        self.drive.remount()
        bitmap = re.search(r"Inode bitmap at (\d+)", run("dumpe2fs", self.drive.disk).stdout)[1]
        self.drive.inject("lose", "--offset", int(bitmap) * PAGE, "--length", PAGE)
        self.drive.inject("lose", "--offset", "31M", "--length", "1M")
        self.drive.remount(fs=True)
        self.assertTrue((self.drive.files / "spared").read_bytes() == data)
        self.assertRaisesRegex(OSError, "Input/output error", (self.drive.files / "hurt").read_bytes)

    def test_a_lost_superblock_is_not_taken_for_a_lack_of_one(self):
        self.drive.mount("--size", "16M", "--unprotected").write(random.Random(2).randbytes(8 * MIB))
        self.drive.inject("disturb", "--offset", self.drive.page_at(0)["neighbours"][-1], "--reads", "100M")
        self.drive.unmount()
        self.assertIn("read errors where a superblock should be", self.refusal())

    def test_a_file_with_an_awkward_name_is_found(self):
        self.drive.mount("--size", "32M", fs=True)
        (self.drive.files / "a folder").mkdir()
        self.write_file(name := 'a folder/<12> "quoted" \\ name', bytes(range(256)) * 16)
        self.drive.remount(fs=True)
        self.drive.inject("disturb", "--file", self.drive.files / name, "--reads", "50M")
        self.assertRaisesRegex(OSError, "Input/output error", (self.drive.files / name).read_bytes)


if __name__ == "__main__":
    main()
