"""`torture` leaves nothing behind, refuses bad input, shares its trials out, and reports them safely."""

import contextlib
import json
import os
import signal
import subprocess
from pathlib import Path
from xml.etree import ElementTree

from support.browser import chromium
from support.scenario import PROGRAM, flashfuse, main, run, wait_until
from support.torturing import TortureScenario

ONE_FILE = "seq 3000 > f"
DAMAGED = "! seq 3000 | cmp -s - f"


def is_running(pid_file):
    return Path("/proc", pid_file.read_text().strip()).exists()


def parent_of(pid):
    return int(Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[1])


def children_of(pid):
    children = set()
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if parent_of(process.name) == pid:
                children.add(int(process.name))
    return children


def loop_devices_under(folder):
    """Each with the number of its attachment, since another test may take the same device next."""
    found = set()
    for device in Path("/sys/block").glob("loop*"):
        with contextlib.suppress(OSError):
            if (device / "loop/backing_file").read_text().startswith(str(folder)):
                found.add((device.name, (device / "diskseq").read_text()))
    return found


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

    def test_nothing_stays_whichever_process_is_killed(self):
        """From the hung check up, they are its shell's keeper, the worker, the session and the guard."""
        for victim in ("keeper", "worker", "session", "guard", "disk server"):
            with self.subTest(victim):
                self.pid_file.unlink(missing_ok=True)
                hang = f"echo $PPID > {self.pid_file}; sleep {2 if victim == 'disk server' else 600}"
                process = self.start(PROGRAM, "torture", "--size", "32M", "--fault", "corrupt", "--trials", 2, "--jobs", 1,
                                     "--workload", ONE_FILE, "--check", f"if {DAMAGED}; then {hang}; fi", env=self.environment)
                wait_until(lambda: self.pid_file.exists() and self.pid_file.read_text(), "the check hangs")
                pids = {"keeper": int(self.pid_file.read_text())}
                for child, parent in (("keeper", "worker"), ("worker", "session"), ("session", "guard")):
                    pids[parent] = parent_of(pids[child])
                pids["disk server"], = children_of(pids["worker"]) - {pids["keeper"]}
                sleeper = children_of(pids["keeper"]).pop()
                loops = loop_devices_under(self.temporary)
                os.kill(pids[victim], signal.SIGKILL)
                self.assertEqual(process.wait(60), 1)
                self.assert_nothing_left()
                self.assertFalse(Path("/proc", str(sleeper)).exists())
                wait_until(lambda: loops.isdisjoint(loop_devices_under("/")), "the loop device has gone")

    def test_a_file_system_at_an_offset_is_unmounted(self):
        self.require_loop_devices()
        image = self.scratch / "image"
        run("mkfs.ext4", "-q", "-b", 4096, "-E", "offset=1048576", image, "16M")
        self.drive.create("--from", image)
        report = self.report("--drive", self.drive.folder, "--fs-type", "ext4", "--fs-options", "offset=1048576", "--trials", 4)
        self.assertEqual(report["outcomes"]["sound"], 4)

    def test_a_workload_that_hangs_says_so_and_times_out(self):
        errors = self.torture("--fault", "lose", "--workload-timeout", "5500ms", work="sleep 600", status=2).stderr
        self.assertIn("the workload is still running after 5 s", errors)
        self.assertIn("but it timed out", errors)
        self.assertIn("the setup timed out",
                      self.torture("--fault", "lose", "--work-timeout", "100ms", "--setup", "sleep 600", status=2).stderr)


class Refusals(TortureScenario):
    def test_bad_input_is_named(self):
        (self.scratch / "notes").write_text("mine")
        for words, options, message in (
                (["--setup", "echo no room; exit 4"], {}, "the setup exited 4:\nno room"),
                ([], {"work": "./missing"}, "whole paths"),
                ([], {"check": "echo odd; exit 10"}, "the check must pass with no fault, but the check exited 10:\nodd"),
                ([], {"work": "true"}, "nothing to lose"),
                ([], {"work": ""}, "--workload and --check are required"),
                (["--trials", "0"], {}, "--trials"),
                (["stray"], {}, "put each command in quotes"),
                (["--drive", "nowhere"], {}, "nowhere"),
                (["--junit", "notes"], {}, "left alone"),
                (["--keep", "notes"], {}, "cannot write in the directory")):
            with self.subTest(message):
                self.assertIn(message, self.torture("--fault", "lose", *words, status=2, **options).stderr)
        self.assertEqual((self.scratch / "notes").read_text(), "mine")

    def test_power_cuts_need_a_journal(self):
        words = ["--fs-type", "ext2"] if os.geteuid() == 0 else []
        self.assertIn("needs a file system with a journal", self.torture(*words, status=2).stderr)

    def test_a_workload_that_only_reads_the_drive_is_refused(self):
        for fault in ("fail-write", "fail-flush"):
            self.assertIn("changed no file on the drive", self.torture("--fault", fault, "--setup", ONE_FILE, status=2,
                                                                       work="cat f > /dev/null; sync f .", check="true").stderr)

    def test_a_check_that_reads_no_file_gets_a_warning(self):
        self.assertIn("reads no file", self.torture("--fault", "lose", "--trials", 1, work=ONE_FILE, check="ls").stderr)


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

    def test_an_error_keeps_the_trials_that_had_finished(self):
        seen = self.scratch / "seen"
        check = f"{DAMAGED} || exit 0; [ $(echo >> {seen}; wc -l < {seen}) = 2 ] && kill -9 $PPID; exit 1"
        report = self.report("--fault", "corrupt", "--trials", 3, "--jobs", 1, "--junit", "j.xml", "--results", "out",
                             work=ONE_FILE, check=check, status=1)
        self.assertEqual((len(report["trials"]), report["stopped"]["planned_trials"]), (1, 3))
        self.assertTrue(Path(report["failures"][0]["example"]["folder"]).exists())
        self.assertEqual(len(ElementTree.parse(self.scratch / "j.xml").findall("testsuite/testcase/error")), 1)
        self.assertIn("run that shard again", flashfuse("torture", "--merge", self.scratch / "out", status=2).stderr)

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
