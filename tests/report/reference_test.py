"""What is made from the program's own declarations, and what is installed."""

import re

from support.scenario import PROGRAM, SOURCE, Scenario, flashfuse, main, run

# Takes the words as bash splits them, which is at `=` too.
COMPLETE = """
source <("$0" manual --bash-completion)
COMP_WORDS=(flashfuse "$@") COMP_CWORD=$#
current=${COMP_WORDS[-1]}
_flashfuse flashfuse "${current#=}"
echo "${COMPREPLY[@]}"
"""


def completions(*words):
    result = run("bash", "-c", COMPLETE, PROGRAM, *words)
    return (result.stdout + result.stderr).split()


def options_by_command():
    commands = re.findall(r"^  (\w+)  ", flashfuse("--help").stdout.split("Commands:")[1], re.MULTILINE)
    return {name: re.findall(r"^  (?:-h,)?(--[\w-]+)", flashfuse(name, "--help").stdout, re.MULTILINE) for name in commands}


class Settings(Scenario):
    def test_the_page_is_current(self):
        self.assertEqual((SOURCE / "docs/settings.md").read_text(), flashfuse("settings", "--markdown").stdout,
                         "run: build/flashfuse settings --markdown > docs/settings.md")

    def test_the_listed_defaults_are_the_defaults(self):
        listed = re.findall(r"^(\S+) = (.*)", flashfuse("settings").stdout, re.MULTILINE)
        self.assertIn(("geometry.pages_per_block", "auto"), listed)
        stated = self.another_drive("stated").create("--profile", "qlc", *(f"--set={key}={value}" for key, value in listed),
                                                     "--set=fill=1").status("--blocks")
        self.assertEqual(stated, self.drive.create("--fill", "1").status("--blocks"))

    def test_a_word_and_a_profile(self):
        self.assertRegex(flashfuse("settings", "geometry.cell", "--profile", "qlc").stdout, r"^geometry.cell = qlc\n.*\n.*\n$")
        self.assertIn("did you mean 'policy.gc'", flashfuse("settings", "polcy.gc", status=2).stderr)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text())


class Pages(Scenario):
    pages = [SOURCE / "README.md", *sorted(SOURCE.glob("docs/**/*.md"))]

    def test_every_link_leads_somewhere_and_every_page_is_linked(self):
        linked, broken = {self.pages[0]}, []
        for page in self.pages:
            for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
                target = (page.parent / file).resolve() if file else page
                if file:
                    linked.add(target)
                if not target.exists() or anchor and anchor not in anchors(target):
                    broken.append(f"{page.name}: {file}#{anchor}")
        self.assertEqual(broken, [])
        self.assertEqual(set(self.pages) - linked, set())


class Manual(Scenario):
    def test_the_manual_page_has_every_option_and_no_fault(self):
        self.require_programs("man")
        result = run("man", "--warnings", "--local-file", "-", input=flashfuse("manual").stdout,
                     env={"PATH": "/usr/bin", "MANWIDTH": "120", "LC_ALL": "C.UTF-8"})
        self.assertEqual(result.stderr, "")
        for command, options in options_by_command().items():
            for words in (f"flashfuse {command}", *options):
                self.assertIn(words, result.stdout)

    def test_completion_offers_what_the_help_lists(self):
        declared = options_by_command()
        self.assertEqual(completions(""), list(declared))
        for command, options in declared.items():
            self.assertCountEqual(completions(command, "--"), options)

    def test_completion_of_values(self):
        for words, expected in ((["inject", "mnt", "po"], ["power-cut"]), (["inject", ""], []),
                                (["inject", "age", "age", "--d"], ["--days"]),
                                (["mount", "--timing", ""], ["real", "off", "virtual"]), (["create", "--profile", "q"], ["qlc"]),
                                (["create", "--set", "policy.g"], ["policy.gc="]),
                                (["create", "--set", "policy.gc", "=", "f"], ["fifo"]),
                                (["create", "--set", "policy.scan", "="], ["true", "false"]),
                                (["status", "$(echo unsafe >&2)", ""], []), (["run", "--", "ls", "--s"], [])):
            self.assertEqual(completions(*words), expected, words)


class Installed(Scenario):
    def test_an_installed_copy_works(self):
        self.require((PROGRAM.parent / "cmake_install.cmake").exists(), "the program is not in its build folder")
        run("cmake", "--install", PROGRAM.parent, "--prefix", self.scratch)
        program, share = self.scratch / "bin/flashfuse", self.scratch / "share"
        self.assertRegex(run(program, "--version").stdout, r"^flashfuse \d+\.\d+\.\d+\n$")
        self.assertIn("blktrace format", run(program, "replay", share / "flashfuse/samples/sqlite.blktrace.0").stdout)
        self.assertEqual(run("zcat", share / "man/man1/flashfuse.1.gz").stdout, flashfuse("manual").stdout)
        self.assertIn("complete ", (share / "bash-completion/completions/flashfuse").read_text())
        self.assertRegex((share / "doc/flashfuse/copyright").read_text(), r"(?s)flashfuse authors.*Chart.js Contributors")


if __name__ == "__main__":
    main()
