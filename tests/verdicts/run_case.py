"""Runs the script of this folder that CASE names. It must exit 0 and leave nothing mounted."""

import os
from pathlib import Path

from support.scenario import PROGRAM, MountScenario, main, run


class Case(MountScenario):
    def test_the_script_passes(self):
        self.require_loop_devices()
        self.scratch.chmod(0o755)  # some scripts drop root
        environment = {name: value for name, value in os.environ.items() if not name.startswith("SLURM")}
        environment |= {"FLASHFUSE": str(PROGRAM), "TMPDIR": str(self.scratch)}
        result = run("bash", Path(__file__).with_name(os.environ["CASE"]), env=environment, cwd=self.scratch, status=None)
        if result.returncode == 77:
            self.require(False, result.stdout + result.stderr)
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
        self.assert_nothing_mounted()


if __name__ == "__main__":
    main()
