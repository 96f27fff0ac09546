"""kill -9 at random moments."""

from support.scenario import MIB, PROGRAM, SOURCE, MountScenario, main, read_page, run, wait_until


class Soak(MountScenario):
    def soak(self, program, *options, status=0):
        return run(SOURCE / "tools/soak", "--program", program, "--scratch", self.scratch, *options, status=status)

    def test_the_contract_holds_through_20_kills(self):
        lines = self.soak(PROGRAM, "--runs", 20).stdout.splitlines()
        figures = {name: int(count) for name, count in (line.split(": ") for line in lines[1:])}
        self.assertGreaterEqual(figures["unsafe shutdowns"], 20)
        for name in ("writes", "trims", "flushes", "pages collected", "refreshes", "kills under O_SYNC"):
            self.assertGreater(figures[name], 0, name)

    def test_the_contract_holds_for_an_array(self):
        self.soak(PROGRAM, "--runs", 5, "--size", "48MiB", "--", "--set", "array.members=4")

    def test_the_contract_holds_with_an_slc_cache_and_a_map_cache(self):
        for profile, members in (("crucial-p1", 1), ("sd-card", 1), ("samsung-980", 3)):
            self.soak(PROGRAM, "--runs", 2, "--size", "8MiB", "--", "--profile", profile, "--set", f"array.members={members}")

    def test_a_broken_flush_is_caught(self):
        result = self.soak(PROGRAM.parent / "tests/flashfuse-broken-flush", "--runs", 20, status=1)
        self.assertIn("the contract is broken", result.stderr)

    def test_disturb_is_remembered_under_reads_alone(self):
        drive = self.drive.create("--size", "16MiB", "--unprotected").mount()
        drive.write(b"x" * MIB)

        def last_commit():
            return int.from_bytes((drive.folder / "LAST-COMMIT").read_bytes()[:8], "little")

        with drive.opened() as disk:
            for _ in range(1000):
                read_page(disk, 0)
            # The next commit may have begun before those reads ended.
            awaited = last_commit() + 3
            wait_until(lambda: read_page(disk, 0) and last_commit() >= awaited, "the drive commits by itself")
        drive.kill()
        self.assertGreaterEqual(drive.page_at(0)["block_reads"], 1000)


if __name__ == "__main__":
    main()
