"""The pages of --html, in a real browser."""

import base64
import json
import os

from support.browser import chromium
from support.scenario import SOURCE, Scenario, flashfuse, main, wait_until

SAMPLE = SOURCE / "samples/sqlite.blktrace.0"
HOSTILE = "=1+\"'<img src=x onerror=console.log(1)><!--<script>&amp;{{report}}"


class Pages(Scenario):
    browser = None

    def setUp(self):
        super().setUp()
        self.require_ci_program("chromium")
        Pages.browser = Pages.browser or self.enterClassContext(chromium())
        self.page = self.scratch / "page.html"

    def show(self, *words, status=0, width=1280):
        """Makes the page and opens it. Returns what the command printed."""
        output = flashfuse(*words, "--html", self.page, status=status, cwd=self.scratch).stdout
        self.browser.open(self.page, width)
        self.assertEqual(self.browser.evaluate("document.documentElement.scrollWidth <= innerWidth"), True)
        self.assertEqual(self.browser.complaints, [])
        self.assertEqual([url for url in self.browser.requests if not url.startswith("data:")], [self.page.as_uri()])
        self.assertNotRegex(self.text("main"), r"NaN|undefined|Infinity|\bnull\b")
        return output

    def text(self, selector):
        return self.browser.evaluate(f"document.querySelector({selector!r}).innerText")

    def count(self, selector):
        return self.browser.evaluate(f"document.querySelectorAll({selector!r}).length")

    def series(self, title):
        return self.browser.evaluate(f"""Object.values(Chart.instances)
            .find((chart) => chart.canvas.closest(".card").firstChild.textContent === {title!r})
            .data.datasets.map((set) => set.data)""")

    def hover_over_heat_map(self, which):
        """The tooltip of each cell."""
        return self.browser.evaluate(f"""{{
            const canvas = document.querySelectorAll(".heat canvas")[{which}], box = canvas.getBoundingClientRect();
            const titles = new Set();
            for (let y = 1; y < box.height; y += 3) for (let x = 1; x < box.width; x += 3) {{
              canvas.dispatchEvent(new MouseEvent("mousemove", {{clientX: box.left + x, clientY: box.top + y}}));
              titles.add(canvas.title);
            }}
            [...titles].filter(Boolean) }}""")

    def save_image(self, title, name):
        """Presses that card's button. Returns the share of the saved file's pixels that are not grey."""
        self.browser.call("Page.setDownloadBehavior", behavior="allow", downloadPath=str(self.scratch))
        self.browser.call("Runtime.evaluate", userGesture=True, expression=f"""[...document.querySelectorAll(".card")]
            .find((card) => card.firstChild.textContent === {title!r}).querySelector(".save").click()""")
        file = self.scratch / name
        wait_until(lambda: file.exists() and b"IEND" in file.read_bytes()[-8:], f"{name} is saved")
        return self.browser.call("Runtime.evaluate", awaitPromise=True, expression=f"""(async () => {{
            const image = new Image();
            image.src = "data:image/png;base64,{base64.b64encode(file.read_bytes()).decode()}";
            await image.decode();
            const pen = new OffscreenCanvas(image.width, image.height).getContext("2d");
            pen.drawImage(image, 0, 0);
            const bytes = pen.getImageData(0, 0, image.width, image.height).data;
            return bytes.filter((red, i) => i % 4 === 0 && Math.abs(red - bytes[i + 2]) > 50).length / (bytes.length / 4);
          }})()""")["result"]["value"]

    def test_throughput_and_latency_over_time_show_a_cliff(self):
        """A second of requests at a known rate, then as many as the drive takes."""
        trace = self.scratch / "writes.trace"
        trace.write_text("".join(f"{min(n, 1000) * 1_000_000} 0 {n * 8} 8 0\n" for n in range(9000)))
        for acceleration in (1, 10):
            own = json.loads(self.show("replay", trace, "--size", "64M", "--json", "--accelerate", acceleration))["flashfuse"]
            reads, rates = ([point["y"] for point in line] for line in self.series("Throughput over time"))
            self.assertEqual(set(reads), {0})
            self.assertAlmostEqual(rates[len(rates) // 8] / (1000 * 4096), 1, delta=0.1)
            self.assertGreater(rates[-6], 2 * 1000 * 4096)
        self.show("replay", trace, "--size", "64M")
        latencies = [point["y"] for point in self.series("Latency over time")[1]]
        self.assertGreater(latencies[-6], 5 * latencies[len(latencies) // 8])
        self.assertLessEqual(max(filter(None, latencies)), own["latency_us"]["write"]["max"])

    def test_every_kind_of_chart_is_saved_as_an_image(self):
        self.show("replay", SAMPLE, "--size", "16M", "--wear", "0..3000")
        self.assertEqual(self.count(".save"), self.count("canvas"))
        for title, name in (("Wear by superblock", "wear-by-superblock.png"), ("Latency tail", "latency-tail.png"),
                            ("Pages programmed", "pages-programmed.png")):
            self.assertGreater(self.save_image(title, name), 0.005, title)
        self.assertEqual(self.browser.complaints, [])

    def test_a_new_small_drive_on_a_phone(self):
        self.drive.create("--size", "16M")
        summary = self.show("status", "drive", width=400)
        self.assertEqual(self.text(".verdict"), summary.splitlines()[0])
        self.assertEqual(len(self.hover_over_heat_map(0)), len(self.drive.status("--blocks")))

    def test_one_damaged_superblock_shows_among_those_of_a_huge_drive(self):
        self.drive.create("--size", "1T", "--fill", "0.1")
        self.drive.inject("disturb", "--offset", "0", "--reads", "100M")
        self.show("status", "drive")
        self.assertIn("Data was lost", self.text(".verdict"))
        self.assertLess(self.page.stat().st_size, 2 << 20)
        cells = self.hover_over_heat_map(2)
        self.assertLessEqual(len(cells), 2048)
        damaged = [cell for cell in cells if cell.endswith("Reads left: 0")]
        self.assertEqual([cell.split(":")[0] for cell in damaged], [f"Superblock {self.drive.page_at(0)['superblock']}"])

    def test_a_failing_array(self):
        self.drive.create("--size", "48M", "--set", "array.members=4", "array.hot_spare=false")
        self.drive.inject("fail-member", "2")
        self.show("status", "drive", status=8)
        self.assertIn("Failing", self.text(".verdict.bad"))
        self.assertEqual(self.count("td .bad"), 1)

    def test_a_replay_is_drawn_from_its_figures(self):
        (self.scratch / "hot").write_text(flashfuse("generate", "hammer", "--requests", "5k", "--read-share", "0.9").stdout)
        words = ["replay", self.scratch / "hot", "--accelerate", "10000", "--set", "policy.reclaim=threshold", "--json"]
        output = self.show(*words)
        self.assertEqual(output, flashfuse(*words).stdout)
        own = json.loads(output)["flashfuse"]
        self.assertEqual(self.count(".heat canvas"), 3)
        self.assertEqual(self.series("Refreshes")[0][-1]["y"], own["maintenance"]["refreshes"])
        self.assertEqual(sum(self.series("Pages programmed")[0]), own["flash"]["pages_programmed"]["total"])
        self.assertEqual([line[0]["y"] for line in self.series("Latency tail")], [1, 1])

    def test_a_replay_on_a_plain_file_has_only_latencies(self):
        (self.scratch / "plain").write_bytes(bytes(16 << 20))
        self.show("replay", SAMPLE, "--target", "plain", "--force")
        self.assertEqual((self.count(".verdict"), self.count(".chart")), (0, 2))

    def test_a_comparison_has_every_run(self):
        output = self.show("compare", SAMPLE, "--size", "16M", "--vary", "wear=0,2500", "--vary", "seed=1,2,3,4,5", "--json")
        figures = [run["figures"]["read_error_rate"] for run in json.loads(output)["runs"]]
        self.assertEqual(self.series("Read error rate"), [figures])
        self.assertEqual(self.count("tr"), 11)

    def test_a_comparison_over_seeds_has_means_and_ranges(self):
        output = self.show("compare", SAMPLE, "--size", "16M", "--vary", "wear=0..500,2000..2900", "--seeds", 3, "--json")
        self.assertEqual(self.series("Read error rate"), [[row["figures"]["read_error_rate"] for row in json.loads(output)["means"]]])
        self.assertEqual(self.count("tr"), 3)
        self.assertRegex(self.text("table"), r"e-\d to \d")

    def test_a_comparison_of_forecasts(self):
        output = self.show("compare", SAMPLE, "--size", "16M", "--forecast", "--years", 0.01, "--vary", "profile=slc,qlc", "--json")
        self.assertEqual(self.series("Rated life"), [[run["figures"]["rated_life_days"] for run in json.loads(output)["runs"]]])
        self.assertEqual(len(self.series("Life used over time")), 2)

    def test_hostile_names_stay_text(self):
        trace = HOSTILE + os.fsdecode(b"\xff")
        (self.scratch / trace).write_text(flashfuse("generate", "uniform", "--requests", "50").stdout)
        folder = f"{HOSTILE}</script>"
        (self.scratch / folder).mkdir(parents=True)
        flashfuse("create", self.scratch / folder, "--size", "16M")
        for words, title in ((["replay", trace], HOSTILE + "\ufffd"), (["status", folder], folder),
                             (["compare", trace, "--vary", "seed=1,2"], HOSTILE + "\ufffd")):
            with self.subTest(words[0]):
                self.show(*words)
                self.assertEqual(self.text("h1"), title)
                self.assertEqual(self.count("img"), 0)


class Files(Scenario):
    def test_only_a_page_is_overwritten(self):
        self.drive.create("--size", "16M")
        precious, page = self.scratch / "trace.csv", self.scratch / "page"
        precious.write_text("precious")
        self.assertIn("not a web page", flashfuse("status", self.drive.folder, "--html", precious, status=2).stderr)
        self.assertEqual(precious.read_text(), "precious")
        for _ in range(2):
            flashfuse("status", self.drive.folder, "--html", page)
        self.assertIn("Permission is hereby granted", page.read_text())

    def test_a_page_that_cannot_be_written_is_an_error(self):
        early = flashfuse("replay", SAMPLE, "--html", self.scratch / "missing/page.html", status=2)
        self.assertEqual(early.stdout, "")
        self.assertIn("No such file", early.stderr)
        self.assertIn("No space left", flashfuse("replay", SAMPLE, "--html", "/dev/full", status=1).stderr)


if __name__ == "__main__":
    main()
