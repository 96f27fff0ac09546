"""sendfile, splice and mmap read through the kernel's page cache, which must hide nothing for long."""

import json
import mmap
import os
import random
import shutil
from concurrent.futures import ThreadPoolExecutor

from support.scenario import MIB, PAGE, MountScenario, main, run, wait_until


def sent(file, length=PAGE):
    with open(os.memfd_create("sent"), "r+b", buffering=0) as copy:
        os.sendfile(copy.fileno(), file, 0, length)
        return os.pread(copy.fileno(), length, 0)


def spliced(file):
    out, into = os.pipe()
    with open(out, "rb", buffering=0) as pipe, open(into, "wb"):
        return pipe.read(os.splice(file, into, PAGE, offset_src=0))


class PageCache(MountScenario):
    def setUp(self):
        super().setUp()
        self.drive.mount("--size", "16M", "--set", "power_cut.loss=1")
        self.drive.write(b"o" * PAGE)
        self.disk = self.enterContext(self.drive.opened())
        self.control = self.enterContext(open(self.drive.mount_point / "control", "r+b", buffering=0))

    def log(self):
        return (self.drive.folder / "mount.log").read_text()

    def test_what_a_cut_dropped_is_gone_at_once(self):
        mapped = self.enterContext(mmap.mmap(self.disk, PAGE, mmap.MAP_PRIVATE, mmap.PROT_READ))
        for read in (sent, spliced, lambda _: mapped[:]) * 5:
            os.pwrite(self.disk, b"n" * PAGE, 0)
            self.assertEqual(read(self.disk), b"n" * PAGE)
            self.control.write(b"power-cut")
            self.assertEqual(read(self.disk), b"o" * PAGE)

    def test_an_injected_loss_shows_at_once(self):
        sent(self.disk)
        self.control.write(b"lose 0 4096")
        self.assertRaises(OSError, sent, self.disk)

    def test_repeated_reads_keep_reaching_the_flash_and_the_log_warns(self):
        self.drive.read(PAGE)
        self.assertNotIn("page cache", self.log())
        wait_until(lambda: sent(self.disk) and self.drive.figure("host.reads") > 10, "reads reach the drive", 20)
        self.assertEqual(self.log().count("page cache"), 1)

    def test_with_o_direct_every_one_does(self):
        with open(os.open(self.drive.disk, os.O_RDONLY | os.O_DIRECT), "rb", buffering=0) as direct:
            for _ in range(100):
                self.assertEqual(sent(direct.fileno()), b"o" * PAGE)
        self.assertEqual(self.drive.figure("host.reads"), 100)

    def test_the_disk_can_be_copied(self):
        data = random.Random(1).randbytes(16 * MIB)
        self.drive.write(data)
        self.assertTrue(shutil.copyfile(self.drive.disk, self.scratch / "copy").read_bytes() == data)

    def test_status_can_be_copied_by_any_means_and_is_current(self):
        status, copy = self.drive.mount_point / "status.json", self.scratch / "copy"
        ways = [shutil.copyfile, lambda *paths: run("cp", *paths), lambda *paths: run("install", *paths)]
        for reads, way in enumerate(ways, start=1):
            self.drive.read(PAGE)
            way(status, copy)
            self.assertEqual(json.loads(copy.read_text())["flashfuse"]["host"]["reads"], reads)

    def test_readers_of_status_never_see_a_mixture(self):
        def read_often(_):
            for _ in range(10):
                self.drive.read(PAGE)
                with open(self.drive.mount_point / "status.json", "rb", buffering=0) as status:
                    text = sent(status.fileno(), MIB)
                    self.assertEqual(text, status.read())
                    self.assertEqual(len(text), os.fstat(status.fileno()).st_size)

        with ThreadPoolExecutor(4) as threads:
            list(threads.map(read_often, range(4)))


if __name__ == "__main__":
    main()
