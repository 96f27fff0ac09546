"""What the tests of replay and compare share."""

import json
from pathlib import Path
from typing import Any

from support.scenario import SOURCE, flashfuse

SAMPLE = SOURCE / "samples/sqlite.blktrace.0"
TOTAL_KEYS = ("reads", "writes", "bytes_read", "bytes_written", "trims", "bytes_trimmed", "flushes", "fua_writes")
# The bytes read and written are also what the kernel's disk statistics showed for the capture.
SAMPLE_TOTALS = (1321, 770, 41_140_224, 13_479_936, 5, 225_587_200, 111, 66)


def strict_json(text: str) -> Any:
    def refuse(constant: str) -> None:
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def replayed(*words: object, **options: Any) -> Any:
    """What is under `flashfuse` in the result."""
    return strict_json(flashfuse("replay", *words, "--json", **options).stdout)["flashfuse"]


def totals(result: Any) -> tuple[int, ...]:
    return tuple(result["trace"][key] for key in TOTAL_KEYS)


def generated(folder: Path, workload: str, *options: object) -> Path:
    path = folder / f"{workload}.trace"
    path.write_text(flashfuse("generate", workload, *options).stdout)
    return path
