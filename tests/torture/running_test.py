"""`torture` leaves nothing behind, refuses bad input, shares its trials out, and reports them safely."""

import json
import os
import signal
import subprocess
from pathlib import Path
from xml.etree import ElementTree

from support.browser import chromium
from support.scenario import PROGRAM, flashfuse, main, wait_until
from support.torturing import TortureScenario

ONE_FILE = "seq 3000 > f"
DAMAGED = "! seq 3000 | cmp -s - f"


def is_running(pid_file):
    return Path("/proc", pid_file.read_text().strip()).exists()


class Leaks(TortureScenario):
    def setUp(self):
        super().setUp()
        self.pid_file = self.scratch / "pid"
        self.daemon = (f"rm -f {self.pid_file}; (setsid sh -c 'echo $$ > {self.pid_file}; exec sleep 600' &); "
                       f"until [ -s {self.pid_file} ]; do sleep 0.01; done")

    def test_a_stray_daemon_and_a_hung_check_are_ended(self):
        report = self.report("--fault", "corrupt", "--trials", 1, "--timeout", "3s", "--setup", self.daemon, status=3,
                             work=f"{ONE_FILE}; {self.daemon}", check=f"if {DAMAGED}; then {self.daemon}; sleep 600; fi")
        self.assertEqual(report["failures"][0]["symptom"], "the check timed out")
        self.assertFalse(is_running(self.pid_file))

    def test_a_signal_clears_everything_away(self):
        hang = f"{self.daemon}; sleep 600"
        for how, work, check in ((signal.SIGINT, ONE_FILE, f"if {DAMAGED}; then {hang}; fi"),
                                 (signal.SIGTERM, hang, "true"),
                                 (signal.SIGKILL, ONE_FILE, f"if {DAMAGED}; then {hang}; fi")):
            with self.subTest(how.name):
                self.pid_file.unlink(missing_ok=True)
                process = self.start(PROGRAM, "torture", "--size", "32M", "--fault", "corrupt", "--trials", 1, "--work", work,
                                     "--check", check, env=self.environment, start_new_session=True)
                wait_until(lambda: self.pid_file.exists() and self.pid_file.read_text(), "the command hangs")
                os.killpg(process.pid, how)
                self.assertEqual(process.wait(60), -how if how == signal.SIGKILL else 128 + how)
                if how == signal.SIGKILL:
                    wait_until(lambda: not os.listdir(self.temporary), "the rest has cleared up")
                self.assert_nothing_left()
                self.assertFalse(is_running(self.pid_file))


class Refusals(TortureScenario):
    def test_bad_input_is_named(self):
        (self.scratch / "notes").write_text("mine")
        for words, options, message in (
                (["--setup", "echo no room; exit 4"], {}, "the setup exited 4:\nno room"),
                ([], {"work": "./missing"}, "whole paths"),
                ([], {"check": "echo odd; exit 10"}, "the check must pass with no fault, but the check exited 10:\nodd"),
                ([], {"work": "true"}, "nothing to lose"),
                ([], {"work": ""}, "--work and --check are required"),
                (["--trials", "0"], {}, "--trials"),
                (["stray"], {}, "put each command in quotes"),
                (["--drive", "nowhere"], {}, "nowhere"),
                (["--junit", "notes"], {}, "left alone"),
                (["--keep", "notes"], {}, "cannot write in the folder")):
            with self.subTest(message):
                self.assertIn(message, self.torture("--fault", "lose", *words, status=2, **options).stderr)
        self.assertEqual((self.scratch / "notes").read_text(), "mine")

    def test_power_cuts_need_a_journal(self):
        words = ["--fs-type", "ext2"] if os.geteuid() == 0 else []
        self.assertIn("needs a file system with a journal", self.torture(*words, status=2).stderr)


class Shards(TortureScenario):
    def test_merged_shards_equal_one_run(self):
        def part(*words, status=None, **variables):
            return self.torture("--fault", "corrupt", "--trials", 6, "--results", "out", *words, work=ONE_FILE,
                                check="seq 3000 | cmp - f", status=status, **variables)

        whole = json.loads(part("--json").stdout)
        (self.scratch / "out/shard-0-of-1.json").unlink()
        part(SLURM_ARRAY_TASK_ID="0", SLURM_ARRAY_TASK_COUNT="2")
        self.assertIn("missing: 1", flashfuse("torture", "--merge", self.scratch / "out", status=1).stderr)
        part("--shard", "1/2")
        merged = json.loads(flashfuse("torture", "--merge", self.scratch / "out", "--json", status=3).stdout)
        self.assertEqual(merged["trials"], whole["trials"])
        self.assertEqual([failure["trials"] for failure in merged["failures"]], [[1, 2, 3, 4, 5, 6]])
        self.assertIn("other commands or options", part("--seed", 2, status=2).stderr)


class Reports(TortureScenario):
    def test_many_kinds_of_failure_are_all_counted(self):
        check = f"{DAMAGED} || exit 0; cksum < f | tr 0-9 a-j; exit 1"
        report = self.report("--fault", "corrupt", "--trials", 13, work=ONE_FILE, check=check, status=3)
        self.assertEqual([len(failure["trials"]) for failure in report["failures"]], [1] * 9 + [4])
        self.assertTrue(report["failures"][-1]["is_mixed"])

    def test_hostile_text_stays_text(self):
        keep = self.scratch / "it's $(here)"
        hostile = r"""printf '<img src=x>&"]]>\033[2J\377\n'"""
        text = self.torture("--fault", "corrupt", "--trials", 2, "--keep", keep, "--junit", "j.xml", "--html", "p.html",
                            work=f"{ONE_FILE}; {hostile}", check=f"{DAMAGED} || exit 0; {hostile}; exit 1", status=3).stdout
        self.assertNotIn("\033", text)
        suite = ElementTree.parse(self.scratch / "j.xml").find("testsuite")
        self.assertEqual((suite.get("tests"), len(suite.findall("testcase/failure"))), ("2", 2))
        self.assertIn("<img src=x>&", suite.find("testcase/failure").get("message"))
        mount = text.partition("Mount it")[2].splitlines()[0]
        subprocess.run(mount, shell=True, check=True, capture_output=True)
        self.assertTrue((keep / "trial-1/files/f").exists())

        self.require_ci_program("chromium")
        with chromium() as browser:
            browser.open(self.scratch / "p.html")
            self.assertEqual(browser.complaints, [])
            self.assertEqual(browser.evaluate("['img', '.trials i.bad'].map((it) => document.querySelectorAll(it).length)"), [0, 2])


if __name__ == "__main__":
    main()
