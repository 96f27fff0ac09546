"""Every way in which a mount ends, and what it is asked while it is busy."""

import os
import signal
import subprocess
import time

from support.scenario import MIB, PAGE, PROGRAM, MountScenario, flashfuse, main, run, wait_until


class Shutdown(MountScenario):
    def assert_clean_end_with(self, content):
        self.assert_nothing_mounted()
        self.assertEqual(self.drive.figure("smart.unsafe_shutdowns"), 0)
        self.drive.mount()
        run("e2fsck", "-fn", self.drive.disk)
        self.drive.remount(fs=True)
        self.assertEqual((self.drive.files / "file").read_text(), content)

    def test_sigterm_saves_what_the_file_system_had_cached(self):
        self.drive.mount("--size", "16M", fs=True)
        (self.drive.files / "file").write_text("never synced")
        self.drive.kill(signal.SIGTERM)
        self.assert_clean_end_with("never synced")

    def test_ctrl_c_in_the_foreground(self):
        process = self.start(PROGRAM, "mount", self.drive.folder, self.drive.mount_point, "--size", "16M", "--fs",
                             self.drive.files, "--foreground", stderr=subprocess.PIPE, text=True, start_new_session=True)
        self.assertIn("created", process.stderr.readline())
        self.assertIn("is mounted at", process.stderr.readline())
        (self.drive.files / "file").write_text("never synced")
        os.killpg(process.pid, signal.SIGINT)
        self.assertEqual(process.wait(60), 0)
        self.assert_clean_end_with("never synced")

    def test_sigterm_does_not_wait_for_users(self):
        self.drive.mount("--size", "16M")
        with self.drive.opened() as disk:
            os.pwrite(disk, b"never flushed", 0)
            self.drive.kill(signal.SIGTERM)
            self.assertRaises(OSError, os.pread, disk, 1, 0)
        self.assertEqual(self.drive.figure("smart.unsafe_shutdowns"), 0)
        self.assertEqual(self.drive.mount().read(13), b"never flushed")

    def test_an_unmount_from_outside_closes_the_store(self):
        self.drive.mount("--size", "16M").disk.write_bytes(b"never flushed")
        run("fusermount3", "-u", self.drive.mount_point)
        wait_until(lambda: flashfuse("status", self.drive.folder, status=None).returncode == 0, "the store is closed")
        self.assertEqual(self.drive.mount().read(13), b"never flushed")
        self.assertIn("unmounted", (self.drive.folder / "mount.log").read_text())

    def test_after_a_kill_unmount_and_mount_just_work(self):
        self.drive.mount("--size", "16M", "--drop-cache", "10ms", fs=True)
        run("dd", f"of={self.drive.files}/file", "conv=fsync", input="synced")
        self.drive.kill()
        self.assertIn("was killed", flashfuse("status", self.drive.mount_point).stderr)
        self.drive.unmount()
        self.assert_nothing_mounted()
        self.drive.mount(fs=True)
        self.assertEqual((self.drive.files / "file").read_text(), "synced")
        self.assertEqual(self.drive.figure("smart.unsafe_shutdowns"), 1)

    def test_mount_clears_a_killed_mount_in_its_way(self):
        self.drive.mount("--size", "16M").write(b"flushed")
        self.drive.kill()
        self.assertEqual(self.drive.mount().read(7), b"flushed")
        self.drive.unmount()
        self.assert_nothing_mounted()

    def test_a_kill_does_not_forget_disturb_that_no_flush_followed(self):
        self.drive.mount("--size", "16M", "--unprotected").write(b"x" * MIB)
        for _ in range(500):
            self.drive.read(PAGE)
        time.sleep(4)  # twice the stated bound
        self.drive.kill()
        self.assertGreaterEqual(self.drive.page_at(0)["block_reads"], 500)

    def test_status_and_inject_are_safe_during_heavy_io(self):
        self.require_programs("fio")
        self.drive.mount("--size", "32M").write(b"x" * PAGE)
        load = self.start("fio", "--name=load", "--filename=disk", "--offset=1M", "--direct=1", "--ioengine=libaio",
                          "--iodepth=32", "--rw=randwrite", "--verify=crc32c", "--verify_state_save=0", "--loops=5",
                          cwd=self.drive.mount_point, stdout=subprocess.DEVNULL)
        writes = []
        while load.poll() is None:
            writes.append(self.drive.figure("host.writes"))
            self.drive.status("--blocks")
            self.drive.inject("temperature", 30 + len(writes) % 10)
            self.drive.inject("disturb", "--offset", 0, "--reads", 100)
            self.drive.inject("age", "--days", 0.01)
        self.assertEqual(load.returncode, 0)
        self.assertEqual(writes, sorted(writes))
        self.assertGreater(len(set(writes)), 1)


if __name__ == "__main__":
    main()
