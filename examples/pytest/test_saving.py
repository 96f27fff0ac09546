"""Run with `pytest`, as root: other users' file systems have no journal, which a power cut needs."""

import os

from conftest import Drive


def test_only_a_synced_file_survives_a_power_cut(drive: Drive) -> None:
    with open(drive.files / "synced", "w") as file:
        file.write("kept")
        file.flush()
        os.fsync(file.fileno())
    (drive.files / "unsynced").write_text("lost")

    drive.cut_power()
    drive.remount()

    assert [file.read_text() for file in drive.files.glob("*synced") if file.stat().st_size > 0] == ["kept"]
