"""Drives that earlier versions made must open for ever. make_fixture.py adds one."""

import json
from pathlib import Path

from make_fixture import damage_seen, disk_digest, labelled, stored_figures
from support.scenario import MIB, MountScenario, flashfuse, main, run

ARCHIVES = sorted(Path(__file__).with_name("drives").glob("*.tar.xz"))
DAMAGED = [archive for archive in ARCHIVES if archive.name.endswith("-damaged.tar.xz")]


class StoredDrives(MountScenario):
    def assert_includes(self, found, expected):
        """A later version may report more."""
        for key, value in expected.items():
            if isinstance(value, dict):
                self.assert_includes(found[key], value)
            else:
                self.assertEqual(found[key], value, key)

    def unpacked(self, archive):
        drive = self.another_drive(archive.name)
        run("tar", "--extract", "--no-same-owner", "--file", archive, "--directory", drive.folder.parent)
        return drive, json.loads(drive.folder.with_name("expected.json").read_text())

    def test_the_same_bits_are_flipped_and_the_same_pages_lost(self):
        self.assertTrue(DAMAGED)
        for archive in DAMAGED:
            with self.subTest(archive.name):
                drive, expected = self.unpacked(archive)
                self.assertTrue(expected["lost"])
                self.assertEqual(damage_seen(drive), expected)

    def test_an_old_format_is_raised_by_a_change_and_not_by_a_look(self):
        drive, _ = self.unpacked(ARCHIVES[0])
        drive.status()
        self.assertEqual((drive.folder / "FORMAT").read_text(), "flashfuse-drive-format 1\n")
        drive.inject("temperature", 40)
        self.assertEqual((drive.folder / "FORMAT").read_text(), (self.drive.create().folder / "FORMAT").read_text())

    def test_each_opens_with_its_data_and_state_and_takes_writes(self):
        for archive in set(ARCHIVES) - set(DAMAGED):
            with self.subTest(archive.name):
                drive, expected = self.unpacked(archive)
                flashfuse("check", drive.folder)
                self.assert_includes(stored_figures(drive), expected["figures"])
                self.assertEqual(disk_digest(drive.mount()), expected["sha256"])

                data = labelled("later", 0, 12 * MIB)
                drive.write(data)
                drive.remount()
                self.assertEqual(drive.read(len(data)), data)
                drive.unmount()
                flashfuse("check", drive.folder)


if __name__ == "__main__":
    main()
