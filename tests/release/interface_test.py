"""A script written against a release keeps working: all that VERSION.txt pins is still there. Additions are free."""

from pathlib import Path

from release.interface import mounted_facts, read_pinned, unmounted_facts
from support.scenario import MountScenario, Scenario, main

RELEASES = {path.stem: read_pinned(path.read_text()) for path in Path(__file__).parent.glob("[0-9]*.txt")}
NEEDS_A_MOUNT = ("mount files", "control", "status.json", "--target")
# Defaults that were changed on purpose: the pinned line, and what must hold instead. A stored drive keeps its own.
CHANGED = {
    # Shares by age can shorten an array's life. See docs/studies/arrays.md.
    "array.redistribution = improved": "array.redistribution = forecast",
}


def broken_promises(facts, mounted):
    return sorted(f"{version}, {section}: {line}"
                  for version, pinned in RELEASES.items()
                  for section, lines in pinned.items() if any(word in section for word in NEEDS_A_MOUNT) == mounted
                  for line in {CHANGED.get(line, line) for line in lines} - facts[section])


class Unmounted(Scenario):
    def test_commands_settings_json_and_metrics(self):
        self.assertIn("0.1.0", RELEASES)
        self.assertFalse(broken_promises(unmounted_facts(self.scratch), mounted=False))


class Mounted(MountScenario):
    def test_files_and_control(self):
        self.assertFalse(broken_promises(mounted_facts(self.scratch), mounted=True))


if __name__ == "__main__":
    main()
