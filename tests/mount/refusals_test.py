"""What cannot be done is refused with the cause, and nothing changes."""

import os
import re

from support.scenario import PAGE, PROGRAM, MountScenario, flashfuse, main, run


class Refusals(MountScenario):
    def snapshot(self):
        return {path: path.is_file() and path.read_bytes() for path in self.scratch.rglob("*")}

    def assert_refused(self, cause, *words, status=2):
        result = flashfuse(*words, status=status)
        self.assertIn(cause, result.stderr)
        self.assertEqual(result.stdout, "")

    def assert_changes_nothing(self, cause, *words, status=2):
        before = self.snapshot()
        self.assert_refused(cause, *words, status=status)
        self.assertTrue(self.snapshot() == before)
        self.assert_nothing_mounted()

    def assert_no_mount(self, cause, *options, status=2):
        self.assert_changes_nothing(cause, "mount", self.drive.folder, self.drive.mount_point, *options, status=status)

    def test_bad_usage(self):
        self.assert_changes_nothing("did you mean 'mount'", "muont")
        self.assert_changes_nothing("MOUNTPOINT is required", "mount", self.drive.folder)
        self.assert_no_mount("did you mean '--accelerate'", "--acelerate", 5)
        self.assert_no_mount("between 1 and 10000", "--accelerate", 0)
        self.assert_no_mount("real, off", "--timing", "fast")
        self.assert_no_mount("needs --fs", "--drop-cache", "1s")
        self.assert_changes_nothing("no flashfuse drive is mounted", "unmount", self.scratch)

    def test_an_unknown_setting(self):
        self.assert_no_mount("did you mean 'policy.gc'", "--set", "policy.cg=fifo")
        self.assert_changes_nothing("did you mean 'greedy'", "create", self.drive.folder, "--set", "policy.gc=gredy")

    def test_a_conflict_with_what_creation_fixed(self):
        self.drive.create("--size", "16M")
        self.assert_refused("size", "mount", self.drive.folder, self.drive.mount_point, "--size", "32M")
        self.assertFalse(self.drive.mount_point.exists())
        self.assert_changes_nothing("already a drive", "create", self.drive.folder)

    def test_a_folder_that_is_not_a_drive(self):
        self.drive.folder.mkdir()
        (self.drive.folder / "thesis.tex").write_text("years of work")
        self.assert_no_mount("not a drive")
        for words in (["create"], ["status"], ["inject", "power-cut"]):
            self.assert_changes_nothing("not a drive", words[0], self.drive.folder, *words[1:])

    def test_swapped_arguments(self):
        self.drive.mount("--size", "16M").unmount()
        self.assert_changes_nothing("is a drive directory", "mount", self.drive.mount_point, self.drive.folder)
        self.assert_changes_nothing("is a drive directory", "mount", self.scratch / "a", self.scratch / "b", "--fs", self.drive.folder)

    def test_a_mount_says_when_it_makes_the_drive(self):
        for expected in (f"created {self.drive.folder}: 16 MiB", "^$"):
            self.assertRegex(flashfuse("mount", self.drive.folder, self.drive.mount_point, "--size", "16M").stderr, expected)
            self.drive.unmount()

    def test_a_newer_format(self):
        marker = self.drive.create("--size", "16M").folder / "FORMAT"
        marker.write_text(re.sub(r"\d+", "999", marker.read_text()))
        self.assert_no_mount("newer", status=1)

    def test_folders_inside_one_another(self):
        (self.scratch / "link").symlink_to(self.drive.mount_point)
        self.drive.mount_point.mkdir()
        for drive in (self.drive.mount_point / "drive", self.scratch / "link/drive", self.drive.mount_point):
            self.assert_changes_nothing("is inside the mount point", "mount", drive, self.drive.mount_point)
        self.assert_no_mount("is inside the --fs directory", "--fs", self.scratch)

    def test_no_fuse_device(self):
        self.require(os.geteuid() == 0, "hiding /dev/fuse needs root")
        result = run("unshare", "--mount", "sh", "-c", 'mount -t tmpfs none /dev && exec "$@"', "-", PROGRAM, "mount",
                     self.drive.folder, self.drive.mount_point, status=1)
        self.assertIn("cannot use /dev/fuse", result.stderr)
        self.assertEqual(self.snapshot(), {})

    def test_a_drive_or_mount_point_in_use(self):
        self.drive.mount("--size", "16M").write(b"kept")
        self.assert_refused("in use", "mount", self.drive.folder, self.scratch / "second", status=1)
        self.assert_refused("in use", "mount", self.scratch / "second", self.drive.mount_point, status=1)
        self.assertFalse((self.scratch / "second").exists())
        self.assertEqual(self.drive.read(4), b"kept")

    def test_a_busy_unmount(self):
        self.drive.mount("--size", "16M", fs=True)
        for held in (self.drive.disk, self.drive.files / "file"):
            with open(held, "ab"):
                self.assert_refused(f"busy: process {os.getpid()}", "unmount", self.drive.mount_point, status=1)
            self.assertTrue(os.path.ismount(self.drive.files))
        self.drive.unmount()
        self.assert_nothing_mounted()

    def test_a_disk_that_holds_anything_is_never_formatted(self):
        self.drive.mount("--size", "16M").write(b"one byte would do", 3000 * PAGE)
        before = self.drive.read(1 << 24)
        self.drive.unmount()
        self.assert_refused("only a blank disk", "mount", self.drive.folder, self.drive.mount_point, "--fs", self.drive.files)
        self.assert_nothing_mounted()
        self.assertTrue(self.drive.mount().read(1 << 24) == before)

    def test_injections_that_make_no_sense(self):
        self.drive.mount("--size", "16M")
        for mounted in (True, False):
            for words in (["disturb", "--offset", "16M", "--reads", 1], ["disturb", "--offset", 0, "--reads", 1],
                          ["disturb", "--reads", 1], ["age", "--days", -1], ["temperature", -300], ["fail-member", 0], []):
                self.assert_refused("error", "inject", self.drive.folder, *words)
            if mounted:
                self.drive.unmount()

    def test_only_the_owner_may_use_a_mount_unless_it_allows_others(self):
        self.require(os.geteuid() == 0, "acting as another user needs root")
        self.scratch.chmod(0o755)
        stranger = dict(user="nobody", group="nogroup", extra_groups=[])
        self.drive.mount("--size", "16M")
        for name in ("disk", "status.json", "control"):
            self.assertIn("Permission denied", run("head", "-c1", self.drive.mount_point / name, status=1, **stranger).stderr)
        self.drive.remount("--allow-other")
        run("tee", self.drive.disk, input="shared", **stranger)
        self.assertEqual(self.drive.read(6), b"shared")


if __name__ == "__main__":
    main()
