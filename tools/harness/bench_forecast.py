"""What a forecast costs, over the cost of the million-request replay. The samples are taken beforehand."""

from functools import partial

from harness.bench_replay import mixed_trace, run_warm
from harness.measuring import Cost, Plan, cost_of, print_table, progress, range_text, ratio_text, size_text
from harness.programs import GIB, run

LOGGER = """sqlite3 app.db 'CREATE TABLE t (x)'
for n in $(seq 10); do sqlite3 app.db "INSERT INTO t VALUES ($n)"; sleep 1; done"""


def forecast(plan: Plan, *options: object) -> Cost:
    size = [] if plan.size >= GIB else ["--size", "4G"]
    return cost_of(plan, plan.program, "forecast", *size, "--json", *options, finished='"forecast"')


def measure(plan: Plan) -> None:
    progress("forecasts")
    run(plan.program, "run", "--size", "1G", "--record", "logger", "--", "sh", "-c", LOGGER, cwd=plan.scratch)
    span = 2 * plan.size
    (plan.scratch / "weights").write_text(run(plan.program, "generate", "sequential", "--span", span, "--requests", span >> 20,
                                              "--request-size", "1M", "--read-share", 1, "--rate", 2000))
    weights = ["--profile", "samsung-980", "weights", "--years"]
    costs = plan.in_turns({
        "replay": partial(run_warm, plan, mixed_trace(plan, plan.requests)),
        "the logger on sd-card, to the end of life": partial(forecast, plan, "--profile", "sd-card", "logger"),
        "the weights on samsung-980, 3 years": partial(forecast, plan, *weights, 3),
        "the same, 0.3 years": partial(forecast, plan, *weights, 0.3)})
    seconds = {name: [cost.cpu_seconds for cost in each] for name, each in costs.items()}
    replay = seconds.pop("replay")
    print_table("Forecasts", [["forecast", "CPU time", "over the replay's", "memory"], *(
        [name, range_text(each, "s", 1), ratio_text(each, replay, limit=limit), size_text(max(cost.memory for cost in costs[name]))]
        for (name, each), limit in zip(seconds.items(), (60, 200, None)))])
    _, longer, shorter = seconds.values()
    print(f"\nTen times the years: {ratio_text(longer, shorter, limit=2)}")
