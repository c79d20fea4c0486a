#!/usr/bin/python3
"""A fault in one file costs only that file, and a run that is stopped leaves the previous results whole."""
import os
import resource
import signal
import subprocess
import time
import unittest
from functools import partial

from sample import PsiTest, Sample, query

FAULTY = "int f(void) { int *p = 0; return *p; }\n"


class Faults(PsiTest):
    def assert_refused(self, text, why, size=None):
        self.write("bad.c", text)
        os.truncate(self.folder / "bad.c", size or len(text))
        self.write("good.c", FAULTY)
        run = self.psi("bad.c", "good.c", "--", statuses=[2])
        self.assertRegex(run.stderr, f"cannot analyse bad.c: .*{why}")
        self.assertIn("good.c:1:", run.stdout)

    def test_crash_in_clang(self):
        self.assert_refused("#pragma clang __debug crash\n", "crashed")

    def test_nesting_beyond_the_limit(self):
        self.assert_refused(f"int g(int x) {{ return {'(' * 50000}x{')' * 50000}; }}\n", "nest")

    def test_size_beyond_the_limit(self):
        self.assert_refused("", "64 MiB", size=5 << 30)

    def outputs(self):
        return self.rows(), query(self.folder / "psi.db", "SELECT * FROM runs"), \
            (self.folder / "psi.db.sarif").read_bytes()

    def test_signals(self):
        self.write("a.c", FAULTY)
        self.psi("a.c", "--")
        before = self.outputs()
        os.mkfifo(self.folder / "pipe.h")
        self.write("a.c", '#include "pipe.h"\n')
        command = self.command("a.c", "--")
        for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
            with subprocess.Popen(command, cwd=self.folder, stderr=subprocess.PIPE) as run, \
                    open(self.folder / "pipe.h", "w"):  # returns once psi is reading it
                run.send_signal(stop)
                run.stderr.read()  # ends once no worker is left
                self.assertEqual(run.wait(), -stop)
            self.assertEqual(self.outputs(), before)

    def test_kill_at_any_moment(self):
        sample = Sample(self.folder)
        start = time.monotonic()
        self.psi()
        duration = time.monotonic() - start
        whole = [self.rows()]
        sample.size = 4
        sample.write()
        whole.append(self.cold_rows())
        for tenths in range(1, 11):
            with self.start() as run:
                time.sleep(duration * tenths / 10)
                run.kill()
            self.assertIn(self.rows(), whole)
        self.psi()
        self.assertEqual(self.rows(), whole[1])

    def test_full_disk(self):
        sample = Sample(self.folder)
        self.psi()
        before = self.outputs()
        sample.size = 4
        sample.write()
        for room in (0, 3000, len(before[2]) + 5000):
            run = self.psi(statuses=[0, 1, 2],
                           preexec_fn=partial(resource.setrlimit, resource.RLIMIT_FSIZE, (room, room)))
            if run.returncode != 2 and room > 3000:
                break
            self.assertRegex(run.stderr, "error: .*psi.db")
            self.assertEqual(self.outputs(), before)
        self.psi()
        self.assertEqual(self.rows(), self.cold_rows())


if __name__ == "__main__":
    unittest.main()
