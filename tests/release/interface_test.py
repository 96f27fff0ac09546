"""A script written against a release keeps working: all that VERSION.txt pins is still there. Additions are free."""

import re
from pathlib import Path

from release.interface import mounted_facts, read_pinned, unmounted_facts
from support.scenario import PROGRAM, MountScenario, Scenario, flashfuse, main

RELEASES = {path.stem: read_pinned(path.read_text()) for path in Path(__file__).parent.glob("[0-9]*.txt")}
NEEDS_A_MOUNT = ("mount files", "control", "status.json", "--target", "mounted", "torture")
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


def numbers(version):
    return tuple(map(int, re.search(r"\d+\.\d+\.\d+", version)[0].split(".")))


class Unmounted(Scenario):
    def test_the_version_is_above_every_release(self):
        """The release that is pinned as 0.2.0 still called itself 0.1.0."""
        version = numbers(flashfuse("--version").stdout)
        self.assertGreater(version, max(map(numbers, RELEASES)), "raise the version in CMakeLists.txt")

    def test_no_release_is_left_unpinned(self):
        major, minor, patch = numbers(flashfuse("--version").stdout)
        before = (major, minor, patch - 1) if patch else (major, minor - 1) if minor else (major - 1,)
        self.assertIn(before, [numbers(release)[:len(before)] for release in RELEASES], "pin it: see interface.py")

    def test_the_package_has_the_version_of_the_program(self):
        packaging = (PROGRAM.parent / "CPackConfig.cmake").read_text()
        self.assertEqual(numbers(packaging.split("set(CPACK_PACKAGE_VERSION ")[1]), numbers(flashfuse("--version").stdout))

    def test_commands_settings_json_and_metrics(self):
        self.assertLessEqual({"0.1.0", "0.2.0"}, set(RELEASES))
        self.assertFalse(broken_promises(unmounted_facts(self.scratch), mounted=False))


class Mounted(MountScenario):
    def test_files_and_control(self):
        self.assertFalse(broken_promises(mounted_facts(self.scratch), mounted=True))


if __name__ == "__main__":
    main()
