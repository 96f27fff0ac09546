"""Replay's speed, beside SSDsim and MQSim when their commands are given."""

import re
import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from harness.measuring import Plan, at_least, at_most, print_table, progress
from harness.programs import KIB, MIB, Failed

SPAN = "8GiB"
RATED_CYCLES = 3000  # of the default profile


@dataclass
class Cost:
    cpu_seconds: float
    memory: int


def cost_of(plan: Plan, *words: object, typed: str = "", finished: str) -> Cost:
    """The output must hold `finished`: SSDsim's exit status is 1 even when all is well."""
    report = plan.scratch / "time"
    result = subprocess.run(["time", "--quiet", "--format=%U %S %M", f"--output={report}", *map(str, words)],
                            cwd=plan.scratch, input=typed, capture_output=True, text=True, errors="replace")
    if finished not in result.stdout:
        raise Failed(f"{words[0]} did not finish:\n{result.stdout[-2000:]}{result.stderr}")
    user, system, peak = report.read_text().split()
    return Cost(float(user) + float(system), int(peak) * KIB)


def make_trace(plan: Plan, requests: int) -> str:
    """In the five columns that all three read. Returns its name in the scratch folder."""
    name = f"{requests}.trace"
    with (plan.scratch / name).open("wb") as trace:
        subprocess.run([plan.program, "generate", "uniform", "--requests", str(requests), "--span", SPAN,
                        "--request-size", "16KiB", "--read-share", "0.9", "--rate", "2000"], stdout=trace, check=True)
    return name


def run_flashfuse(plan: Plan, trace: str, *options: object) -> Cost:
    return cost_of(plan, plan.program, "replay", trace, "--size", SPAN, "--json", *options, finished='"trace"')


def run_ssdsim(plan: Plan, command: Path, trace: str) -> Cost:
    """With the parameters that lie beside it, changed to 16 GiB of 4 KiB pages so that the trace fits."""
    parameters = command.with_name("page.parameters").read_text("latin-1")
    for name, value in {"block number": 4096, "subpage page": 8, "page capacity": 4096}.items():
        parameters = re.sub(rf"(?m)^{name} *= *\d+", f"{name} = {value}", parameters)
    (plan.scratch / "page.parameters").write_text(parameters, "latin-1")
    # It stops its clock at the end of the file, and then waits for ever for the requests in flight. A last line
    # in the far future lets them finish; with no newline after it, that line is not a request.
    ended = Path(shutil.copy(plan.scratch / trace, plan.scratch / "ssdsim.trace"))
    with ended.open("a") as file:
        file.write(f"{1 << 60} 0 0 8 0")
    return cost_of(plan, command, typed=f"{ended.name}\n", finished="simulation is completed")


def run_mqsim(plan: Plan, command: Path, trace: str) -> Cost:
    """With the device and the trace scenario that lie beside it, cut to 32 GiB so that starting costs little."""
    device = ElementTree.parse(command.with_name("ssdconfig.xml"))
    for blocks in device.iter("Block_No_Per_Plane"):
        blocks.text = "128"
    device.write(plan.scratch / "ssdconfig.xml")

    workload = ElementTree.parse(command.with_name("workload.xml"))
    for scenario in workload.findall("IO_Scenario"):
        if scenario.find(".//File_Path") is None:
            workload.getroot().remove(scenario)
    for path in workload.iter("File_Path"):
        path.text = trace
    workload.write(plan.scratch / "workload.xml")
    return cost_of(plan, command, "-i", "ssdconfig.xml", "-w", "workload.xml", typed="\n",
                   finished=f"total requests serviced:{plan.requests}")


def measure(plan: Plan) -> None:
    trace, long_trace = make_trace(plan, plan.requests), make_trace(plan, 10 * plan.requests)
    runs: dict[str, Callable[[], Cost]] = {
        "flashfuse": partial(run_flashfuse, plan, trace),
        "flashfuse, 10 times the requests": partial(run_flashfuse, plan, long_trace),
        "flashfuse, at rated wear": partial(run_flashfuse, plan, trace, "--wear", RATED_CYCLES),
    }
    if plan.ssdsim:
        runs["SSDsim"] = partial(run_ssdsim, plan, plan.ssdsim, trace)
    if plan.mqsim:
        runs["MQSim"] = partial(run_mqsim, plan, plan.mqsim, trace)

    memory: dict[str, int] = {}

    def cpu_seconds(name: str) -> float:
        progress(f"replay by {name}")
        cost = runs[name]()
        memory[name] = cost.memory
        return max(cost.cpu_seconds, 0.01)  # what `time` can resolve

    seconds = plan.medians({name: partial(cpu_seconds, name) for name in runs})
    ours, longer, worn = list(runs)[:3]
    times = {name: figure / seconds[ours] for name, figure in seconds.items()}
    verdicts = {longer: at_most(times[longer], 11), worn: at_most(times[worn], 2)}
    if plan.ssdsim:
        verdicts["SSDsim"] = at_least(times["SSDsim"], 20)
    print_table(f"Replay: {plan.requests} requests of 16 KiB, 90% reads, uniform over {SPAN}, 500 us apart", [
        ["program", "CPU time", "requests a CPU second", "peak memory", "time over flashfuse's"],
        *([name, f"{figure:.2f} s", f"{plan.requests * (10 if name == longer else 1) / figure / 1000:.0f}k",
           f"{memory[name] / MIB:.0f} MiB", verdicts.get(name, f"{times[name]:.2f}")]
          for name, figure in seconds.items())])
