"""Replay in virtual time, as a user runs it."""

import csv
import json
import os
import pty
import subprocess
import tarfile
import time
from pathlib import Path

from support.scenario import MIB, PROGRAM, Scenario, flashfuse, main, run
from support.traces import SAMPLE, SAMPLE_TOTALS, generated, replayed, strict_json, totals

COMPRESSORS = ("gzip", "xz", "zstd", "bzip2")


def compressed(tool, data):
    return subprocess.run([tool, "-c"], input=data, capture_output=True, check=True).stdout


class Reading(Scenario):
    def test_the_sample_is_the_same_as_binary_text_and_dump(self):
        self.require_programs("blkparse")
        text, dump = self.scratch / "text", self.scratch / "dump"
        text.write_text(run("blkparse", "-D", SAMPLE.parent, "-i", "sqlite", "-d", dump).stdout)
        binary = replayed(SAMPLE)
        self.assertEqual(totals(binary), SAMPLE_TOTALS)
        for other in (text, dump):
            self.assertEqual(totals(replayed(other)), SAMPLE_TOTALS)
            self.assertEqual(replayed(other)["latency_us"], binary["latency_us"])

    def test_the_corpus_has_its_known_totals(self):
        if not os.environ.get("FLASHFUSE_TRACES"):
            print("FLASHFUSE_TRACES is not set: only the project's own traces are tested")
            rows = [dict(zip(("file", "reads", "writes"), (SAMPLE, *SAMPLE_TOTALS)))]
        else:
            folder = Path(os.environ["FLASHFUSE_TRACES"])
            table = csv.DictReader((folder / "totals.tsv").read_text().splitlines(), delimiter="\t")
            rows = [{**row, "file": folder / row["file"]} for row in table]
        self.assertTrue(rows)
        for row in rows:
            with self.subTest(row["file"]):
                result = replayed(row.pop("file"))
                for key, total in row.items():
                    self.assertEqual((result["trace"][key], result["host"][key]), (int(total), int(total)))

    def test_layouts_that_people_publish(self):
        folder = Path(__file__).parent / "field"
        rows = list(csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t"))
        self.assertEqual(len(rows), len(list(folder.iterdir())) - 1)
        for row in rows:
            with self.subTest(row["file"]):
                if row["reads"] == "refuse":
                    self.assertIn("log_offset", flashfuse("replay", folder / row["file"], status=2).stderr)
                    continue
                result = flashfuse("replay", folder / row["file"], *row["options"].split(), "--json")
                trace = strict_json(result.stdout)["flashfuse"]["trace"]
                for key in ("reads", "writes", "bytes_read", "bytes_written"):
                    self.assertEqual(trace[key], int(row[key]))
                self.assertAlmostEqual(trace["seconds"], float(row["seconds"]), delta=0.005)
                self.assertEqual(result.stderr, "")
        self.assertEqual(replayed(folder / "android-insert-complete.txt")["host"]["flushes"], 3 + 1)  # one is FUA

    def test_blkparse_in_other_layouts(self):
        self.require_programs("blkparse")

        def printed(layout):
            return run("blkparse", "-D", SAMPLE.parent, "-i", "sqlite", "-f", layout + "\\n").stdout

        in_bytes = printed("%D %2c %8s %5T.%9t %5p %2a %3d %S + %N [%C]")
        self.assertEqual(totals(replayed("-", input=in_bytes)), SAMPLE_TOTALS)
        columns = "--columns=action,op,size:bytes,offset:sectors,time:s,device"
        self.assertEqual(totals(replayed("-", columns, input=printed("%a %d %N %S %T.%9t %M:%m"))), SAMPLE_TOTALS)

    def test_fio_logs_agree_with_fio(self):
        self.require_programs("fio")
        job = "--name=a --ioengine=null --size=4M --rw=randrw --bsrange=4k-64k --log_offset=1 --output-format=json"
        logs = f"--write_lat_log={self.scratch}/a", f"--write_iolog={self.scratch}/io"
        report = json.loads(run("fio", *job.split(), *logs).stdout)["jobs"][0]
        expected = tuple(report[kind][key] for key in ("total_ios", "io_bytes") for kind in ("read", "write"))
        for log in ("a_clat.1.log", "io"):
            self.assertEqual(totals(replayed(self.scratch / log))[:4], expected)

    def test_compressed_files_whole_joined_cut_off_and_damaged(self):
        self.require_programs(*COMPRESSORS)
        plain = generated(self.scratch, "uniform", "--requests", "60k", "--span", "8M").read_bytes()
        middle = plain.index(b"\n", len(plain) // 2) - 3
        path = self.scratch / "packed"
        for tool in COMPRESSORS:
            with self.subTest(tool):
                whole = compressed(tool, plain)
                for data in (whole, compressed(tool, plain[:middle]) + compressed(tool, plain[middle:])):
                    path.write_bytes(data)
                    self.assertEqual(replayed(path)["replay"]["requests"], 60_000)
                path.write_bytes(whole[:-2000])
                result = flashfuse("replay", path, "--json")
                self.assertIn("cut off", result.stderr)
                self.assertIn(json.loads(result.stdout)["flashfuse"]["replay"]["requests"], range(1, 60_000))
                path.write_bytes(whole[:-3000] + bytes([whole[-3000] ^ 1]) + whole[-2999:])
                self.assertIn("damaged", flashfuse("replay", path, "--skip-bad", status=2).stderr)

    def test_a_tar_archive_is_read_like_its_files(self):
        folder = self.scratch / "capture"
        folder.mkdir()
        for file in SAMPLE.parent.glob("sqlite.blktrace.*"):
            (folder / f"{file.name}.gz").write_bytes(compressed("gzip", file.read_bytes()))
        (folder / "README.txt").write_text("1 2 3 4 5\n")
        (folder / "about").write_text("Recorded on a small board\n")
        for mode in ("w", "w:gz", "w:xz"):
            with self.subTest(mode):
                with tarfile.open(self.scratch / "packed", mode) as archive:
                    archive.add(folder, "capture")
                with open(self.scratch / "packed", "rb") as packed:
                    result = flashfuse("replay", "-", "--json", stdin=packed)
                self.assertEqual(strict_json(result.stdout)["flashfuse"]["latency_us"], replayed(SAMPLE)["latency_us"])
                self.assertRegex(result.stderr, r"^.*left out .*capture/about.*\n$")

    def test_a_tar_archive_that_is_cut_off_or_holds_no_trace(self):
        packed = self.scratch / "packed.tar"
        with tarfile.open(packed, "w") as archive:
            archive.add(generated(self.scratch, "uniform", "--requests", "9k"), "trace")
        packed.write_bytes(packed.read_bytes()[:100_000])
        self.assertIn("cut off", flashfuse("replay", packed).stderr)
        with tarfile.open(packed, "w") as archive:
            archive.add(__file__, "README")
        self.assertIn("holds no trace", flashfuse("replay", packed, status=2).stderr)

    def test_standard_input_loops_like_a_file(self):
        trace = generated(self.scratch, "zipf", "--requests", "40k", "--span", "32M")
        piped = replayed("-", "--loops", 2, input=trace.read_text())
        self.assertEqual(piped["replay"]["requests"], 80_000)
        self.assertEqual(piped["latency_us"], replayed(trace, "--loops", 2)["latency_us"])

    def test_bad_input_is_named_and_can_be_skipped(self):
        trace = self.scratch / "bad.trace"
        trace.write_text("0 0 8 8 1\n5 0 eight 8 1\n9 0 8 8 0\n")
        self.assertIn(f"{trace}: line 2: the address 'eight'", flashfuse("replay", trace, status=2).stderr)
        self.assertEqual(replayed(trace, "--skip-bad")["trace"]["skipped"], 1)
        flashfuse("replay", "/dev/zero", status=2)
        flashfuse("replay", self.scratch / "missing", status=2)

    def test_a_terminal_sees_progress(self):
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        self.start(PROGRAM, "replay", SAMPLE, "--loops", "1M", stdout=subprocess.DEVNULL, stderr=theirs)
        os.close(theirs)
        seen, deadline = b"", time.monotonic() + 60
        while b"replaying [" not in seen and time.monotonic() < deadline:
            seen += os.read(ours, 100)
        self.assertIn(b"replaying [", seen)


class Results(Scenario):
    def test_the_seed_decides_every_byte(self):
        def output(seed):
            return flashfuse("replay", SAMPLE, "--wear", 2500, "--seed", seed, "--json").stdout

        self.assertEqual(output(7), output(7))
        self.assertNotEqual(*(json.loads(output(seed))["flashfuse"]["errors"] for seed in (7, 8)))

    def test_microseconds_and_nanoseconds_agree(self):
        def result(scale, *options):
            rows = "".join(f"{row * 37 * scale} 0 {row * 40 % 999} 16 {row % 2}\n" for row in range(2000))
            found = replayed("-", *options, input=rows)
            del found["trace"]["time_unit"]
            return found

        self.assertEqual(result(1, "--time-unit", "us"), result(1000))
        self.assertNotEqual(result(1), result(1000))

    def test_read_only_write_only_and_empty_traces(self):
        reads = replayed(generated(self.scratch, "uniform", "--requests", 500, "--read-share", 1))
        self.assertEqual(reads["errors"]["bits_read"], 500 * 4096 * 8, "every read finds a page that was filled")
        self.assertEqual(reads["flash"]["pages_programmed"]["host"], 0)
        self.assertEqual((reads["write_amplification"], reads["latency_us"]["write"]["mean"]), (None, None))
        writes = replayed(generated(self.scratch, "uniform", "--requests", 500, "--read-share", 0))
        self.assertAlmostEqual(writes["write_amplification"], 1, delta=0.1)
        self.assertIsNone(writes["latency_us"]["read"]["mean"])
        self.assertEqual(totals(replayed("-", input="")), (0,) * 8)
        self.assertIn("no requests", flashfuse("replay", "-", input="").stderr)

    def test_the_drive_is_sized_to_the_footprint_and_never_wraps_unasked(self):
        def capacity(*options, status=0):
            rows = "0 0 0 409600 1\n1 0 4000000 8 1\n2 1 0 8 1\n"
            result = flashfuse("replay", "-", "--json", *options, input=rows, status=status)
            return strict_json(result.stdout)["user_capacity"]["bytes"] if status == 0 else result.stderr

        self.assertEqual(capacity(), 201 * MIB)
        self.assertEqual(capacity("--addresses", "exact"), 1954 * MIB)
        self.assertEqual(capacity("--set", "size=300M"), 300 * MIB)
        self.assertIn("--addresses wrap", capacity("--size", "64M", status=2))
        self.assertEqual(capacity("--size", "64M", "--addresses", "wrap"), 64 * MIB)

    def test_the_warm_up_is_left_out(self):
        result = replayed(SAMPLE, "--loops", 3, "--warmup", 2 * replayed(SAMPLE)["replay"]["requests"])
        self.assertEqual(totals(result), SAMPLE_TOTALS)
        self.assertEqual(result["host"]["bytes_written"], result["trace"]["bytes_written"])

    def test_a_stray_time_does_not_age_the_drive(self):
        result = replayed("-", input=f"0 0 8 8 1\n1000 0 8 8 1\n{40 * 365 * 86_400 * 10**9} 0 8 8 1\n")
        self.assertLess(result["age_seconds"], 1)
        self.assertEqual(result["trace"]["stray_times"], 1)

    def test_an_overloaded_drive_holds_the_host_back(self):
        def latency(requests, *options):
            result = replayed("-", *options, input="".join(f"{row}000 0 0 8 1\n" for row in range(requests)))
            return result["latency_us"]["read"]["mean"], result["replay"]["held_back"]

        (short, _), (long, held_back) = latency(2000), latency(20_000)
        self.assertAlmostEqual(long / short, 1, delta=0.05)
        self.assertGreater(held_back, 19_000)
        (short, _), (long, held_back) = latency(2000, "--queue-depth", 0), latency(20_000, "--queue-depth", 0)
        self.assertGreater(long / short, 5)
        self.assertEqual(held_back, 0)

    def test_a_flush_ahead_and_fua_wait_for_the_flash(self):
        def latency(flags):
            rows = f"8,0 0 1 0.0 7 Q W 0 + 8 [a]\n8,0 0 2 0.0 7 Q {flags} 8 + 8 [a]\n"
            return replayed("-", input=rows)["latency_us"]["write"]["max"]

        self.assertGreater(min(latency("FW"), latency("WF")), 5 * latency("W"))

    def test_acceleration_turns_hammering_into_loss_unless_protected(self):
        hammer = generated(self.scratch, "hammer", "--requests", "100k", "--span", "1M")

        def lost(*options):
            return replayed(hammer, *options)["errors"]["uncorrectable_reads"]

        self.assertEqual((lost("--unprotected"), lost("--accelerate", 1000)), (0, 0))
        self.assertGreater(lost("--unprotected", "--accelerate", 1000), 0)

    def test_a_worn_out_drive_says_what_it_took_and_when(self):
        trace = generated(self.scratch, "uniform", "--requests", "2k", "--span", "8M", "--read-share", 0, "--rate", 100)
        drive = "--size", "16M", "--set", "endurance.rated_cycles=3"
        life = replayed(trace, *drive, "--until-worn")
        worn, loops = life["replay"]["worn_out"], life["replay"]["loops"]
        self.assertEqual(life["replay"]["refused"], 1)
        self.assertEqual(worn["bytes_written"], life["host"]["bytes_written"])
        self.assertAlmostEqual(worn["seconds"], worn["bytes_written"] / 4096 / 100, delta=0.5)
        self.assertAlmostEqual(worn["drive_writes_per_day"], 100 * 4096 * 86_400 / (16 * MIB), delta=5)
        warmed = replayed(trace, *drive, "--until-worn", "--warmup", 3000)
        self.assertEqual(warmed["replay"]["worn_out"], worn)
        self.assertEqual(warmed["host"]["writes"], life["host"]["writes"] - 3000)
        self.assertIn("warm-up", flashfuse("replay", trace, *drive, "--until-worn", "--warmup", "10M", status=2).stderr)
        too_long = *drive, "--loops", loops + 2
        self.assertEqual(replayed(trace, *too_long)["replay"]["worn_out"], worn)
        self.assertRegex(flashfuse("replay", trace, *too_long).stdout, r"(?s)accepted of .*20 s a loop.*read-only after")
        self.assertIn("writes", flashfuse("replay", "-", "--until-worn", input="0 0 8 8 1\n", status=2).stderr)

    def test_disturbed_table_pages_do_not_slow_every_read(self):
        trace = generated(self.scratch, "uniform", "--requests", "100k", "--span", "256M", "--read-share", 1, "--rate", 10)
        result = replayed(trace, "--profile", "crucial-bx500", "--size", "256M", "--accelerate", 1000,
                          "--set", "policy.reclaim=off")
        self.assertGreater(result["flash"]["pages_programmed"]["map"], 0)
        self.assertLess(result["latency_us"]["read"]["p50"], 300)

    def test_the_summary_says_what_was_assumed(self):
        summary = flashfuse("replay", SAMPLE).stdout
        for phrase in ("blktrace format", "Q events", "in ns", "addresses in sectors", "fit:", "32 in flight", "1321 reads"):
            self.assertIn(phrase, summary)


if __name__ == "__main__":
    main()
