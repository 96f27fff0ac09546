"""What a user who copies an image onto the disk, or its status into a monitoring tool, meets."""

from support.scenario import MIB, MountScenario, main, run


class Copying(MountScenario):
    def setUp(self):
        super().setUp()
        self.drive.mount("--size", "16M")

    def warnings(self):
        return (self.drive.folder / "mount.log").read_text().count("disk was truncated")

    def test_truncating_a_disk_that_holds_data_is_logged(self):
        with (image := self.scratch / "sparse.img").open("wb") as file:
            file.write(b"new")
            file.truncate(16 * MIB)
        run("cp", image, self.drive.disk)
        self.drive.write(b"old", MIB)
        self.assertEqual(self.warnings(), 0)

        run("cp", image, self.drive.disk)
        self.assertEqual((self.drive.read(3, MIB), self.warnings()), (b"old", 1))
        run("cp", "--sparse=never", image, self.drive.disk)  # as the warning advises
        self.assertEqual(self.drive.read(3, MIB), bytes(3))

    def test_status_has_the_keys_that_readers_of_smartctl_expect(self):
        self.drive.inject("age", "--days", 2, "--powered")
        self.drive.inject("power-cut")
        status = self.drive.status()
        self.assertEqual(status["json_format_version"], [1, 0])
        self.assertEqual(status["device"], {"name": str(self.drive.disk), "info_name": str(self.drive.disk),
                                            "type": "nvme", "protocol": "NVMe"})
        self.assertEqual((status["power_on_time"], status["power_cycle_count"]), ({"hours": 48}, 2))
        self.assertEqual(self.drive.figure("smart.num_err_log_entries"), 0)

    def test_busy_time_is_in_minutes_of_the_model(self):
        self.drive.write(b"x" * MIB)
        self.drive.remount("--set", "timing.read=1s", timing="virtual")
        for _ in range(150):
            self.drive.read(1)
        self.drive.remount()
        self.assertEqual(self.drive.figure("smart.controller_busy_time"), 2)

    def test_each_uncorrectable_read_is_an_entry_of_the_error_log(self):
        drive = self.another_drive("worn").mount("--size", "16M", "--wear", 3000, "--unprotected")
        drive.write(b"x" * MIB)
        drive.inject("age", "--days", 30_000)
        failed = drive.pages(MIB).count(None)
        self.assertGreater(failed, 0)
        self.assertEqual(drive.figure("smart.num_err_log_entries"), failed)


if __name__ == "__main__":
    main()
