"""Partitioned images, made and read back by sfdisk and e2fsprogs."""

import json
import random
import subprocess

from support.scenario import MIB, PAGE, PROGRAM, MountScenario, flashfuse, main, run

DATA = random.Random(1).randbytes(4 * PAGE)


class Partitions(MountScenario):
    def import_image(self, label, *kinds, table=None):
        """Partitions of 8 MiB, one every 10 MiB. Each ext4 has `name`, which holds its position, and `data`."""
        self.require_programs("sfdisk")
        self.image = self.scratch / "disk.img"
        run("truncate", "-s", f"{10 * len(kinds) + 4}M", self.image)
        starts = [(2 + 10 * index) * MIB for index in range(len(kinds))]
        table = table or "".join(f"{start // 512},8M\n" for start in starts)
        run("sfdisk", self.image, input=f"label: {label}\n{table}")
        for position, (kind, start) in enumerate(zip(kinds, starts), 1):
            tree = self.scratch / f"tree{position}"
            tree.mkdir()
            (tree / "name").write_text(str(position))
            (tree / "data").write_bytes(DATA)
            part = self.scratch / "part"
            part.write_bytes(bytes(8 * MIB))
            if kind:
                run(*{"ext4": ["mkfs.ext4", "-qF", "-b4096", "-Eroot_owner", "-d", tree], "swap": ["mkswap"]}[kind], part)
            run("dd", f"if={part}", f"of={self.image}", "bs=1M", f"seek={start // MIB}", "conv=notrunc")
        self.drive.create("--from", self.image)

    def name(self):
        return (self.drive.files / "name").read_text()

    def refusal(self, *options):
        result = flashfuse("mount", self.drive.folder, self.drive.mount_point, "--fs", self.drive.files, *options, status=2)
        self.assert_nothing_mounted()
        return result.stderr

    def lost_files(self, *options):
        ranges = json.loads(flashfuse("status", self.drive.folder, "--lost", "--json", *options, status=None).stdout)
        return [(file["path"], file["offset"]) for lost in ranges for file in lost["files"]]

    def test_the_only_linux_file_system_is_taken_and_nothing_else_changes(self):
        self.import_image("dos", "swap", "ext4", None)
        self.drive.mount(fs=True)
        self.assertEqual(self.name(), "2")
        (self.drive.files / "new").write_text("written")
        self.drive.remount()
        before, after = self.image.read_bytes(), self.drive.disk.read_bytes()
        self.assertTrue(before[:12 * MIB] == after[:12 * MIB] and before[20 * MIB:] == after[20 * MIB:])
        self.assertEqual(run("debugfs", "-R", "cat new", f"{self.drive.disk}?offset={12 * MIB}").stdout, "written")
        run("e2fsck", "-fn", f"{self.drive.disk}?offset={12 * MIB}")

    def test_several_are_listed_and_one_is_chosen(self):
        self.import_image("gpt", "ext4", "swap", "ext4", None)
        self.assertRegex(self.refusal(), r"more than one Linux file system.*\n  1  ext4, 8 MiB at byte 2097152\n  2  swap.*\n  3  ext4")
        self.assertIn("no partition 5", self.refusal("--partition", 5))
        self.assertIn("partition 4 holds data, but no known file system", self.refusal("--partition", 4))
        self.assertIn("partition 2 holds swap, not ext4", self.refusal("--partition", 2, "--fs-type", "ext4"))
        self.assertEqual(flashfuse("run", "--drive", self.drive.folder, "--partition", 3, "--", "cat", "name").stdout, "3")

    def test_a_logical_partition(self):
        self.import_image("dos", "ext4", "ext4", table="4096,8M\n22528,10M,E\n24576,8M\n")
        self.drive.mount("--partition", 5, fs=True)
        self.assertEqual(self.name(), "2")

    def test_files_are_hit_and_named(self):
        self.import_image("gpt", "ext4", "ext4")
        self.drive.mount("--partition", 2, fs=True)
        self.drive.inject("lose", "--file", self.drive.files / "data", "--offset", PAGE, "--length", PAGE)
        self.assertRaises(OSError, (self.drive.files / "data").read_bytes)
        self.assertEqual(self.lost_files(), [("data", PAGE)])
        self.drive.unmount()
        self.assertEqual(self.lost_files("--partition", 2), [("data", PAGE)])
        self.assertEqual(self.lost_files("--fs", "--partition", 1), [])

    def test_torture_names_the_file_and_keeps_the_partition(self):
        self.import_image("gpt", "ext4", "ext4")
        result = flashfuse("torture", "--drive", self.drive.folder, "--partition", 2, "--fault", "corrupt", "--trials", 2, "--json",
                           "--keep", self.scratch / "kept", "--setup", "rm data name", "--work", "seq 9999 > f",
                           "--check", "seq 9999 | cmp - f", status=3)
        example = json.loads(result.stdout)["failures"][0]["example"]
        self.assertEqual([place["file"] for place in example["places"]], ["f"])
        self.assertGreater(example["places"][0]["disk_offset"], 12 * MIB)
        run("sh", "-c", example["mount"])
        run("sh", "-c", example["check"], status=1)
        run("sh", "-c", example["unmount"])

    def test_an_offset_in_the_options_leaves_nothing_behind(self):
        self.import_image("dos", "ext4", "ext4")
        self.drive.mount("--fs-options", f"noatime,offset={12 * MIB}", fs=True)
        self.assertEqual(self.name(), "2")
        self.drive.unmount()
        self.assert_nothing_mounted()
        self.assertIn("from byte 4096 holds data, but no known", self.refusal("--fs-options", "offset=4096"))
        self.assertIn("either", self.refusal("--fs-options", "offset=4096", "--partition", 1))

    def test_a_disk_without_partitions_is_refused(self):
        self.assertIn("blank", self.refusal("--size", "16M", "--partition", 1))
        self.assertIn("blank", self.refusal("--size", "16M", "--fs-options", "offset=4096"))
        self.assertFalse(self.drive.folder.exists())
        self.drive.mount("--size", "16M", fs=True).unmount()
        self.assertIn("no partition table, but ext4 on all of it", self.refusal("--partition", 1))

    def test_standard_input_gives_the_size_and_must_be_whole(self):
        self.import_image("gpt", "ext4")
        image, piped = self.image.read_bytes(), self.another_drive("piped")
        for data, reason in ((image[:5 * MIB], b"its partitions reach to byte 10485760"), (b"", b"is empty"),
                             (b"\xfd7zXZ\0" + image, b"is a xz file")):
            for size in ([], ["--size", "16M"]):
                result = subprocess.run([PROGRAM, "create", piped.folder, "--from", "-", *size], input=data, capture_output=True)
                self.assertEqual((result.returncode, piped.folder.exists()), (2, False))
                self.assertIn(reason, result.stderr)
        subprocess.run([PROGRAM, "create", piped.folder, "--from", "-"], input=image, capture_output=True, check=True)
        self.assertTrue(piped.mount().disk.read_bytes() == image)


if __name__ == "__main__":
    main()
