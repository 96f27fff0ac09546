"""`torture` explores other timings of the kernel, and names the call behind a failure."""

import json
import os
import sys

from support.browser import chromium
from support.scenario import PROGRAM, SOURCE, flashfuse, main, run
from support.torturing import TortureScenario

OLD_OR_NEW = 'if grep -q saved "$FLASHFUSE_OUTPUT"; then grep -q new record; else grep -qE "old|new" record; fi'
SAFE_SAVE = "echo new > t && sync t && mv t record && sync . && echo saved"
WRITEBACK = "data=writeback,nodelalloc,noauto_da_alloc"
PROGRAM_SOURCE = SOURCE / "tests/torture/save_record.c"


def line_of(comment):
    return next(number for number, line in enumerate(PROGRAM_SOURCE.read_text().splitlines(), 1) if f"/* {comment} */" in line)


def timings_of(failure):
    return {place["timing"] for place in failure["occurs"] if place["failed"]}


class CallScenario(TortureScenario):
    def save(self, work, *words, trials=24, check=OLD_OR_NEW, **options):
        return self.report("--setup", "echo old > record", "--trials", trials, *words, work=work, check=check, **options)

    def python(self, script):
        (self.scratch / "work.py").write_text(script)
        return f"{sys.executable} -S {self.scratch}/work.py"

    def assert_blames(self, report, pattern, call, path):
        example = report["failures"][0]["example"]
        self.assertEqual((example["pattern"], example["call"]["path"]), (pattern, path), example)
        self.assertIn(call, example["call"]["call"])
        return example


class Timings(CallScenario):
    def setUp(self):
        super().setUp()
        self.require_loop_devices()

    def test_a_bug_of_another_timing_is_found_and_drawn(self):
        report = self.save("echo new > record; sync record", "--html", "page.html", status=3)
        self.assertEqual([one["timing"] for one in report["explored"] if one["trials"]], ["natural", "commits", "writeback"])
        self.assertEqual(timings_of(report["failures"][0]), {"commits", "writeback"})
        example = self.assert_blames(report, "truncated before rewritten", "open", "record")
        self.assertEqual([(file["file"], file["difference"]) for file in example["differences"]], [("record", "has 0 bytes, not 4")])
        self.assert_reproduces(report["failures"][0])

        self.require_ci_program("chromium")
        with chromium() as browser:
            browser.open(self.scratch / "page.html")
            self.assertEqual(browser.complaints, [])
            self.assertIn("O_TRUNC", browser.evaluate("document.querySelector('.timeline .blamed').textContent"))
            self.assertEqual(browser.evaluate("document.querySelector('.timeline .cut').textContent"), "power cut")

    def test_a_later_file_can_overtake_an_earlier_one(self):
        work = "seq 9 >> data; echo valid >> index; sync data index"
        check = "[ ! -s index ] || [ -s data ]"
        report = self.report("--setup", "touch data index", "--trials", 16, work=work, check=check, status=3)
        self.assertIn("reversed", timings_of(report["failures"][0]))
        self.assertIn("fsync of data", self.assert_blames(report, "two writes reordered", "write", "data")["fix"])
        self.report("--setup", "touch data index", "--trials", 24, work=work.replace("data;", "data; sync data;", 1), check=check)

    def test_a_mapped_write_is_written_back_early_and_named(self):
        script = ("import mmap, os\n"
                  "data, log = (mmap.mmap(os.open(name, os.O_RDWR), 0) for name in ('data', 'log'))\n"
                  "data[0] = 1; log[0] = 1; log.flush(); data.flush()\n")
        options = ("--setup", "head -c 4k /dev/zero | tee data > log", "--trials", 16)
        check = "cmp -s -n 1 data /dev/zero || ! cmp -s -n 1 log /dev/zero"
        report = self.report(*options, work=self.python(script), check=check, status=3)
        self.assertIn("after msync(log", self.assert_blames(report, "two writes reordered", "mapped write", "data")["fix"])
        self.report(*options, work=self.python(script.replace("data[0] = 1; ", "").replace("data.flush", "data[0] = 1; data.flush")), check=check)

    def test_a_daemon_is_traced_and_a_stopped_job_stays_stopped(self):
        work = ("sleep 9 & kill -STOP $!; until grep -q '^State:.[Tt]' /proc/$!/status; do :; done; kill -9 $!; "
                "(setsid sh -c 'echo new > record; sync record; : > done' &); until [ -e done ]; do sleep 0.01; done")
        self.assert_blames(self.save(work, status=3, trials=12), "truncated before rewritten", "open", "record")

    def test_one_call_is_not_crowded_out_by_a_loop(self):
        report = self.save("for n in $(seq 150); do echo $n >> log; done; echo new > record; sync record; seq 9 >> log", status=3)
        self.assert_blames(report, "truncated before rewritten", "open", "record")
        self.assertLess(report["coverage"]["covered"], report["coverage"]["total"])
        self.assertIn("long loops", report["not_explored"][0])

    def test_a_workload_that_cannot_be_repeated_raises_no_false_alarm(self):
        outside = self.scratch / "expected"
        report = self.save(f"date +%N > {outside}; cp {outside} t && sync t && mv t record", trials=6,
                           check=f"grep -q old record || cmp record {outside}")
        self.assertIn("outside the drive", report["not_explored"][0])

    def test_thorough_says_where_a_failure_occurs_and_shards_agree(self):
        self.require_programs("mkfs.xfs", "mkfs.btrfs")
        words = ("--thorough", "--size", "320M", "--results", "out")
        for shard in ("0/2", "1/2"):
            self.save("seq 3000 >> record; sync record", *words, "--shard", shard, trials=40, status=None,
                      check="tr -d '\\0' < record | cmp - record")
        report = json.loads(flashfuse("torture", "--merge", self.scratch / "out", "--json", status=3).stdout)
        self.assertEqual({trial["file_system"] for trial in report["trials"]}, {"ext4", f"ext4 ({WRITEBACK})", "xfs", "btrfs"})
        self.assertEqual({place["file_system"] for failure in report["failures"] for place in failure["occurs"] if place["failed"]},
                         {f"ext4 ({WRITEBACK})"})
        self.assertIn("zeros", report["failures"][0]["example"]["differences"][0]["difference"])
        self.assert_reproduces(report["failures"][0])

    def test_thorough_passes_a_safe_save_and_names_what_it_left_out(self):
        report = self.save(SAFE_SAVE, "--thorough", trials=50)
        self.assertEqual([gap.partition(":")[0] for gap in report["not_explored"]], ["xfs", "btrfs"])


class Causes(CallScenario):
    def test_each_bug_of_the_file_store_is_named(self):
        self.require_loop_devices()
        for bug, fault, pattern, call, path, fix in (
                ("no-fsync", "power-cut", "renamed before synced", "rename", "record-1", "fsync of new"),
                ("no-folder-fsync", "power-cut", "directory not synced", "rename", "record-1", 'fsync of the directory "."'),
                ("ignored-error", "fail-flush", "an error ignored", "fsync", ".", "Check the result"),
                ("no-checksum", "corrupt", "damage not detected", "write", "new", "checksum")):
            with self.subTest(bug):
                report = self.recipe("file-store", "--fault", fault, "--trials", 20, status=3, BUG=bug, RECORDS="1")
                self.assertIn(fix, self.assert_blames(report, pattern, call, path)["fix"])

    def test_following_the_advice_fixes_a_c_program(self):
        """It is static and threaded. Each round takes the step that the last report asked for."""
        self.require_loop_devices()
        self.require_programs("gcc")
        program = self.scratch / "save"
        run("gcc", "-g", "-O2", "-static", "-pthread", "-o", program, PROGRAM_SOURCE)
        for steps, words, pattern, call, function, advice in (
                ("fsync", [], "truncated before rewritten", "open", "save_record", "temporary file"),
                ("temporary directory", ["--fs-options", WRITEBACK], "renamed before synced", "rename", "save_record", "fsync of record.new"),
                ("temporary fsync", [], "directory not synced", "rename", "save_record", "fsync of the directory"),
                ("temporary fsync directory", ["--fault", "fail-write"], "an error ignored", "sync", "sync_or_exit", "Check the result")):
            with self.subTest(pattern):
                example = self.save(f"{program} {steps}", *words, trials=16, status=3)["failures"][0]["example"]
                source = example["call"]["source"][0]
                self.assertEqual((example["pattern"], source["function"], source["line"]), (pattern, function, line_of(f"the {call}")))
                self.assertIn(advice, example["fix"])
                self.save(f"{program} temporary fsync directory errors", *words, trials=16)

    def test_a_file_that_differs_harmlessly_is_not_blamed(self):
        self.require_loop_devices()
        report = self.save("echo started > a.log; echo new >> record; echo saved; echo ended >> a.log", trials=8, status=3)
        example = self.assert_blames(report, "acknowledged before synced", "write", "record")
        self.assertEqual([(file["file"], file["matters"]) for file in example["differences"]], [("record", True), ("a.log", False)])

    def test_a_premature_acknowledgement_is_told_from_a_later_overwrite(self):
        self.require_loop_devices()
        check = '! grep -q saved "$FLASHFUSE_OUTPUT" || grep -q new record'
        example = self.save("echo saved; echo new >> record; sync record", check=check, trials=4, status=3)["failures"][0]["example"]
        self.assertEqual((example["pattern"], example["call"]["text"]), ("acknowledged before synced", 'print("saved")'))
        report = self.save(f"{SAFE_SAVE}; echo newer > record; sync record", check=check, status=3)
        self.assert_blames(report, "truncated before rewritten", "open", "record")

    def test_a_gap_between_two_calls_is_named(self):
        self.require_loop_devices()
        report = self.save("echo new > t; sync t; rm record; mv t record", status=3)
        self.assertIn("Leave out", self.assert_blames(report, "update not atomic", "unlink", "record")["fix"])

    def test_a_deleted_files_data_is_told_from_a_torn_append(self):
        self.require_loop_devices()
        steps = ("--size", "16M", "--setup", "yes secret > all; sync all; rm all", "--trials", 12, "--fs-options")
        recipe = {"work": "echo new >> log; sync log", "check": "! grep -qs '[cr]' log"}
        self.assert_blames(self.report(*steps, WRITEBACK, status=3, **recipe), "stale data exposed", "write", "log")
        self.report(*steps, WRITEBACK.replace("writeback", "ordered"), **recipe)

    def test_calls_are_traced_for_any_user_and_fault(self):
        report = self.save("seq 2000 > f; sync f", "--fault", "corrupt", trials=2, check="seq 2000 | cmp - f", status=3)
        self.assertEqual(self.assert_blames(report, "damage not detected", "write", "f")["call"]["process"], "seq")

    def test_torture_under_a_tracer_runs_untraced(self):
        self.require_programs("strace")
        result = run("strace", "-f", "--seccomp-bpf", "-e", "trace=chroot", "-o", "/dev/null", PROGRAM, "torture", "--size", "32M", "--fault", "lose",
                     "--workload", "echo 1 > f", "--check", "cat f || exit 10", env={**self.environment, "LSAN_OPTIONS": "detect_leaks=0"})
        self.assertIn("Not explored: the workload's calls: ptrace is not available", result.stdout)

    def test_a_workload_that_is_a_tracer_runs_untraced(self):
        self.require_programs("strace")
        fault = "power-cut" if os.geteuid() == 0 else "fail-write"
        report = self.save(f"strace -o /dev/null sh -c '{SAFE_SAVE}'", "--fault", fault, trials=4, check="true", status=None)
        self.assertEqual(len(report["explored"]), 1)
        self.assertIn("uses ptrace itself", report["not_explored"][0])


if __name__ == "__main__":
    main()
