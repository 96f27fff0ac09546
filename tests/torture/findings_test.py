"""`torture` finds the bugs that are there, blames the right party, and raises no false alarm."""

import hashlib
import re
from pathlib import Path

from support.scenario import PROGRAM, SOURCE, Drive, main, run
from support.torturing import TortureScenario


class PowerCuts(TortureScenario):
    def setUp(self):
        super().setUp()
        self.require_loop_devices()

    def test_sqlite_survives_on_each_file_system(self):
        self.require_programs("sqlite3", "mkfs.xfs", "mkfs.btrfs")
        for kind, journal, sync in (("ext4", "DELETE", "EXTRA"), ("xfs", "WAL", "FULL"), ("btrfs", "WAL", "FULL")):
            with self.subTest(kind):
                report = self.recipe("sqlite", "--size", "320M", "--fs-type", kind, "--trials", 20,
                                     JOURNAL=journal, SYNC=sync, ROWS="2")
                self.assertEqual((report["file_system"], report["outcomes"]["sound"]), (kind, 20))

    def test_a_missing_fsync_is_found_and_reproduced(self):
        for bug, message in (("no-fsync", "is damaged"), ("no-folder-fsync", "is gone")):
            with self.subTest(bug):
                failure, = self.recipe("file-store", "--trials", 8, status=3, BUG=bug, RECORDS="2")["failures"]
                self.assertIn(message, failure["example"]["printed"])
                self.assert_reproduces(failure, RECORDS="2")

    def test_a_name_that_gets_ahead_of_its_data_is_found_with_no_acknowledgement(self):
        self.torture("--trials", 10, work="seq 2000 > new; mv new f", check="[ ! -e f ] || seq 2000 | cmp - f", status=3)

    def test_the_output_is_neither_early_nor_late(self):
        """With three flushed files there, the third may or may not be acknowledged yet, but the second must be."""
        check = ('acknowledged=$(wc -l < "$FLASHFUSE_OUTPUT"); there=$(find . -type f -size +0 | wc -l); '
                 "[ $there = $acknowledged ] || [ $there = $((acknowledged + 1)) ]")
        report = self.report("--trials", 30, check=check,
                             work="for n in 1 2 3; do echo > $n; sync $n .; echo $n > /dev/stdout; done")
        self.assertEqual({trial["details"]["output_bytes"] for trial in report["trials"]}, {0, 2, 4, 6})
        self.assertEqual(report["coverage"]["covered"], report["coverage"]["total"])

    def test_the_dropped_writes_are_reduced_to_the_one_that_matters(self):
        failure, = self.report(
            "--setup", "head -c 256k /dev/zero > f", "--trials", 4, status=3,
            work="head -c 256k /dev/zero | tr '\\0' x | dd of=f bs=256k iflag=fullblock oflag=direct conv=notrunc; echo done",
            check='! grep -q done "$FLASHFUSE_OUTPUT" || [ "$(tail -c +81921 f | head -c 1)" = x ]')["failures"]
        example = failure["example"]
        self.assertGreaterEqual(example["dropped_pieces"], 64)
        self.assertEqual([(place["file"], place["file_offset"], place["length"]) for place in example["places"]],
                         [("f", 81920, 4096)])
        self.assertEqual((example["last_output"], example["drive_at_fault"]), ("done", False))
        self.assert_reproduces(failure)

    def test_a_file_system_that_does_not_mount_is_its_own_outcome(self):
        """The work wipes the superblock behind the file system's back, and puts it back."""
        work = ('disk=../mount/disk; dd="dd bs=4k count=1 conv=notrunc,fsync"; $dd if=$disk of=saved; '
                "$dd if=/dev/zero of=$disk; $dd if=saved of=$disk")
        report = self.report("--trials", 20, work=work, check="true", status=3)
        self.assertEqual((report["outcomes"]["failed"], report["failures"][0]["outcome"]), (0, "unmountable"))

    def test_a_drive_that_breaks_its_word_gets_the_blame(self):
        for mode in ("paired-page", "loses-flushed"):
            with self.subTest(mode):
                report = self.report("--set", f"power_cut.mode={mode}", "--trials", 20, status=3)
                self.assertEqual({failure["example"]["drive_at_fault"] for failure in report["failures"]}, {True})

    def test_the_drive_decides_whether_an_overwrite_can_be_lost_or_torn(self):
        options = {"work": "tr '\\0' x < f | dd of=f bs=4k oflag=direct conv=notrunc; echo done",
                   "check": "case $(tr -d '\\0' < f | wc -c) in 4096) ;; 0) ! grep -q done $FLASHFUSE_OUTPUT || exit 10 ;; *) exit 1; esac"}
        for mode, outcomes in (("capacitors", {"sound"}), ("honours-flushes", {"sound", "noticed"}),
                               ("torn-pages", {"sound", "noticed", "failed"})):
            report = self.report("--setup", "head -c 4k /dev/zero > f", "--set", f"power_cut.mode={mode}", "--trials", 24,
                                 status=None, **options)
            self.assertEqual({trial["outcome"] for trial in report["trials"]}, outcomes, mode)

    def test_buffered_output_gets_a_warning(self):
        work = "{ for n in 1 2 3 4 5; do echo > $n; sync $n; echo $n; done; } | tac"
        self.assertIn("buffered", self.torture("--trials", 1, work=work, check="true").stderr)
        prompt = "for n in 1 2 3 4 5; do echo > $n; sync $n; done; for n in 1 2 3 4 5; do echo >> $n; echo $n; done"
        self.assertNotIn("buffered", self.torture("--trials", 1, work=prompt, check="true").stderr)

    def test_torn_metadata_does_not_fail_a_correct_application(self):
        self.require_programs("mkfs.btrfs")
        report = self.report("--fs-type", "btrfs", "--size", "256M", "--set", "power_cut.mode=torn-pages", "--trials", 160)
        self.assertIn("the file system does not mount", [trial["details"].get("torn_metadata") for trial in report["trials"]])

    def test_damage_to_the_file_system_is_not_blamed_on_the_application(self):
        """Behind the file system's back, the workload wipes a folder's block, and puts it back."""
        work = ('disk=../mount/disk; dd="dd bs=4k count=1 conv=notrunc,fsync"; block=$(/sbin/debugfs -R "bmap d 0" $disk); '
                "$dd if=$disk skip=$block of=saved; $dd if=/dev/zero of=$disk seek=$block; $dd if=saved of=$disk seek=$block")
        failure, = self.report("--setup", "mkdir d; echo > d/f", "--trials", 20, work=work, check="cat d/f", status=3)["failures"]
        self.assertIn("e2fsck", failure["example"]["file_system_damage"])
        self.assertIn("The file system itself is damaged", failure["example"]["cause"])

    def test_a_recovery_must_survive_a_second_cut(self):
        options = {"work": "seq 1000 > t && sync t && mv t log && sync . && echo saved",
                   "check": '! grep -q saved "$FLASHFUSE_OUTPUT" || seq 1000 | cmp - data'}
        safe = self.report("--trials", 4, "--recover", "[ ! -e log ] || { cp log data; sync data .; rm log; }", **options)
        self.assertGreater(sum(trial["details"].get("second_cuts", 0) for trial in safe["trials"]), 3)
        unsafe = self.report("--trials", 4, "--recover", "[ ! -e log ] || { cp log data; rm log; }", status=3, **options)
        self.assertIn("recovery is not safe to interrupt", unsafe["failures"][0]["example"]["cause"])
        self.assert_reproduces(unsafe["failures"][0])

    def test_the_readme_finds_what_it_shows(self):
        self.require_programs("sqlite3")
        command, shown = re.search(r"```sh\n(flashfuse torture.*?)```.*?```text\n(.*?)```",
                                   (SOURCE / "README.md").read_text(), re.DOTALL).groups()
        output = run("sh", "-c", f'flashfuse() {{ "{PROGRAM}" "$@" --trials 30; }}; {command}', status=3, env=self.environment).stdout
        for label in re.findall(r"^  (Last output|Pattern .*|Fix .*sqlite3|Mount it)", shown, re.MULTILINE):
            self.assertIn(label, output)
        run("sh", "-c", f'flashfuse() {{ "{PROGRAM}" "$@" --trials 30; }}; '
            + command.replace("INSERT", "PRAGMA synchronous = EXTRA; INSERT"), env=self.environment)


class OtherFaults(TortureScenario):
    def test_a_lost_block_is_noticed_and_a_corrupt_one_needs_a_checksum(self):
        for fault in ("lose", "corrupt"):
            report = self.recipe("file-store", "--fault", fault, "--trials", 4, RECORDS="2")
            self.assertEqual(report["outcomes"]["noticed"], 4)
        failure, = self.recipe("file-store", "--fault", "corrupt", "--trials", 4, status=3, BUG="no-checksum",
                               RECORDS="2")["failures"]
        self.assertIn(failure["example"]["places"][0]["file"], ("record-1", "record-2"))
        self.assert_reproduces(failure, BUG="no-checksum", RECORDS="2")

    def test_each_block_is_lost_once_and_alone(self):
        check = ("for f in a b; do for n in 0 1; do dd if=$f of=/dev/null bs=4k skip=$n count=1 status=none 2> /dev/null "
                 '|| bad="$bad$f $((n * 4096))"; done; done; echo "$bad"; [ -z "$bad" ]')
        report = self.report("--fault", "lose", "--setup", "head -c 8k /dev/urandom > a", check=check, status=3,
                             work="head -c 4k /dev/urandom > b")
        self.assertCountEqual([f"{trial['details']['file']} {trial['details']['file_offset']}" for trial in report["trials"]],
                              ["a 0", "a 4096", "b 0"])
        self.assert_reproduces(report["failures"][0])

    def test_each_write_that_a_file_still_holds_is_dropped_once_and_alone(self):
        put = "printf $1 | dd of=f bs=4k seek=$2 conv=notrunc,sync,fsync status=none"
        report = self.report("--fault", "drop-write", "--setup", "head -c 12k /dev/zero | tr '\\0' o > f", status=3,
                             work=f"put() {{ {put}; }}; put a 0; put b 2; put c 0",
                             check="""s=$(for n in 1 4097 8193; do tail -c +$n f | head -c 1; done); echo $s; [ $s = cob ]""")
        self.assertEqual([(trial["details"]["file_offset"], trial["message"]) for trial in report["trials"]],
                         [(8192, "coo"), (0, "aob")])
        self.assert_reproduces(report["failures"][0])

    def test_a_full_disk_reaches_the_workload_on_each_file_system(self):
        self.require_loop_devices()
        self.require_programs("mkfs.xfs", "mkfs.btrfs")
        save = "dd if=/dev/zero of=new bs=1M count=1 status=none"
        for kind in ("ext4", "xfs", "btrfs"):
            with self.subTest(kind):
                words = ("--fault", "disk-full", "--fs-type", kind, "--size", "320M", "--setup", f"{save}; mv new data")
                check = "[ $(wc -c < data) = 1048576 ] && head -c 4M /dev/zero > room"
                report = self.report(*words, work=f"{save} && mv new data", check=check)
                self.assertIn(1, [trial["details"]["work_status"] for trial in report["trials"]])
        self.torture("--fault", "disk-full", *words[-2:], work=f"{save}; mv new data", check=check, status=3)

    def test_a_brief_shortage_shows_an_ignored_error(self):
        self.require_loop_devices()
        report = self.report("--fault", "disk-full", work="for n in 1 2 3; do printf %4096d $n >> log; done; true", status=3,
                             check="""case $(cat log | tr -d ' ') in "" | 1 | 12 | 123) ;; *) exit 1; esac""")
        self.assertEqual({trial["details"]["is_brief"] for trial in report["trials"] if trial["outcome"] == "failed"}, {True})

    def test_a_recovery_runs_before_the_check_and_is_judged_like_it(self):
        report = self.report("--fault", "lose", "--recover", "cp f copy || exit 7", work="seq 99 > f", check="cmp f copy", status=3)
        self.assertEqual(report["failures"][0]["symptom"], "the recovery exited 7")

    def test_an_ignored_fsync_error_is_found(self):
        self.require_loop_devices()
        for fault in ("fail-write", "fail-flush"):
            with self.subTest(fault):
                self.recipe("file-store", "--fault", fault, RECORDS="1")
                report = self.recipe("file-store", "--fault", fault, status=3, BUG="ignored-error", RECORDS="1")
                self.assertIn("an error ignored", report["failures"][0]["example"]["pattern"])
                self.assert_reproduces(report["failures"][0], RECORDS="1")

    def test_a_failed_write_reaches_the_work(self):
        report = self.report("--fault", "fail-write", "--trials", 6, check="true",
                             work="dd if=/dev/urandom of=f bs=4k count=20 oflag=direct,dsync")
        self.assertIn(1, [trial["details"]["work_status"] for trial in report["trials"]])

    def test_failed_metadata_with_no_journal_does_not_fail_a_correct_application(self):
        self.require_loop_devices()
        report = self.report("--fault", "fail-write", "--fs-type", "ext2", work="mkdir a b; echo > a/f; echo > b/f", check="ls -lR")
        self.assertIn(True, [trial["details"].get("took_effect") for trial in report["trials"]])

    def test_wear_says_where_it_first_fails(self):
        report = self.report("--fault", "wear", "--trials", 3, status=3, work="head -c 2M /dev/urandom > f; cksum f",
                             check='cksum f 2> /dev/null | cmp -s - "$FLASHFUSE_OUTPUT"')
        self.assertEqual([trial["details"]["wear"] for trial in report["trials"]], [1000, 2000, 3000])
        self.assertEqual([trial["outcome"] == "sound" for trial in report["trials"]][::2], [True, False])
        self.assertEqual({place["harm"] for place in report["failures"][0]["example"]["places"]}, {"lost"})

    def test_a_starting_drive_is_used_and_never_changed(self):
        self.drive.create("--size", "32M", "--seed", 5).mount(fs=True)
        (self.drive.files / "old").write_bytes(b"x" * 5000)
        self.drive.unmount()

        def digests():
            return {file.name: hashlib.sha256(file.read_bytes()).digest() for file in self.drive.folder.iterdir()}

        before = digests()
        report = self.report("--drive", self.drive.folder, "--fault", "lose", work="true", check="cat old || exit 10")
        self.assertEqual((report["seed"], report["outcomes"]["noticed"]), (5, 2))
        self.assertEqual(digests(), before)

    def test_wear_and_kept_failures_start_from_the_starting_drives_flash(self):
        self.drive.create("--size", "32M", "--wear", 600).mount(fs=True)
        (self.drive.files / "old").write_bytes(b"x" * 500_000)
        self.drive.unmount()
        self.drive.inject("wear", "--cycles", 1400)
        self.assertAlmostEqual(self.drive.figure("wear.erase_count.mean"), 2000, delta=1)
        words = ("--drive", self.drive.folder, "--setup", "seq 999 > new")
        options = {"work": "seq 5 >> new", "check": "cat old new > /dev/null && [ $(wc -l < new) = 1004 ]"}
        worn = self.report(*words, "--fault", "wear", "--trials", 3, status=None, **options)
        self.assertEqual([trial["details"]["wear"] for trial in worn["trials"]], [2000, 2500, 3000])
        self.assertEqual(worn["trials"][0]["outcome"], "sound")

        failure = self.report(*words, "--fault", "lose", "--trials", 2, status=3, **options)["failures"][0]
        self.assertAlmostEqual(Drive(Path(failure["example"]["folder"])).figure("wear.erase_count.mean"), 2000, delta=1)
        self.assert_reproduces(failure)


class Recipes(TortureScenario):
    def test_each_runs(self):
        self.require_programs("git", "setpriv")
        self.require_loop_devices()
        self.assertEqual(self.recipe("rocksdb", "--size", "256M", "--trials", 4)["outcomes"]["sound"], 4)
        self.assertEqual(self.recipe("git", "--fault", "lose", "--trials", 4, status=None, COMMITS="2")["outcomes"]["failed"], 0)


if __name__ == "__main__":
    main()
