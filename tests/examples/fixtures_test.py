"""The pytest and GoogleTest fixtures in examples/."""

import os
import shutil

from support.scenario import PROGRAM, SOURCE, MountScenario, flashfuse, main, run

FAILS_WITH_AN_OPEN_FILE = """
def test_fails(drive):
    file = open(drive.files / "open", "w")
    assert file.closed
"""


class Fixtures(MountScenario):
    def setUp(self):
        super().setUp()
        self.require_loop_devices()
        self.environment = {**os.environ, "FLASHFUSE": str(PROGRAM), "TMPDIR": str(self.scratch)}

    def test_pytest_passes_and_cleans_up_after_a_failure(self):
        self.require_programs("pytest-3")
        tests = shutil.copytree(SOURCE / "examples/pytest", self.scratch / "tests")
        (tests / "test_failure.py").write_text(FAILS_WITH_AN_OPEN_FILE)
        result = run("pytest-3", "--basetemp", self.scratch / "base", cwd=tests, env=self.environment, status=1)
        self.assertRegex(result.stdout, "= 1 failed, 1 passed in ")
        self.assert_nothing_mounted()
        flashfuse("check", self.scratch / "base/test_fails0/drive")

    def test_googletest(self):
        self.assertIn("PASSED  ] 1 test", run(PROGRAM.parent / "tests/googletest-example", env=self.environment).stdout)
        self.assert_nothing_mounted()
        self.assertEqual(os.listdir(self.scratch), [])


if __name__ == "__main__":
    main()
