"""`unmount --force`, and what `unmount` says of a mount that ended badly."""

import os
from contextlib import suppress

from support.scenario import MountScenario, flashfuse, main, mounts_under, run


class ForcedUnmount(MountScenario):
    def force_off_while_open(self, path, flags):
        file = os.open(path, flags)
        try:
            os.write(file, b"not synced")
            self.assertIn("--force", flashfuse("unmount", self.drive.mount_point, status=1).stderr)
            flashfuse("unmount", "--force", self.drive.mount_point)
            self.assertEqual(mounts_under(self.scratch), [])
            with self.assertRaises(OSError):
                os.write(file, b"too late")
                os.fsync(file)
            flashfuse("check", self.drive.folder)
            self.drive.mount()
        finally:
            with suppress(OSError):
                os.close(file)
        self.assertEqual(self.drive.figure("smart.unsafe_shutdowns"), 0)

    def test_the_drive_and_its_file_system_are_left_clean(self):
        self.drive.mount("--size", "32M", fs=True)
        self.force_off_while_open(self.drive.files / "open", os.O_WRONLY | os.O_CREAT)
        superblock = run("dumpe2fs", "-h", self.drive.disk).stdout
        self.assertRegex(superblock, r"state: +clean\n")
        self.assertNotIn("needs_recovery", superblock)
        run("e2fsck", "-fn", self.drive.disk)
        self.assertEqual(run("debugfs", "-R", "cat open", self.drive.disk).stdout, "not synced")

    def test_an_open_disk(self):
        self.drive.mount("--size", "16M")
        self.force_off_while_open(self.drive.disk, os.O_WRONLY)
        self.assertEqual(self.drive.read(10), b"not synced")

    def test_an_incomplete_recording_is_reported(self):
        for force in ([], ["--force"]):
            self.drive.mount("--size", "16M", "--record", "/dev/full").write(b"data")
            self.assertIn("/dev/full is incomplete", flashfuse("unmount", *force, self.drive.mount_point, status=1).stderr)
            self.drive.mount().unmount()


class AsRoot(MountScenario):
    def test_the_users_own_loop_device_and_mount_go_too(self):
        self.require_loop_devices()
        self.drive.mount("--size", "32M")
        loop = run("losetup", "--find", "--show", self.drive.disk).stdout.strip()
        run("mkfs.ext4", "-q", loop)
        self.drive.files.mkdir()
        run("mount", loop, self.drive.files)
        flashfuse("unmount", "--force", self.drive.folder)
        self.assert_nothing_mounted()


if __name__ == "__main__":
    main()
