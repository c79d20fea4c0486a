#!/usr/bin/env python3
"""Generates loops, and checks that no run on the IR interpreter exceeds their bounds."""
import argparse
import random
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
from loop_results import Comparison, analyse_loops, compare_with_runs  # noqa: E402
from callee_shapes import coding_program, reading_program  # noqa: E402
from loop_shapes import shaped_program, wrapping_program  # noqa: E402
from psi_results import DEFAULT_PSI  # noqa: E402

PARAMETERS = ["a", "b", "c"]
LOCALS = ["i", "j", "k"]
MIXED_TYPES = ["int", "int", "unsigned", "unsigned", "unsigned char", "long"]
FUNCTIONS_PER_FILE = 25


class Writer:
    """Each loop has a counter that moves towards its limit, and other statements that may get in the way."""

    def __init__(self, seed, types):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.types = types
        self.lines = ["int coin(void);"]
        self.helpers = []

    def variable(self):
        return self.pick(PARAMETERS + LOCALS)

    def operand(self):
        return self.variable() if self.random.random() < 0.6 else str(self.pick([0, 1, 2, 3, 7, 10, 40]))

    def value(self):
        x, y = self.variable(), self.operand()
        return self.pick([y, y, y, f"{x} + {y}", f"{x} - {y}", f"{x} / 2", f"{x} % 5", f"{x} & 7",
                          f"{x} * {y}", "coin()", f"{x} < {y} ? {x} : {y}", f"{x} >> 1"])

    def test(self):
        comparison = f"{self.variable()} {self.pick(['<', '<=', '>', '==', '!='])} {self.operand()}"
        return self.pick(["coin()", comparison])

    def counting(self):
        x = self.variable()
        limit = self.pick([name for name in PARAMETERS + LOCALS + ["0", "1", "12"] if name != x])
        amount = self.operand()
        up = x + self.pick(["++"] * 4 + [" += 3", f" = 2 * {x} + 1", " *= 2", f" += {amount}"])
        down = x + self.pick(["--"] * 4 + [" -= 2", " /= 2", " >>= 1", f" -= {amount}"])
        test, step = self.pick([(f"{x} < {limit}", up), (f"{x} <= {limit}", up), (f"{x} != {limit}", up),
                                (f"{x} > {limit}", down), (f"{x} > 0", down), (f"{x} > 0", down),
                                (x, down), (f"{x}-- > 0", ""), (f"++{x} < {limit}", "")])
        return x, test + self.pick(["", "", "", f" && {self.test()}", f" || {self.variable()} > 50"]), step

    def loop(self, depth):
        counter, test, step = self.counting()
        if self.random.random() < 0.4:
            self.lines.append(f"{counter} = {self.value()};")
        opening, closing = self.pick([(f"for (; {test}; {step}) {{", "}")] * 2 + [
            (f"while ({test}) {{", f"{step}; }}"),
            ("do {", f"{step}; }} while ({test});"),
            (f"for (;;) {{ if (!({test})) break; {step};", "}"),
            (f"while ({test}) {{ if ({self.test()}) {{", f"}} else {step}; }}")])
        self.lines.append(opening)
        self.statements(depth + 1, self.pick([0, 1, 1, 2, 3]))
        self.lines.append(closing)

    def statements(self, depth, count):
        for _ in range(count):
            kind = self.random.random()
            x = self.variable()
            if kind < 0.35 and depth < 3:
                self.loop(depth)
            elif kind < 0.5:
                self.lines.append(f"if ({self.test()}) {{")
                self.statements(depth, 1)
                self.lines.append("} else {")
                self.statements(depth, self.pick([0, 1]))
                self.lines.append("}")
            elif kind < 0.6 and depth > 0:
                jump = self.pick(["break", "break", "continue", "return"])
                self.lines.append(f"if ({self.test()}) {jump};")
            elif kind < 0.65 and self.helpers:
                arguments = f"{self.operand()}, {self.pick([2, 9])}, {self.value()}"
                self.lines.append(f"{self.pick(self.helpers)}({arguments});")
            else:
                self.lines.append(self.pick([f"{x}++;", f"{x}--;", f"{x} += 2;", f"{x} = {self.value()};"]))

    def function(self, name, is_helper):
        parameters = ", ".join(f"{self.pick(self.types)} {parameter}" for parameter in PARAMETERS)
        self.lines.append(f"{'static ' if is_helper else ''}void {name}({parameters}) {{")
        self.lines += [f"{self.pick(self.types)} {local} = {self.pick('001ab')};" for local in LOCALS]
        self.loop(0)
        self.statements(0, self.pick([0, 1, 2]))
        self.lines.append("}")
        self.helpers = [name] if is_helper else self.helpers


def program(seed):
    writer = Writer(seed, ["int"] if seed % 2 == 0 else MIXED_TYPES)
    for index in range(FUNCTIONS_PER_FILE):
        writer.function(f"f{index}", index % 5 == 0)
    return "\n".join(writer.lines) + "\n"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--psi", type=Path, default=DEFAULT_PSI)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first file")
    parser.add_argument("--files", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder for the programs")
    options = parser.parse_args()
    comparison = Comparison()
    loops = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        for seed in range(options.first, options.first + options.files):
            for write in program, shaped_program, wrapping_program, reading_program, coding_program:
                source = folder / f"{write.__name__}{seed}.c"
                source.write_text(write(seed))
                found = analyse_loops(options.psi, [str(source), "--", "-w"], folder / "psi.db")
                compare_with_runs(options.psi, source, found, 40, comparison, write is coding_program)
                loops += found
    bounded = sum(loop.bound is not None for loop in loops)
    print(*comparison.excesses[:20], sep="\n")
    print(f"{bounded} of {len(loops)} loops have a bound; {comparison.compared} counts compared, "
          f"{comparison.reached} equal to their limit, {len(comparison.excesses)} above it")
    return 1 if comparison.excesses or 4 * bounded < len(loops) or comparison.compared < len(loops) else 0


if __name__ == "__main__":
    sys.exit(main())
