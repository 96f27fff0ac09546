"""Replay's speed, beside SSDsim and MQSim when their commands are given."""

import re
import shutil
import statistics
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from harness.measuring import Cost, Plan, at_most, cost_of, make_trace, print_table, progress, range_text, ratio_text
from harness.programs import GIB, MIB

SPAN = "8GiB"
REAL_DRIVE = "micron-7450-max"
RATED_CYCLES = 3000  # of the default profile


def mixed_trace(plan: Plan, requests: int) -> str:
    return make_trace(plan, f"{requests}.trace", "--requests", requests, "--span", SPAN, "--request-size", "16KiB",
                      "--read-share", 0.9)


def run_flashfuse(plan: Plan, trace: str, *options: object) -> Cost:
    return cost_of(plan, plan.program, "replay", trace, "--size", SPAN, "--json", *options, finished='"trace"')


def run_warm(plan: Plan, trace: str, *options: object) -> Cost:
    """The second of two runs. On a virtual machine, memory that lay idle can add a third of a second to the first."""
    run_flashfuse(plan, trace, *options)
    return run_flashfuse(plan, trace, *options)


def prepare_whole_drive(plan: Plan) -> Cost:
    """It replays one request. A quick run makes do with a scale model."""
    size = [] if plan.size >= GIB else ["--size", SPAN]
    return cost_of(plan, plan.program, "replay", mixed_trace(plan, 1), "--profile", REAL_DRIVE, "--precondition", *size,
                   "--json", finished='"trace"')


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
    trace, long_trace = mixed_trace(plan, plan.requests), mixed_trace(plan, 10 * plan.requests)
    usual, real, whole = "flashfuse", f"{REAL_DRIVE} at {SPAN}", f"{REAL_DRIVE}, whole: preconditioning"
    limits = {"10 times the requests": 11, "at rated wear": 2, whole: 60}  # of the time, over the usual run's
    runs: dict[str, Callable[[], Cost]] = {
        usual: partial(run_warm, plan, trace),
        real: partial(run_warm, plan, trace, "--profile", REAL_DRIVE),
        "10 times the requests": partial(run_flashfuse, plan, long_trace),
        "at rated wear": partial(run_warm, plan, trace, "--wear", RATED_CYCLES),
        whole: partial(prepare_whole_drive, plan),
    }
    if plan.release:
        runs["the release"] = partial(run_warm, replace(plan, program=plan.release), trace)
        runs[f"the release's {real}"] = partial(run_warm, replace(plan, program=plan.release), trace, "--profile", REAL_DRIVE)
    if plan.ssdsim:
        runs["SSDsim"] = partial(run_ssdsim, plan, plan.ssdsim, trace)
    if plan.mqsim:
        runs["MQSim"] = partial(run_mqsim, plan, plan.mqsim, trace)

    progress("replays")
    costs = plan.in_turns(runs)
    seconds = {name: [cost.cpu_seconds for cost in each] for name, each in costs.items()}
    memory = {name: statistics.median(cost.memory for cost in each) for name, each in costs.items()}
    print_table(f"Replay: {plan.requests} requests of 16 KiB, 90% reads, uniform over {SPAN}, 500 us apart", [
        ["run", "CPU time", "peak memory", "time over flashfuse's"],
        *([name, range_text(seconds[name], "s", 2), f"{memory[name] / MIB:.0f} MiB",
           ratio_text(seconds[name], seconds[usual], 30 if name == "SSDsim" else None, limits.get(name))]
          for name in runs)])
    print(f"\nGiB of memory for the whole drive: {at_most(memory[whole] / GIB, 3.5)}")
    if plan.ssdsim:
        print(f"SSDsim's time over that of {real}: {ratio_text(seconds['SSDsim'], seconds[real], 15)}")
