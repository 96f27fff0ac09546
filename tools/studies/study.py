"""What the studies share: running the built program, and writing their tables into a page of the manual.

A page keeps its prose. A study replaces only what lies between `<!-- NAME -->` and `<!-- end -->`.
FLASHFUSE names the program; the default is build/flashfuse.
"""

import argparse
import json
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean
from typing import Any, TypeVar

SOURCE = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("FLASHFUSE", SOURCE / "build/flashfuse"))
Case = TypeVar("Case")
Outcome = TypeVar("Outcome")


class Refused(Exception):
    """The program did not accept its input."""


def flashfuse(*words: object, **options: Any) -> str:
    """Its standard output, unless `stdout` sends that elsewhere."""
    options.setdefault("stdout", subprocess.PIPE)
    result = subprocess.run([PROGRAM, *map(str, words)], stderr=subprocess.PIPE, text=True, errors="replace", **options)
    if result.returncode == 2:
        raise Refused(result.stderr.strip())
    if result.returncode != 0:
        sys.exit(result.stderr.strip())
    return result.stdout


def generate(path: Path, workload: str, *options: object) -> Path:
    with path.open("w") as trace:
        flashfuse("generate", workload, *options, stdout=trace)
    return path


def replay(trace: Path, *options: object) -> Any:
    """What is under `flashfuse` in the result."""
    return json.loads(flashfuse("replay", trace.absolute(), *options, "--json"))["flashfuse"]


def compare(trace: Path, *options: object) -> list[Any]:
    """The runs, each with its `settings`, `figures`, `change` and `result`."""
    return json.loads(flashfuse("compare", trace.absolute(), *options, "--shard", "all", "--json"))["runs"]


def sets(*assignments: str) -> list[str]:
    """The options that make these KEY=VALUE settings."""
    return [word for assignment in assignments for word in ("--set", assignment)]


def in_parallel(work: Callable[[Case], Outcome], cases: Iterable[Case]) -> list[Outcome]:
    """The outcomes, in the order of the cases."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(work, cases))


def readable_traces(paths: Iterable[Path]) -> dict[Path, Any]:
    """Each trace that is named, or lies under a folder that is, with the result of one plain replay.

    A capture comes once, not once for each CPU. What is found in a folder and is no trace is passed over.
    """
    found: dict[Path, Any] = {}
    for path in paths:
        for file in sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]:
            if any(file.parent == known.parent and file.name in found[known]["trace"]["files"] for known in found):
                continue
            try:
                found[file] = replay(file)
            except Refused:
                if not path.is_dir():
                    raise
                print(f"passing over {file.name}, which is no trace or is damaged", file=sys.stderr)
    return found


def change(figure: float | None, base: float | None) -> str:
    return "-" if figure is None or not base else f"{figure / base - 1:+.1%}"


def number(figure: float | None, spec: str = ",.0f") -> str:
    return "-" if figure is None else format(figure, spec)


def mean_and_range(figures: Sequence[float], spec: str = ",.0f") -> str:
    """Over several seeds. The range is left out if its ends print alike."""
    middle, low, high = (format(pick(figures), spec) for pick in (mean, min, max))
    return middle if low == high else f"{middle} ({low} to {high})"


def literal(name: str) -> str:
    """A file's name, so that Markdown shows it as it is."""
    return re.sub(r"[^\w .,+=-]|\b_|_\b", lambda match: f"&#{ord(match[0])};", name)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--update", action="store_true", help="rewrite the tables of the page in docs/studies/")
    return parser


def seeds(count: str) -> range:
    """The type of a --seeds option."""
    if int(count) < 1:
        raise argparse.ArgumentTypeError("there must be at least one seed")
    return range(1, int(count) + 1)


def publish(page_name: str, tables: dict[str, str], update: bool) -> None:
    """Prints the tables and, with `update`, puts each in its place in the page."""
    print("\n".join(tables.values()), end="")
    if not update:
        return
    page = SOURCE / "docs/studies" / page_name
    text = page.read_text()
    for name, content in tables.items():
        before, mark, rest = text.partition(f"<!-- {name} -->\n")
        _, end, after = rest.partition("<!-- end -->")
        if not end:
            sys.exit(f"{page} has no place for the table '{name}'")
        text = before + mark + content + end + after
    page.write_text(text)


def run(main: Callable[[], None]) -> None:
    try:
        main()
    except Refused as refusal:
        sys.exit(str(refusal))
