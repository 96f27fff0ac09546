"""The rate of torture's power cuts beside a shell loop's, and how it follows the sizes of the drive and the work."""

import json
import os
import subprocess
import time
from functools import partial
from typing import Any

from harness.measuring import Plan, at_least, print_table, progress, size_text
from harness.programs import MIB, Failed, run

WORK = "for n in 1 2 3 4 5 6 7 8 9 10; do echo $n > file$n; sync file$n; echo $n; done"
SIZE = 64 * MIB

# What one would write without torture. The drive is made once, and no reply waits for its modelled time.
SHELL_LOOP = """
set -e
flashfuse=$0 drive=$1 work=$2
trap '"$flashfuse" unmount mnt 2> /dev/null || true' EXIT
for _ in $(seq "$3"); do
  "$flashfuse" mount "$drive" mnt --fs files --timing off
  (cd files && sh -c "$work")
  "$flashfuse" inject mnt power-cut
  "$flashfuse" unmount mnt
  "$flashfuse" mount "$drive" mnt --fs files --timing off
  (cd files && sh -c true)
  "$flashfuse" unmount mnt
done
"""


def torture_words(plan: Plan, size: int, work: str, trials: int, jobs: int = 1) -> list[object]:
    return [plan.program, "torture", "--size", size, "--work", work, "--check", "true", "--trials", trials,
            "--jobs", jobs, "--shard", "all", "--json"]


def torture(plan: Plan, size: int, jobs: int = 1) -> Any:
    words = torture_words(plan, size, WORK, round(25 * plan.seconds), jobs)
    return json.loads(run(*words, env={**os.environ, "TMPDIR": str(plan.scratch)}))


def whole_command_rate(plan: Plan, jobs: int) -> float:
    start = time.monotonic()
    return len(torture(plan, SIZE, jobs)["trials"]) / (time.monotonic() - start)


def shell_loop_rate(plan: Plan) -> float:
    drive, trials = plan.new_drive(size=SIZE), max(2, round(3 * plan.seconds))
    start = time.monotonic()
    run("sh", "-c", SHELL_LOOP, plan.program, drive.folder, WORK, trials, cwd=drive.folder.parent)
    return trials / (time.monotonic() - start)


def trial_milliseconds(plan: Plan, size: int) -> float:
    report = torture(plan, size)
    return 1000 * report["trial_seconds"] / len(report["trials"])


def peak_memory(plan: Plan, written: int) -> int:
    """Of the largest of torture's processes, while direct writes of 64 KiB go round a file of 32 MiB."""
    work = (f"for _ in $(seq {written // (32 * MIB)}); do "
            "dd if=/dev/urandom of=file bs=64k count=512 oflag=direct conv=notrunc,fsync status=none; done")
    process = subprocess.Popen([str(word) for word in torture_words(plan, SIZE, work, 10)], stdout=subprocess.DEVNULL,
                               env={**os.environ, "TMPDIR": str(plan.scratch)})
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise Failed(f"torture failed on a work of {size_text(written)}")
    return usage.ru_maxrss * 1024


def measure(plan: Plan) -> None:
    if os.geteuid() != 0:
        progress("passing over torture, whose power cuts need root")
        return
    progress("torture, and a shell loop")
    jobs = len(os.sched_getaffinity(0))
    rates = plan.medians({"shell loop": lambda: shell_loop_rate(plan),
                          "torture, one job": lambda: whole_command_rate(plan, 1),
                          "torture, a job for each CPU": lambda: whole_command_rate(plan, jobs)})
    loop = rates.pop("shell loop")
    print_table(f"Torture: power cuts with a trivial check, on {size_text(SIZE)} of ext4",
                [["", "trials a second", "over the shell loop"], ["shell loop", f"{loop:.1f}", ""],
                 *([name, f"{rate:.1f}", at_least(rate / loop, 5)] for name, rate in rates.items())])

    progress("torture on larger drives, and with a larger work")
    sizes = {size_text(size): size for size in (SIZE, 16 * plan.size, 1024 * plan.size)}
    costs = plan.medians({name: partial(trial_milliseconds, plan, size) for name, size in sizes.items()})
    print_table("Torture: one trial, by the drive's capacity",
                [["capacity", *costs], ["ms", *(f"{cost:.1f}" for cost in costs.values())]])
    works = (max(32 * MIB, plan.size // 16), plan.size)
    print_table("Torture: peak memory, by the size of the work",
                [["written", *map(size_text, works)], ["MiB", *(f"{peak_memory(plan, work) / MIB:.1f}" for work in works)]])
