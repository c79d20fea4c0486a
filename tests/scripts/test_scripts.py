#!/usr/bin/python3
"""Checks that the measuring tools notice what they are there to notice. The one argument is run-psi."""
import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from random import Random

ROOT = Path(__file__).resolve().parents[2]
sys.path += [str(ROOT / "scripts"), str(ROOT / "tests" / "generated")]
from oracle import InvalidProgram, build, execute, judge_line  # noqa: E402
from program import Program, Writer  # noqa: E402
from psi_results import Check  # noqa: E402
from reducer import reduce  # noqa: E402

PSI = sys.argv[1]


class InScratch(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, name: str, text: str) -> None:
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text)

    def tool(self, script: str, *arguments: str) -> tuple[int, str]:
        run = subprocess.run([ROOT / script, *arguments], cwd=self.folder, capture_output=True, text=True)
        return run.returncode, run.stdout + run.stderr


class CaseRunner(InScratch):
    def status(self, comment: str) -> int:
        self.write("case.c", f"int f(void) {{ int zero = 0; return 1 / zero; }} {comment}\n")
        return self.tool("tests/cases/run_cases.py", PSI, "case.c")[0]

    def test_accepts_true_claims(self) -> None:
        claims = "// psi: failed division-by-zero; not-proved assert|division-by-zero"
        self.assertEqual(self.status(claims), 0)

    def test_rejects_all_else(self) -> None:
        for comment in ("// psi: proved division-by-zero", "// psi: failed assert", "// psi: fails assert",
                        "// psi: not-failed assert", "// psi: failed division-by-zero; loop O(1)", ""):
            with self.subTest(comment):
                self.assertEqual(self.status(comment), 1)


class Juliet(InScratch):
    def add_case(self, name: str, faulty_divisor: int, fixed_divisor: int) -> None:
        self.write(f"testcases/CWE369_Made_up__{name}_01.c",
                   f"#ifdef OMITGOOD\nint divisor = {faulty_divisor};\n"
                   f"#else\nint divisor = {fixed_divisor};\n#endif\n"
                   "int main(void) { return 1 / divisor; }\n")

    def test_counts_each_outcome(self) -> None:
        self.write("testcasesupport/io.c", "void support(void) {}\n")
        self.add_case("right", 0, 1)
        self.add_case("alarm", 0, 0)
        self.add_case("clean", 1, 1)
        self.add_case("w32_left_out", 0, 0)
        status, output = self.tool("scripts/juliet.py", ".", "--psi", PSI)
        self.assertEqual(status, 1)
        self.assertIn("| division | 2/3 (66.7%) | 2/3 (66.7%) | 1 | 1 | 1 | 0 |", output)
        self.assertIn("FALSE ALARM: CWE369_Made_up__alarm_01", output)
        self.assertIn("FAULTY VERSION CLEAN: CWE369_Made_up__clean_01", output)


class Benchmark(InScratch):
    def test_reports_share_noise_and_ratio(self) -> None:
        self.write("a.c", "int table[SIZE];\nint in(void) { return table[1]; }\n"
                          "int out(void) { return table[2]; }\n")
        self.write("compile_commands.json", json.dumps(
            [{"directory": str(self.folder), "file": "a.c", "command": "cc -D SIZE=2 -c a.c"}]))
        status, output = self.tool("scripts/benchmark.py", ".", "--psi", PSI)
        self.assertEqual(status, 0, output)
        for expected in ("proof share: 1/2 (50.0%)", "failed lines: 1 in 3", "clang-19 --analyze: "):
            self.assertIn(expected, output)


class Reached(InScratch):
    def report(self, taken: int) -> tuple[int, str]:
        """Claims that `n > 255`, which cannot hold, was true so many times."""
        self.write("project/a.c", "#define SAME(x) (x)\nint f(unsigned char n) {\nif (n > SAME(255))\n"
                                  "return 1;\nreturn 0;\n}\n")
        root = self.folder / "project"
        self.write("project/compile_commands.json",
                   json.dumps([{"directory": str(root), "file": "a.c", "command": "cc -c a.c"}]))
        file = {"filename": str(root / "a.c"), "branches": [[3, 5, 3, 13, taken, 1, 0, 0, 4]]}
        self.write("coverage.json", json.dumps({"data": [{"files": [file]}]}))
        return self.tool("scripts/reached.py", "project", "project", "coverage.json", "--psi", PSI)

    def test_objects_only_to_a_taken_branch_that_is_ruled_out(self) -> None:
        self.assertEqual(self.report(0), (0, "0 of 1 branches that were taken are proved unreachable\n"))
        status, output = self.report(1)
        self.assertEqual(status, 1)
        self.assertIn("WRONG, in f: a.c:3", output)


def two_indexings() -> Program:
    """Both lines index out of range for the same input, so only the first is ever at fault."""
    writer = Writer(Random(0), whole=False)
    writer.scenario = "scenario"
    with writer.block("void scenario(void)"):
        writer.input("a", 3)
        writer.line("int table[7];")
        for value in "01":
            writer.checked(f"table[a] = {value};", {"out-of-bounds": "HOLDS(VIEW(table, 7), table, a)"})
    return writer.program


class Oracle(InScratch):
    def test_only_first_faults_count_and_other_verdicts_are_wrong(self) -> None:
        program = two_indexings()
        truths = execute(build(program, self.folder), [])
        self.assertEqual([(each.violated, each.confirmed) for each in truths.values()],
                         [(True, True), (False, False)])
        wrong = [verdict for line in program.lines if line.sites
                 for verdict in ("proved", "unproved", "failed")
                 if judge_line(line, "", [Check("out-of-bounds", verdict, None, None, "", 0, "", "")],
                               truths)[0].wrong]
        self.assertEqual(wrong, ["proved", "failed"])

    def test_a_fault_that_no_site_judges_is_noticed(self) -> None:
        writer = Writer(Random(0), whole=False)
        writer.scenario = "scenario"
        writer.line("void scenario(void) { int table[7]; table[choose(8)] = 0; }")
        with self.assertRaises(InvalidProgram):
            execute(build(writer.program, self.folder), [])

    def test_reduction_keeps_only_what_matters(self) -> None:
        program = two_indexings()
        needed = [program.lines[index] for index in (0, 3, -1)]
        smaller = reduce(program, None, lambda each: all(line in each.lines for line in needed))
        self.assertEqual(smaller.lines, needed)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
