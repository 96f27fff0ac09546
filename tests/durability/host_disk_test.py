"""The host's disk fills up, or damages a file of the store."""

import errno
import os
import random
import subprocess

from support.scenario import MIB, PAGE, PROGRAM, MountScenario, flashfuse, main, run, wait_until


def noise(length, seed):
    return random.Random(seed).randbytes(length)


class HostDisk(MountScenario):
    def mount_with_log(self):
        """Returns the process, and the file that takes its log."""
        log = self.scratch / "log"
        with log.open("w") as output:
            process = self.start(PROGRAM, "mount", self.drive.folder, self.drive.mount_point, "--foreground",
                                 "--timing", "off", stdout=subprocess.DEVNULL, stderr=output)
        wait_until(self.drive.disk.exists, "it is mounted")
        return process, log

    def write_succeeds(self, data, offset):
        try:
            self.drive.write(data, offset)
        except OSError as error:
            self.assertEqual(error.errno, errno.EIO)
            return False
        return True

    def fill_the_host(self):
        """Leaves a drive whose first 8 MiB were flushed, and whose host has no room. Returns what takes the room."""
        self.require(os.geteuid() == 0, "needs root, to mount a small file system")
        host = self.scratch / "host"
        host.mkdir()
        run("mount", "-t", "tmpfs", "-o", "size=96m", "tmpfs", host)
        self.drive.folder = host / "drive"
        self.drive.create("--size", "32MiB")
        self.process, self.log = self.mount_with_log()
        self.drive.write(noise(8 * MIB, 1))
        run("dd", "if=/dev/zero", f"of={host / 'ballast'}", "bs=1M", status=1)
        self.assertFalse(all(self.write_succeeds(noise(MIB, 2), offset * MIB) for offset in range(8, 32)))
        return host / "ballast"

    def test_a_full_disk_gives_errors_until_there_is_room(self):
        ballast = self.fill_the_host()
        self.assertFalse(self.write_succeeds(noise(PAGE, 3), 8 * MIB))
        self.assertEqual(self.drive.read(8 * MIB), noise(8 * MIB, 1))
        self.assertIn("the host's disk is full", self.log.read_text())
        self.assertEqual(self.drive.figure("smart.media_errors"), 0)

        ballast.unlink()
        wait_until(lambda: self.write_succeeds(noise(24 * MIB, 4), 8 * MIB), "the drive takes writes again")
        self.assertIsNone(self.process.poll())
        self.drive.remount()
        self.assertEqual(self.drive.read(32 * MIB), noise(8 * MIB, 1) + noise(24 * MIB, 4))
        self.drive.unmount()
        flashfuse("check", self.drive.folder)

    def test_stopping_on_a_full_disk_loses_nothing_flushed(self):
        ballast = self.fill_the_host()
        self.process.terminate()
        self.assertEqual(self.process.wait(60), 1)
        flashfuse("check", self.drive.folder)
        ballast.unlink()
        self.assertEqual(self.drive.mount().read(8 * MIB), noise(8 * MIB, 1))

    def test_a_flush_whose_commit_fails_fails_until_there_is_room(self):
        self.require(os.geteuid() == 0, "needs root, to mount a small file system")
        (host := self.scratch / "host").mkdir()
        run("mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", host)
        self.drive.folder = host / "drive"
        self.drive.create("--size", "16MiB")
        self.mount_with_log()
        with self.drive.opened() as disk:
            run("dd", "if=/dev/zero", f"of={host / 'ballast'}", "bs=1M", status=1)
            self.assertFalse(self.write_succeeds(noise(16 * PAGE, 1), 0))
            for _ in range(3):
                self.assertRaises(OSError, os.fsync, disk)
        self.assertIn("disk is full", flashfuse("inject", self.drive.folder, "temperature", 40, status=1).stderr)
        (host / "ballast").unlink()
        wait_until(lambda: self.write_succeeds(b"", 0), "a flush succeeds")

    def test_a_file_system_without_hard_links_will_do(self):
        self.require_loop_devices()
        self.require_programs("mkfs.exfat", "mount.exfat-fuse")
        (host := self.scratch / "host").mkdir()
        with (image := self.scratch / "exfat.img").open("wb") as file:
            file.truncate(256 * MIB)
        run("mkfs.exfat", image)
        run("mount", "-t", "exfat-fuse", "-o", "loop", image, host)
        self.drive.folder = host / "drive"
        self.drive.mount("--size", "16MiB")
        for seed in range(3):
            self.drive.write(noise(16 * MIB, seed))
        flashfuse("clone", self.drive.folder, host / "clone")
        self.drive.kill()
        self.drive.unmount()
        for self.drive.folder in (host / "drive", host / "clone"):
            flashfuse("check", self.drive.folder)
            self.assertTrue(self.drive.mount().read(16 * MIB) == noise(16 * MIB, 2))
            self.drive.unmount()

    def test_a_damaged_table_gives_an_error_that_is_not_the_flashs(self):
        data = noise(8 * MIB, 5)
        self.drive.create("--size", "16MiB").mount().write(data)
        self.drive.unmount()
        self.assertIn("clean", flashfuse("check", self.drive.folder).stdout)
        damaged_offset = MIB
        marker = data[damaged_offset:damaged_offset + 64]
        table = next(file for file in self.drive.folder.glob("*.sst") if marker in file.read_bytes())
        table.write_bytes(table.read_bytes().replace(marker, bytes(64)))

        report = flashfuse("check", self.drive.folder, status=1).stdout
        self.assertIn(table.name, report)
        self.assertIn(f"offset {damaged_offset} ", report)

        _, log = self.mount_with_log()
        expected = [None if at == damaged_offset else data[at:at + PAGE] for at in range(0, len(data), PAGE)]
        self.assertTrue(self.drive.pages(len(data)) == expected)
        self.assertIn("the store is damaged", log.read_text())
        self.assertEqual(self.drive.figure("errors.uncorrectable_reads"), 0)
        self.assertEqual(self.drive.figure("smart.media_errors"), 0)

        self.drive.write(data)
        self.drive.unmount()
        flashfuse("check", self.drive.folder)

    def test_check_names_a_missing_file_and_refuses_what_it_cannot_check(self):
        self.assertIn("not a drive", flashfuse("check", self.scratch, status=2).stderr)
        self.drive.create("--size", "16MiB").mount().write(noise(4 * MIB, 6))
        self.assertIn("in use", flashfuse("check", self.drive.folder, status=1).stderr)
        self.drive.unmount()

        table = max(self.drive.folder.glob("*.sst"), key=lambda file: file.stat().st_size)
        table.unlink()
        self.assertIn(table.stem, flashfuse("check", self.drive.folder, status=1).stdout)
        self.assertIn("damaged", flashfuse("mount", self.drive.folder, self.drive.mount_point, status=1).stderr)


if __name__ == "__main__":
    main()
