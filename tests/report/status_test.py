"""The views of `status` for people and for Prometheus."""

import fcntl
import os
import pty
import re
import signal
import struct
import subprocess
import termios
from pathlib import Path

from support.scenario import MIB, PAGE, PROGRAM, SOURCE, MountScenario, Scenario, flashfuse, main, run, wait_until

METRICS_OF_A_MOUNT = {"host_disk_late_replies_total", "host_disk_late_seconds_total"}


def summary(drive, status=0):
    return flashfuse("status", drive.folder, status=status).stdout


class Stored(Scenario):
    def metrics(self, where, status=0):
        """The samples by name and labels, once promtool has passed them."""
        self.require_ci_program("promtool")
        text = flashfuse("status", where, "--prometheus", status=status, cwd=self.scratch).stdout
        run("promtool", "check", "metrics", input=text)
        samples = [line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#")]
        self.assertEqual(len(samples), len(dict(samples)))
        return {name.removeprefix("flashfuse_"): float(value) for name, value in samples}

    def test_verdicts(self):
        for name, options, verdict in (("blank", [], "Healthy"),
                                       ("bare", ["--fill", "50", "--unprotected"], "Unprotected: .* superblock"),
                                       ("old", ["--wear", "3100"], "Worn: .* 103%")):
            with self.subTest(name):
                self.assertRegex(summary(self.another_drive(name).create("--size", "16M", *options)), f"^{verdict}")

    def test_the_verdict_names_a_disturbed_superblock_before_any_read_fails(self):
        self.drive.create("--size", "16M", "--fill", "50")
        self.assertRegex(summary(self.drive), r"^Healthy: .* reads left")
        self.drive.inject("disturb", "--offset", "4M", "--reads", "12.77M")
        superblock = self.drive.page_at(4 * MIB)["superblock"]
        self.assertRegex(summary(self.drive), rf"^At risk: superblock {superblock} ")
        self.drive.inject("disturb", "--offset", "4M", "--reads", "40M")
        self.assertRegex(summary(self.drive), r"^Data was lost: 27 pages cannot be read.\n\n"
                                              rf"Most at risk superblock {superblock}: 0 reads left")

    def test_the_table_of_blocks_agrees_with_the_json(self):
        self.drive.create("--size", "16M", "--fill", "50", "--wear", "100..900")
        lines = flashfuse("status", self.drive.folder, "--blocks").stdout.splitlines()[1:]
        keys = ("superblock", "kind", "state", "erase_count", "valid_pages")
        self.assertEqual([line.split()[:5] for line in lines],
                         [[str(block[key]) for key in keys] for block in self.drive.status("--blocks")])

    def test_metrics_agree_with_the_json(self):
        trace = flashfuse("generate", "uniform", "--requests", "500").stdout
        flashfuse("replay", "-", "--drive", self.drive.folder, "--size", "16M", "--addresses", "wrap", input=trace)
        own, metrics = self.drive.status()["flashfuse"], self.metrics("drive")
        self.assertEqual(metrics['capacity_bytes{drive="drive"}'], 16 * MIB)
        self.assertEqual(metrics['host_reads_total{drive="drive"}'], own["host"]["reads"])
        self.assertEqual(metrics['decoded_bytes_total{drive="drive"}'] * 8, own["errors"]["bits_read"])
        self.assertEqual(metrics['weakest_reads_left{drive="drive"}'], own["at_risk"][0]["reads_left"])
        self.assertEqual(sum(value for name, value in metrics.items() if name.startswith("pages_programmed")),
                         own["flash"]["pages_programmed"]["total"])

    def test_an_array_has_every_metric_that_the_source_names(self):
        self.drive.create("--size", "48M", "--fill", "50", "--set", "controller.kind=emmc", "--set", "array.members=4")
        flashfuse("replay", "-", "--drive", self.drive.folder, "--force", "--addresses", "wrap",
                  input=flashfuse("generate", "uniform", "--requests", "50").stdout)
        self.drive.inject("fail-member", "2")
        self.drive.inject("replace-member", "2")
        metrics = self.metrics("drive", status=8)
        named = re.findall(r'^    {"(\w+)", "', (SOURCE / "src/report/prometheus.cc").read_text(), re.MULTILINE)
        self.assertGreater(len(named), 40)
        self.assertEqual(set(named) - {name.split("{")[0] for name in metrics}, METRICS_OF_A_MOUNT)
        self.assertEqual(metrics['array_degraded{drive="drive"}'], 1)
        self.assertRegex(summary(self.drive, status=8), "^Failing: the array has lost a member")

    def test_a_hostile_name_stays_a_label(self):
        name = os.fsdecode(b'="} 1\n<b>\\\xff')
        flashfuse("create", self.scratch / name, "--size", "16M")
        self.assertEqual(self.metrics(name)['smart_passed{drive="=\\"} 1\\n<b>\\\\\ufffd"}'], 1)

    def test_watching_a_drive_that_is_not_mounted_shows_it_once(self):
        result = flashfuse("status", self.drive.create("--size", "16M").folder, "--watch")
        self.assertEqual(result.stdout, summary(self.drive))
        self.assertIn("not mounted", result.stderr)


class Mounted(MountScenario):
    def test_a_mount_adds_the_metrics_of_the_hosts_disk(self):
        text = flashfuse("status", self.drive.mount("--size", "16M").folder, "--prometheus").stdout
        self.assertLessEqual(METRICS_OF_A_MOUNT, set(re.findall(r"^flashfuse_(\w+)", text, re.MULTILINE)))

    def test_the_verdict_tells_of_a_failed_read(self):
        self.drive.mount("--size", "16M", "--fill", "50", "--unprotected")
        self.drive.inject("disturb", "--offset", "0", "--reads", "100M")
        with self.assertRaises(OSError):
            self.drive.read(PAGE, self.drive.page_at(0)["neighbours"][0])
        self.assertRegex(summary(self.drive), r"^Data was lost: \d+ reads? could not be corrected")

    def test_watch_follows_the_drive_until_it_is_unmounted(self):
        self.drive.mount("--size", "16M")
        watch = self.start(PROGRAM, "status", self.drive.folder, "--watch", stdout=subprocess.PIPE, text=True)
        next(line for line in watch.stdout if line.startswith("Host"))
        self.drive.write(bytes(4 * MIB))
        next(line for line in watch.stdout if re.match(r"Each second .* writes \([1-9]", line))
        next(line for line in watch.stdout if re.match(r"Host .* writes \(4 MiB\)", line))
        self.drive.unmount()
        self.assertEqual(watch.wait(60), 0)

    def test_watch_stays_within_a_small_terminal_until_ctrl_c(self):
        self.drive.mount("--size", "16M")
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 10, 60, 0, 0))
        watch = self.start(PROGRAM, "status", self.drive.folder, "--watch", stdout=terminal)
        os.close(terminal)
        shown = b""
        while shown.count(b"\x1b[J") < 2:
            shown += os.read(screen, 4096)
        wait_until(lambda: ") S " in Path(f"/proc/{watch.pid}/stat").read_text(), "it sleeps until the next frame")
        watch.send_signal(signal.SIGINT)
        self.assertEqual(watch.wait(60), 0)
        frame = re.sub(r"\x1b\[.", "", shown.split(b"\x1b[H")[2].decode())
        self.assertTrue(frame.startswith("Healthy"))
        self.assertLess(sum(1 + len(line) // 60 for line in frame.splitlines()), 10)

    def test_watch_fits_80_columns_and_quits_on_q(self):
        self.drive.mount("--size", "64M", "--profile", "tlc-3d", "--fill", "50")
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
        modes = termios.tcgetattr(terminal)
        watch = self.start(PROGRAM, "status", self.drive.folder, "--watch", stdin=terminal, stdout=terminal)
        shown = b""
        while b"\x1b[J" not in shown:
            shown += os.read(screen, 4096)
        os.write(screen, b"xq")
        self.assertEqual(watch.wait(60), 0)
        self.assertEqual(termios.tcgetattr(terminal), modes)
        lines = re.sub(r"\x1b\[.", "", shown.decode()).splitlines()
        self.assertLess(max(map(len, lines)), 80)
        self.assertTrue(any(line.startswith("Writes") for line in lines))


if __name__ == "__main__":
    main()
