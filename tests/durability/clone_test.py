"""`flashfuse clone` copies a drive as of one moment, whatever it is doing."""

import os
import random
import threading

from support.scenario import MIB, PAGE, MountScenario, flashfuse, main, run, wait_until

SIZE = 48 * MIB


def noise(length, seed):
    return random.Random(seed).randbytes(length)


class Clone(MountScenario):
    def clone(self, name, where=None):
        clone = self.another_drive(name)
        flashfuse("clone", where or self.drive.folder, clone.folder)
        flashfuse("check", clone.folder)
        return clone

    def test_it_shares_tables_keeps_wear_and_damage_and_then_goes_its_own_way(self):
        self.drive.create("--size", SIZE, "--wear", 1000).mount().write(noise(16 * MIB, 1))
        self.drive.inject("lose", "--offset", 0, "--length", PAGE)
        self.drive.unmount()
        before = {file.name: file.read_bytes() for file in self.drive.folder.iterdir()}
        clone = self.clone("clone")
        self.assertEqual(clone.status(), self.drive.status())
        self.assertLess(sum(file.stat().st_size for file in clone.folder.iterdir() if file.stat().st_nlink == 1), MIB)

        self.assertEqual(clone.mount().pages(2 * PAGE), [None, noise(2 * PAGE, 1)[PAGE:]])
        for seed in (2, 3):
            clone.write(noise(16 * MIB, seed))
        clone.unmount()
        self.assertTrue(before == {file.name: file.read_bytes() for file in self.drive.folder.iterdir()})

    def test_unflushed_writes_come_along_and_the_source_sees_no_request(self):
        self.drive.mount("--size", SIZE)
        with self.drive.opened() as disk:
            os.pwrite(disk, b"unflushed", 0)
        host = self.drive.figure("host")
        self.assertEqual(self.clone("clone", self.drive.mount_point).mount().read(9), b"unflushed")
        self.assertEqual(self.drive.figure("host"), host)

    def assert_busy_clones_are_of_one_moment(self, *options):
        """The writer numbers its writes and goes round the disk, so one moment shows as an unbroken run."""
        piece, pieces, written, stop = 256 * 1024, 64, [0], threading.Event()

        def write_on():
            with self.drive.opened() as disk:
                while not stop.is_set():
                    os.pwrite(disk, (written[0] + 1).to_bytes(8) * (piece // 8), written[0] % pieces * piece)
                    written[0] += 1

        self.drive.create("--size", SIZE, *options).mount()
        writer = threading.Thread(target=write_on)
        writer.start()
        try:
            wait_until(lambda: written[0] > pieces, "the disk has been written once")
            clones = [(written[0], self.clone(f"clone-{number}")) for number in range(3)]
        finally:
            stop.set()
            writer.join()
        for written_before, clone in clones:
            data = clone.mount().read(piece * pieces)
            numbers = [int.from_bytes(data[at:at + 8]) for at in range(0, len(data), piece)]
            self.assertTrue(data == b"".join(number.to_bytes(8) * (piece // 8) for number in numbers))
            self.assertEqual(sorted(numbers), list(range(max(numbers) - pieces + 1, max(numbers) + 1)))
            self.assertGreaterEqual(max(numbers), written_before)
        self.drive.unmount()
        flashfuse("check", self.drive.folder)

    def test_a_busy_drive(self):
        self.assert_busy_clones_are_of_one_moment()

    def test_a_busy_array(self):
        self.assert_busy_clones_are_of_one_moment("--set", "array.members=4")

    def test_a_busy_drive_on_another_file_system(self):
        self.require(os.geteuid() == 0, "needs root, to mount a file system")
        (host := self.scratch / "host").mkdir()
        run("mount", "-t", "tmpfs", "tmpfs", host)
        self.drive.folder = host / "drive"
        self.assert_busy_clones_are_of_one_moment()

    def test_refusals_change_nothing(self):
        self.drive.create("--size", SIZE)
        other = self.another_drive("other").create("--size", "16M")
        for where, new, cause in ((self.scratch / "missing", self.scratch / "new", "not a drive"),
                                  (self.drive.folder, other.folder, "already a drive"),
                                  (self.drive.folder, other.folder.parent, "not empty"),
                                  (self.drive.folder, self.drive.folder / "new", "inside the drive directory")):
            self.assertIn(cause, flashfuse("clone", where, new, status=2).stderr)
        self.assertEqual(sorted(os.listdir(self.scratch)), ["drive", "other"])
        self.assertEqual(other.status()["user_capacity"]["bytes"], 16 * MIB)


if __name__ == "__main__":
    main()
