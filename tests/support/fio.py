"""Runs fio on a drive's disk."""

import json
from typing import Any

from support.scenario import Drive, run


def fio(drive: Drive, **options: object) -> Any:
    """One job with direct I/O, which must succeed. Returns its results."""
    words = [f"--{name}={value}" for name, value in {"ioengine": "libaio", "bs": "4k", **options}.items()]
    result = run("fio", "--name=job", "--filename=disk", "--direct=1", "--verify_state_save=0",
                 "--output-format=json", *words, cwd=drive.mount_point)
    return json.loads(result.stdout[result.stdout.index("{"):])["jobs"][0]


def median_read_us(job: Any) -> float:
    return float(job["read"]["clat_ns"]["percentile"]["50.000000"]) / 1000
