"""Lists what a script can rely on in the program that FLASHFUSE names, as one fact a line under headings.

At a release, pin it:  PYTHONPATH=tests python3 tests/release/interface.py > tests/release/VERSION.txt
Then raise the version in CMakeLists.txt; interface_test.py fails until you do.
"""

import json
import os
import re
import tempfile
from collections import defaultdict
from pathlib import Path

from support.scenario import MIB, SOURCE, Drive, flashfuse

SAMPLE = SOURCE / "samples/sqlite.blktrace.0"
DEVICES = {"drive": ["--size", "16M"], "array": ["--size", "16M", "--set", "array.members=4"]}
JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "string", list: "list", dict: "object"}
# Options whose help lists the names that they take.
OPTIONS_WITH_NAMES = ("--profile", "--format", "--policy", "--addresses", "--speed", "--time-unit", "WORKLOAD")
NAME_IN_LIST = r"(?:^|(?<=, )|(?<=: )|(?<= or ))(?!or |a |and )[a-z0-9][\w-]*"


def json_keys(value, path=""):
    """Each key's path, and for a plain value its type too. A null promises only the key."""
    if path:
        yield path
    if path and value is not None and not isinstance(value, (dict, list)):
        yield f"{path} {JSON_TYPES[type(value)]}"
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from json_keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from json_keys(inner, f"{path}[]")


def keys_printed_by(*words, status=0):
    return set(json_keys(json.loads(flashfuse(*words, status=status).stdout)))


def help_entries(text, heading):
    """The name and the help of each entry under the headings that match."""
    for block in re.findall(rf"^{heading}:\n((?:  .*\n)+)", text, re.MULTILINE):
        yield from re.findall(r"^  (?:-h,)?(\S+(?: \S+)?)\s+(.*)", re.sub(r"\n {4,}", "  ", block), re.MULTILINE)


def command_facts(*command):
    text = flashfuse(*command, "--help").stdout
    name = " ".join(("flashfuse", *command))
    yield name
    for entry, explanation in help_entries(text, r"(?:Arguments|[\w ]*[Oo]ptions)"):
        option, _, value = entry.partition(" ")
        takes_value = option.startswith("-") and value not in ("", "Excludes:", "Needs:", "(required)")
        yield f"{name} {option}{' VALUE' if takes_value else ''}"
        choices = value.split("|") if value.islower() and "|" in value else []
        if option in OPTIONS_WITH_NAMES and "," in explanation:
            choices = re.findall(NAME_IN_LIST, re.sub(r" \(.*?\)", "", explanation))
        yield from (f"{name} {option} {choice}" for choice in choices)
    for subcommand, _ in help_entries(text, "Commands"):
        yield from command_facts(*command, *(["WHERE"] if command else []), subcommand)


def setting_facts():
    for key, default, takes in re.findall(r"^(\S+) = (.*)\n.*\n +Takes (.*)", flashfuse("settings").stdout, re.MULTILINE):
        yield f"{key} = {default}"
        if re.fullmatch(r"[\w-]+(, [\w-]+)+", choices := takes.split(";")[0]):
            yield from (f"{key} takes {choice}" for choice in choices.split(", "))


def metric_facts(text):
    yield from (f"{name} {kind}" for name, kind in re.findall(r"^# TYPE (\S+) (\S+)", text, re.MULTILINE))
    for name, labels in re.findall(r"^(\w+)\{(.*)\} ", text, re.MULTILINE):
        yield from (f"{name}{{{label}}}" for label in re.findall(r'(\w+)="', labels))


def unmounted_facts(scratch):
    facts = {"commands": set(command_facts()), "settings": set(setting_facts())}
    facts["uber"] = keys_printed_by("uber", "--policy", "all", "--disturb", 1e-7, "--false-read", 1e-5, "--write-fault", 1e-6, "--json")
    comparison = ["compare", SAMPLE, "--vary", "seed=1,2", "--jobs", 1]
    facts["compare"] = keys_printed_by(*comparison, "--json")
    facts["compare --csv"] = set(flashfuse(*comparison, "--csv").stdout.splitlines()[0].split(","))
    for kind, options in DEVICES.items():
        folder = scratch / kind
        facts[f"{kind} replay"] = keys_printed_by("replay", SAMPLE, "--json", "--drive", folder, *options[2:])
        facts[f"{kind} status"] = keys_printed_by("status", folder, "--json")
        facts[f"{kind} blocks"] = keys_printed_by("status", folder, "--json", "--blocks")
        facts[f"{kind} locate"] = keys_printed_by("status", folder, "--locate", 0)
        facts[f"{kind} metrics"] = set(metric_facts(flashfuse("status", folder, "--prometheus").stdout))
    return facts


def ask(drive, request):
    with open(drive.mount_point / "control", "r+b", buffering=0) as control:
        control.write(request.encode())
        return json.load(control)


def fault_facts(drive, kind):
    """What shows only once faults have been injected."""
    faults = ["lose 0 512", "corrupt 4096 512", "fail-read 99", "fail-write 99", "fail-flush 99", "power-cut-after-flushes 99"]
    facts = {f"{kind} control answers to faults": {f"{line}: {JSON_TYPES[type(ask(drive, line))]}" for line in faults}}
    with drive.opened() as disk:
        os.pwrite(disk, bytes(range(256)) * (MIB // 256), MIB)
    facts[f"{kind} control power-cut"] = set(json_keys(ask(drive, "power-cut")))
    for request in ("lost", "map"):
        facts[f"{kind} control {request}"] = set(json_keys(ask(drive, request)))
        facts[f"{kind} mounted status --{request}"] = keys_printed_by("status", drive.mount_point, f"--{request}", "--json")
    facts[f"{kind} control status with faults"] = set(json_keys(ask(drive, "status")["flashfuse"]["injected"]))
    ask(drive, "clear-faults")
    return facts


def torture_facts(scratch):
    """The keys of a failure come only from the faults that are sure to cause one."""
    common = ["torture", "--size", "32M", "--jobs", 1, "--keep", scratch / "kept", "--json", "--work", "seq 9999 > f; sync f .; echo saved"]
    facts = {f"torture {fault}": keys_printed_by(*common, "--fault", fault, "--trials", 3, "--check", "seq 9999 | cmp - f", status=3)
             for fault in ("power-cut", "lose", "corrupt")}
    for fault in ("fail-write", "fail-flush", "wear"):
        keys = keys_printed_by(*common, "--fault", fault, "--trials", 1, "--check", "true", status=None)
        facts[f"torture {fault}"] = {key for key in keys if not re.search(r"failure|signature|symptom|check_status", key)}
    return facts


def mounted_facts(scratch):
    facts = torture_facts(scratch)
    for kind, options in DEVICES.items():
        drive = Drive(scratch / f"mounted {kind}").mount(*options)
        try:
            drive.write(bytes(range(256)) * (MIB // 256))
            facts["mount files"] = set(os.listdir(drive.mount_point))
            facts["control verbs"] = set(re.findall(r"^  (.*)", (drive.mount_point / "control").read_text(), re.MULTILINE))
            facts[f"{kind} status.json"] = set(json_keys(json.loads((drive.mount_point / "status.json").read_text())))
            for request in ("status", "blocks", "locate 0", "mount"):
                facts[f"{kind} control {request}"] = set(json_keys(ask(drive, request)))
            facts |= fault_facts(drive, kind)
            changes = ["disturb 0 1", "age 1", "age-powered 1", "temperature 40", "save", "power-cut"]
            changes += ["fail-member 1", "replace-member 1"] if kind == "array" else []
            facts[f"{kind} control answers"] = {f"{line}: {JSON_TYPES[type(ask(drive, line))]}" for line in changes}
            facts[f"{kind} replay --target"] = keys_printed_by("replay", SAMPLE, "--target", drive.disk, "--force", "--json")
        finally:
            drive.unmount()
    return facts


def pinned_text(facts):
    """Each fact stands once, under the headings of all the sections that have it."""
    sections_of, blocks = defaultdict(list), defaultdict(list)
    for section, lines in facts.items():
        keys = [line for line in lines if line.startswith((".", "["))]
        implied = {key[:end.start()] for key in keys for end in re.finditer(r"[ .[]", key)}
        for line in sorted(lines - implied):
            sections_of[line].append(f"== {section}")
    for line, headings in sections_of.items():
        blocks[tuple(headings)].append(line)
    return "\n\n".join("\n".join((*headings, *lines)) for headings, lines in blocks.items())


def read_pinned(text):
    facts = defaultdict(set)
    for block in text.strip().split("\n\n"):
        for section in re.findall(r"^== (.*)", block, re.MULTILINE):
            facts[section] |= {line for line in block.splitlines() if not line.startswith("== ")}
    return facts


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print(pinned_text(unmounted_facts(Path(name)) | mounted_facts(Path(name))))
