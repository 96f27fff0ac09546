"""The three files of a mount, as programs meet them."""

import errno
import json
import os
import random
import stat

from support.scenario import MIB, PAGE, MountScenario, flashfuse, main, run

SIZE = 16 * MIB


class Files(MountScenario):
    def setUp(self):
        super().setUp()
        self.drive.mount("--size", SIZE)

    def assert_fails(self, code, call, *arguments):
        with self.assertRaises(OSError) as caught:
            call(*arguments)
        self.assertEqual(caught.exception.errno, code)

    def test_the_folder_holds_three_files_and_cannot_be_changed(self):
        self.assertEqual(sorted(os.listdir(self.drive.mount_point)), ["control", "disk", "status.json"])
        self.assertTrue(stat.S_ISREG(self.drive.disk.stat().st_mode))
        self.assertEqual(self.drive.disk.stat().st_size, SIZE)
        self.assert_fails(errno.EPERM, os.unlink, self.drive.disk)
        self.assert_fails(errno.EPERM, (self.drive.mount_point / "new").touch)
        self.assert_fails(errno.EACCES, (self.drive.mount_point / "status.json").write_text, "{}")

    def test_any_offset_and_length_behave_as_a_byte_array_across_a_remount(self):
        chance = random.Random(1)
        model = bytearray(SIZE)
        with self.drive.opened() as disk:
            for _ in range(200):
                length = chance.choice([1, 511, 4097, 70_000, 2 * MIB + 3])
                offset = chance.randrange(SIZE - length)
                if chance.random() < 0.1:
                    run("fallocate", chance.choice(["-p", "-z"]), "-n", "-o", offset, "-l", length, self.drive.disk)
                    model[offset:offset + length] = bytes(length)
                else:
                    model[offset:offset + length] = data = chance.randbytes(length)
                    self.assertEqual(os.pwrite(disk, data, offset), length)
        self.assertTrue(self.drive.read(SIZE) == model)
        self.drive.remount()
        self.assertTrue(self.drive.read(SIZE) == model)

    def test_the_size_is_fixed(self):
        self.drive.write(b"kept", PAGE)
        self.drive.disk.write_bytes(b"opened with O_TRUNC")
        self.assertEqual(self.drive.read(4, PAGE), b"kept")
        with self.drive.opened() as disk:
            self.assertEqual(os.pwrite(disk, b"abcd", SIZE - 2), 2)
            self.assertEqual(os.pread(disk, 4, SIZE - 2), b"ab")
            self.assertEqual(os.pread(disk, 4, SIZE), b"")
            self.assert_fails(errno.ENOSPC, os.pwrite, disk, b"x", SIZE)
            self.assert_fails(errno.EFBIG, os.ftruncate, disk, SIZE + 1)
            self.assertEqual(os.fstat(disk).st_size, SIZE)

    def test_no_cache_hides_a_read_from_the_drive(self):
        self.drive.write(b"x" * PAGE)
        for _ in range(10):
            self.drive.read(PAGE)
        host = json.loads((self.drive.mount_point / "status.json").read_text())["flashfuse"]["host"]
        self.assertEqual((host["reads"], host["writes"], host["flushes"]), (10, 1, 1))

    def test_control_answers_on_the_same_open_file(self):
        with open(self.drive.mount_point / "control", "r+b", buffering=0) as control:
            self.assertIn(b"disturb OFFSET READS", control.read())
            self.assert_fails(errno.EINVAL, control.write, b"temprature 70\n")
            self.assertIn(b"did you mean 'temperature'", control.read())
        (self.drive.mount_point / "control").write_text("temperature 55\n")
        self.assertEqual(self.drive.figure("smart.temperature"), 55)

    def test_either_folder_names_the_drive_whether_or_not_it_is_mounted(self):
        self.drive.write(b"x" * PAGE)
        for mounted in (True, False):
            for celsius, where in enumerate((self.drive.folder, self.drive.mount_point), start=-5 if mounted else 40):
                flashfuse("inject", where, "temperature", celsius)
                self.assertEqual(json.loads(flashfuse("status", where, "--json").stdout)["temperature"]["current"], celsius)
                self.assertIn("16 MiB", flashfuse("status", where).stdout)
            superblock = self.drive.page_at(0)["superblock"]
            self.assertIn((superblock, 1), [(row["superblock"], row["valid_pages"]) for row in self.drive.status("--blocks")])
            if mounted:
                self.drive.unmount()

    def test_settings_given_to_a_mount_last_for_that_mount(self):
        drive = self.another_drive("passing").mount("--size", "32M", "--set", "policy.gc=fifo", "policy.reclaim=off")
        self.assertEqual([drive.figure("policy.gc"), drive.figure("policy.reclaim")], ["fifo", "off"])
        drive.remount()
        self.assertEqual([drive.figure("policy.gc"), drive.figure("policy.reclaim")], ["greedy", "check-refresh"])
        self.assertEqual(drive.disk.stat().st_size, 32 * MIB)

    def test_paths_are_only_text(self):
        drive = self.another_drive("a b,c\\d'$(e)\n").mount("--size", SIZE)
        drive.write(b"x")
        self.assertEqual(drive.figure("host.writes"), 1)
        drive.unmount()
        self.assertEqual(os.listdir(drive.mount_point), [])


if __name__ == "__main__":
    main()
