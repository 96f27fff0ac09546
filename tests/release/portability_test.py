"""The sources avoid what newer libraries have dropped, and a user's tests install no service."""

import re
import unittest

from support.scenario import SOURCE, main

SOURCES = {str(path.relative_to(SOURCE)): path.read_text()
           for folder in ("fuse", "policies", "src", "store", "tests", "tools")
           for pattern in ("*.cc", "*.h") for path in (SOURCE / folder).rglob(pattern)}


def packages(group):
    return re.search(rf"^\[{group}\]\n([^[#]*)", (SOURCE / "tools/packages").read_text(), re.MULTILINE)[1].split()


class Portability(unittest.TestCase):
    def test_fmt_12_has_no_format_in_core_h(self):
        self.assertEqual([name for name, text in SOURCES.items() if "<fmt/core.h>" in text], [], "include <fmt/format.h>")

    def test_fmt_11_has_join_only_in_ranges_h(self):
        self.assertEqual([name for name, text in SOURCES.items() if "fmt::join" in text and "<fmt/ranges.h>" not in text], [])

    def test_the_browser_and_prometheus_are_installed_only_in_ci(self):
        groups = re.search(r"^tools/install-packages (.*)", (SOURCE / "tools/test").read_text(), re.MULTILINE)[1].split()
        for package in ("chromium", "prometheus"):
            self.assertEqual([group for group in groups if package in packages(group)], [])
            self.assertIn(package, packages("ci"))
        self.assertIn("tools/install-packages ci\n", (SOURCE / ".ci/run").read_text())


if __name__ == "__main__":
    main()
