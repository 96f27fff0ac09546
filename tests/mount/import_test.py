"""`create --from IMAGE`, and copying a disk out again."""

import os
import random
import signal
import subprocess

from support.scenario import MIB, PAGE, PROGRAM, MountScenario, flashfuse, main, run, wait_until


class Import(MountScenario):
    def setUp(self):
        super().setUp()
        self.image = self.scratch / "disk.img"
        noise = random.Random(1).randbytes
        with open(self.image, "wb") as image:
            for offset, data in ((1000, noise(100)), (3 * MIB - PAGE, noise(2 * MIB) + bytes(MIB) + noise(PAGE))):
                image.seek(offset)
                image.write(data)
            image.truncate(20 * MIB)

    def refusal(self, *options, status=2, **how):
        result = flashfuse("create", self.scratch / "new/drive", *options, status=status, **how)
        self.assertFalse((self.scratch / "new").exists())
        return result.stderr

    def test_the_disk_is_the_image_and_its_holes_stay_unwritten(self):
        self.drive.create("--from", self.image)
        self.assertEqual(self.drive.figure("host.bytes_written"), 2 * MIB + 2 * PAGE)
        flashfuse("check", self.drive.folder)
        run("cp", "--sparse=always", self.drive.mount().disk, self.scratch / "export.img")
        run("cmp", self.image, self.scratch / "export.img")

    def test_a_larger_array_from_a_pipe_of_any_length(self):
        data = self.image.read_bytes() + b"tail"
        subprocess.run([PROGRAM, "create", self.drive.folder, "--from", "/dev/stdin", "--size", "24M", "--set", "array.members=3"],
                       input=data, check=True, capture_output=True)
        self.assertTrue(self.drive.mount().disk.read_bytes() == data.ljust(24 * MIB, b"\0"))

    def test_a_file_system_in_the_image_mounts(self):
        (self.scratch / "tree").mkdir()
        (self.scratch / "tree/file").write_text("kept")
        run("mkfs.ext4", "-qF", "-d", self.scratch / "tree", self.image)
        self.drive.create("--from", self.image, "--wear", 2000).mount(fs=True)
        self.assertEqual((self.drive.files / "file").read_text(), "kept")

    def test_bad_images_leave_no_drive(self):
        self.assertIn("does not fit in 16 MiB", self.refusal("--from", self.image, "--size", "16M"))
        self.assertIn("does not fit", self.refusal("--from", "/dev/stdin", "--size", "4M", input="x" * (4 * MIB + 1)))
        self.assertIn("No such file", self.refusal("--from", self.scratch / "missing"))
        self.assertIn("is a directory", self.refusal("--from", self.scratch))
        run("gzip", "-1", self.image)
        self.assertIn("is a gzip file", self.refusal("--from", f"{self.image}.gz"))

    def test_an_existing_drive_is_left_alone(self):
        self.drive.create("--size", "16M")
        self.assertIn("already a drive", flashfuse("create", self.drive.folder, "--from", self.image, status=2).stderr)
        flashfuse("check", self.drive.folder)

    def test_an_interrupted_import_leaves_no_drive(self):
        process = self.start(PROGRAM, "create", self.drive.folder, "--from", "/dev/stdin", "--size", "16M",
                             stdin=subprocess.PIPE, stderr=subprocess.DEVNULL)
        wait_until((self.drive.folder / "LAST-COMMIT").exists, "it has begun")
        process.send_signal(signal.SIGTERM)
        self.assertEqual(process.wait(60), 1)
        self.assertEqual(os.listdir(self.scratch), [self.image.name])

    def test_a_killed_import_is_no_drive(self):
        process = self.start(PROGRAM, "create", self.drive.folder, "--from", "-", "--size", "32M", stdin=subprocess.PIPE)
        process.stdin.write(b"x" * (20 * MIB))
        process.kill()
        process.wait()
        self.assertIn("its creation has not finished", flashfuse("status", self.drive.folder, status=2).stderr)
        self.drive.create("--from", self.image)


if __name__ == "__main__":
    main()
