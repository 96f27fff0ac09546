"""Drives that earlier versions made must open for ever. make_fixture.py adds one."""

import json
from pathlib import Path

from make_fixture import disk_digest, labelled, stored_figures
from support.scenario import MIB, MountScenario, flashfuse, main, run

ARCHIVES = sorted(Path(__file__).with_name("drives").glob("*.tar.xz"))


class StoredDrives(MountScenario):
    def assert_includes(self, found, expected):
        """A later version may report more."""
        for key, value in expected.items():
            if isinstance(value, dict):
                self.assert_includes(found[key], value)
            else:
                self.assertEqual(found[key], value, key)

    def test_each_opens_with_its_data_and_state_and_takes_writes(self):
        self.assertTrue(ARCHIVES)
        for archive in ARCHIVES:
            with self.subTest(archive.name):
                drive = self.another_drive(archive.name)
                run("tar", "--extract", "--no-same-owner", "--file", archive, "--directory", drive.folder.parent)
                expected = json.loads(drive.folder.with_name("expected.json").read_text())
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
