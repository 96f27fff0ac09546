"""What the scenarios of `torture` share."""

import json
import os

from support.scenario import PROGRAM, SOURCE, MountScenario, flashfuse, run

SAVE_THREE = "for n in 1 2 3; do seq 2000 > $n; sync $n .; echo $n; done"
ALL_SAVED = 'for n in $(cat "$FLASHFUSE_OUTPUT"); do seq 2000 | cmp -s - $n || { echo "$n is bad"; exit 1; }; done'


class TortureScenario(MountScenario):
    def setUp(self):
        super().setUp()
        self.scratch.chmod(0o755)
        self.temporary = self.scratch / "tmp"
        self.temporary.mkdir()
        self.environment = {**{name: value for name, value in os.environ.items() if not name.startswith("SLURM")},
                            "FLASHFUSE": str(PROGRAM), "TMPDIR": str(self.temporary)}

    def torture(self, *words, work=SAVE_THREE, check=ALL_SAVED, status=0, **variables):
        """Returns the process's result."""
        size = [] if "--size" in words or "--drive" in words else ["--size", "32M"]
        result = flashfuse("torture", *size, "--workload", work, "--check", check, *words, status=status,
                           env={**self.environment, **variables}, cwd=self.scratch)
        self.assert_nothing_left()
        return result

    def report(self, *words, **options):
        return json.loads(self.torture(*words, "--json", **options).stdout)

    def recipe(self, name, *words, status=0, **variables):
        size = [] if "--size" in words else ["--size", "64M"]
        result = run(SOURCE / "examples" / name, *size, *words, "--json", status=status,
                     env={**self.environment, **variables})
        self.assert_nothing_left()
        return json.loads(result.stdout)

    def assert_nothing_left(self):
        self.assert_nothing_mounted()
        self.assertEqual([name for name in os.listdir(self.temporary) if "failures" not in name], [])

    def assert_reproduces(self, failure, **variables):
        example = failure["example"]
        run("sh", "-c", example["mount"], cwd="/")
        again = run("sh", "-c", example["check"], status=None, env={**self.environment, **variables})
        run("sh", "-c", example["unmount"])
        self.assertEqual(f"the check exited {again.returncode}", failure["symptom"])
        self.assertCountEqual((again.stdout + again.stderr).splitlines(), example["printed"].splitlines())
