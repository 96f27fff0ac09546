"""The quickstart, the README and the tutorial do what they say."""

import os
import re
import signal
import subprocess

from support.scenario import PROGRAM, SOURCE, MountScenario, main, mounts_under, run, wait_until


class Manual(MountScenario):
    def setUp(self):
        super().setUp()
        self.require_programs("sqlite3", "jq")
        self.environment = {**os.environ, "FLASHFUSE": str(PROGRAM), "TMPDIR": str(self.scratch),
                            "PATH": f"{PROGRAM.parent}:{os.environ['PATH']}"}

    def assert_cleaned_up(self):
        self.assert_nothing_mounted()
        self.assertEqual(os.listdir(self.scratch), [])

    def test_quickstart(self):
        self.require_full_speed()
        output = run(SOURCE / "tools/quickstart", env=self.environment).stdout
        unprotected, protected = re.findall(r"integrity_check: (.*)", output)
        self.assertRegex(unprotected, "malformed|I/O error|error code|in database main")
        self.assertEqual(protected, "ok")
        self.assertRegex(output, r"(?s)after .* years, .*mostly from .* app.db-journal.*Data is lost after.*fail-write")
        self.assert_cleaned_up()

    def test_quickstart_cleans_up_after_ctrl_c(self):
        process = self.start(SOURCE / "tools/quickstart", env=self.environment, stdout=subprocess.DEVNULL,
                             start_new_session=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        wait_until(lambda: mounts_under(self.scratch), "it has mounted")
        os.killpg(process.pid, signal.SIGINT)
        self.assertEqual(process.wait(60), 130)
        self.assert_cleaned_up()

    def test_readme(self):
        self.follow("README.md", fewest_commands=8)

    def test_tutorial(self):
        self.follow("docs/tutorial.md", fewest_commands=20)
        self.assert_cleaned_up()

    def test_forecast_guides(self):
        self.require_full_speed()
        self.require_loop_devices()
        self.follow("docs/forecast.md", fewest_commands=8)

    def follow(self, page, fewest_commands):
        """Each line under a command must be in its output, with `...` for anything."""
        steps = re.findall(r"^\$ (.*)\n((?:[^$`].*\n)*)", (SOURCE / page).read_text(), re.MULTILINE)
        self.assertGreaterEqual(len(steps), fewest_commands)
        for command, shown in steps:
            result = run("bash", "-c", f"exec 2>&1; {command}", status=None, cwd=self.scratch, env=self.environment)
            self.assertTrue(shown or result.returncode == 0, f"{command}: {result.stdout}")
            for line in shown.splitlines():
                self.assertRegex(result.stdout, ".*".join(map(re.escape, line.split("..."))), command)
        self.assert_nothing_mounted()


if __name__ == "__main__":
    main()
