"""Runs fio on a drive's disk."""

import json
from typing import Any

from support.scenario import Drive, run


def fio(drive: Drive, **options: object) -> Any:
    """One job with direct I/O, which must succeed. Returns its results."""
    words = [f"--{name}={value}" for name, value in {"ioengine": "libaio", **options}.items()]
    result = run("fio", "--name=job", "--filename=disk", "--direct=1", "--verify_state_save=0",
                 "--output-format=json", *words, cwd=drive.mount_point)
    return json.loads(result.stdout[result.stdout.index("{"):])["jobs"][0]


def fastest_us(job: Any, direction: str = "read") -> float:
    """A busy machine can only add to a latency, so the least is the one that a test can rely on."""
    return float(job[direction]["lat_ns"]["min"]) / 1000
