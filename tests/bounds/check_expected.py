#!/usr/bin/env python3
"""Compares the `loops` view and the functions' classes with the comments in the C files of this folder.

`// ends: BOUND; at most N; assuming A` is a loop's whole row, with `open` for one that is not proved to end
and `none` for no bound. `// costs CLASS` is a function's complexity.
Every loop must have a comment.
"""
import argparse
import re
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parents[1] / "scripts"))
from loop_results import Comparison, analyse_loops, compare_with_runs  # noqa: E402
from psi_results import DEFAULT_PSI, query  # noqa: E402


def describe(loop):
    parts = [f"{'ends' if loop.terminates else 'open'}: {loop.bound or 'none'}"]
    parts += [f"at most {loop.max_iterations}"] * (loop.max_iterations is not None)
    parts += [f"assuming {loop.assumptions}"] * (loop.assumptions is not None)
    return "; ".join(parts)


def differences(psi, source, database, runs):
    loops = analyse_loops(psi, [str(source), "--", "-w"], database)
    found = {loop.line: describe(loop) for loop in loops}
    costs = dict(query(database, "SELECT line, complexity FROM functions"))
    for number, text in enumerate(source.read_text().splitlines(), 1):
        comment = re.search(r"// ((?:ends:|open:|costs) .*)", text)
        wanted = comment[1] if comment else None
        is_function = wanted and wanted.startswith("costs")
        got = f"costs {costs.get(number) or 'unknown'}" if is_function else found.get(number)
        if got != wanted:
            yield f"{source.name}:{number}: expected `{wanted}`, got `{got}`"
    if runs:
        comparison = Comparison()
        compare_with_runs(psi, source, loops, runs, comparison)
        yield from comparison.excesses


def hard_inputs():
    """Programs that must not cost much, each with whether its first loop ends."""
    nest = "".join(f"for (int i{k} = 0; i{k} < n; i{k}++)\n" for k in range(60))
    yield f"void f(int n) {{\n{nest};\n}}\n", True
    branches = "".join(f"if (coin()) x += {k % 3}; else y -= {k % 2};\n" for k in range(200))
    yield f"int coin(void);\nvoid f(int x, int y) {{\nwhile (x < y) {{\n{branches}}}\n}}\n", False
    cases = "".join(f"case {k}: state = {k * 7 % 500}; break;\n" for k in range(1, 500))
    yield f"void f(int state) {{\nwhile (state) switch (state) {{\n{cases}}}\n}}\n", False


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--psi", type=Path, default=DEFAULT_PSI)
    psi = parser.parse_args().psi
    problems = []
    with tempfile.TemporaryDirectory() as folder:
        database = Path(folder) / "psi.db"
        for source in sorted(HERE.glob("*.c")):
            problems += differences(psi, source, database, runs=0 if source.name == "memory.c" else 30)
        for index, (text, ends) in enumerate(hard_inputs()):
            source = Path(folder) / f"hard{index}.c"
            source.write_text(text)
            first = analyse_loops(psi, [str(source), "--", "-w"], database)[0]
            if first.terminates != ends:
                problems.append(f"hard input {index}: {describe(first)}")
    print(*problems, f"{len(problems)} differences", sep="\n")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
