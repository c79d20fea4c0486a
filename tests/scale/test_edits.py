#!/usr/bin/python3
"""After random edits, a warm run finds just what a cold one does. Set PSI_SEED and PSI_EDITS for more."""
import os
import unittest

from sample import PsiTest, Sample, figure


class Edits(PsiTest):
    def test_warm_equals_cold_after_each_random_edit(self):
        sample = Sample(self.folder, seed=int(os.environ.get("PSI_SEED", 1)))
        self.psi()
        results, done, recalled = set(), 0, 0
        for step in range(int(os.environ.get("PSI_EDITS", 20))):
            edit = sample.edit()
            run = self.psi("--stats", "-j", 1 + step % 3)
            if "Tasks done" in run.stderr:  # else the edit led back to an earlier program
                done += figure(run, "Tasks done")
                recalled += figure(run, "Tasks recalled")
            self.assertEqual(self.rows(), self.cold_rows(), f"edit {step}: {edit}")
            results.add(tuple(row[1] for row in self.rows()))
        self.assertGreater(len(results), 2, "the edits change no verdict")
        self.assertGreater(recalled, done)

    def test_an_edit_spares_the_functions_that_it_cannot_affect(self):
        sample = Sample(self.folder, files=4)
        cold = figure(self.psi("--stats"), "Tasks done")
        # This shifts the numbers of the later files' symbols, sites and checks.
        added = 'int unused(int *p) { return p[1] + "ab"[*p]; }\n'
        self.write("file0.c", sample.source(0) + added)
        self.assertLess(figure(self.psi("--stats"), "Tasks done"), cold / 5)
        self.assertEqual(self.rows(), self.cold_rows())

    def test_an_edit_saves_only_its_own_results_and_they_are_found_again(self):
        sample = Sample(self.folder, files=4)
        self.psi()
        largest = max(self.folder.rglob("*.psi"), key=lambda entry: entry.stat().st_size)
        before = largest.read_bytes()
        first = "int first(int *p) { return p[1]; }\nint next(int *p) { return p[2]; }\n"
        self.write("file0.c", sample.source(0) + first)
        for_two = figure(self.psi("--stats"), "Tasks done")
        self.write("file0.c", sample.source(0) + first + "int last(int *p) { return p[3]; }\n")
        self.assertLess(figure(self.psi("--stats"), "Tasks done"), for_two)
        self.assertEqual(largest.read_bytes(), before)
        self.assertEqual(self.rows(), self.cold_rows())

    def assert_edit_equals_cold(self, kept, before, after, *options):
        self.write("b.c", kept)
        arguments = [*options, "a.c", "b.c", "--"]
        for text in (before, after):
            self.write("a.c", text)
            self.psi(*arguments)
        self.assertEqual(self.rows(), self.cold_rows(*arguments))

    def test_a_new_fault_behind_many_old_ones(self):
        faults = "sink = 100 / getchar();\n" * 33
        kept = ("#include <stdio.h>\nvolatile unsigned sink;\nvoid last(int);\n"
                "static void spin(void) {"
                " for (unsigned i = 0, s = 1; i < 3000; i++) sink = s = s * s + i; }\n"
                f"int main(void) {{\n{faults}spin();\nlast(0);\nreturn 0;\n}}\n")
        last = "extern volatile unsigned sink;\nvoid last(int d) { sink = 100 %s (d & 1); }\n"
        self.assert_edit_equals_cold(kept, last % "+", last % "/", "--whole-program")

    def test_a_bound_keeps_its_name_whatever_other_files_call_their_variables(self):
        kept = ("int ask(void);\nstatic int get(void) { return ask(); }\n"
                "static int same(int v) { return v; }\nvoid f(void) {\nint first = get();\n"
                "int second = same(first);\nfor (int i = 0; i < second; i++) ask();\n}\n")
        halve = "int g(int x) { int NAME = x / 2; return NAME; }\n"
        self.assert_edit_equals_cold(kept, halve.replace("NAME", "other"), halve.replace("NAME", "second"))

    def test_encodings_that_are_dropped_come_back_the_same(self):
        Sample(self.folder, seed=4)
        self.psi("--no-cache", "--memory=0")
        self.assertEqual(self.rows(), self.cold_rows())


if __name__ == "__main__":
    unittest.main()
