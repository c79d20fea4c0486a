#!/usr/bin/env python3
"""Scores psi's loop bounds on the C programs of the Termination Problem Database.

Exits with status 1 if a run on the IR interpreter exceeds a bound, or a program that is named as endless
has all its loops proved.
"""
import argparse
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

from loop_results import Comparison, Loop, analyse_loops, compare_with_runs
from psi_results import DEFAULT_PSI, AnalysisError, query, share

FLAGS = ["-w", "-Wno-implicit-function-declaration", "-Wno-implicit-int"]


def degree_of(complexity: str) -> int:
    found = re.match(r"O\(n(?:\^(\d+))?", complexity)
    return int(found[1] or 1) if found else 0


def compare_class(source: Path, database: Path) -> str | None:
    """How the class of the file's costliest function compares with the highest that its comments state."""
    stated = re.findall(r"//.*?(O\(n(?:\^\d+)?\))", source.read_text(errors="replace"))
    if not stated:
        return None
    found = [row[0] for row in query(database, "SELECT complexity FROM functions")]
    if None in found:
        return "unknown"
    excess = max(map(degree_of, found)) - max(map(degree_of, stated))
    return "the same" if excess == 0 else "higher" if excess > 0 else "lower"


def merits_of(loops: list[Loop]) -> dict[str, bool]:
    bounded = all(loop.bound for loop in loops)
    return {"every loop has a bound": bounded,
            "  in the parameters alone": bounded and all("@" not in (loop.bound or "") for loop in loops),
            "  without assumptions": bounded and not any(loop.assumptions for loop in loops),
            "every loop is proved to end": all(loop.terminates for loop in loops)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", type=Path, help="the folder Complexity_C_Integer")
    parser.add_argument("--psi", type=Path, default=DEFAULT_PSI)
    parser.add_argument("--name", default="", help="only the programs whose path matches this")
    parser.add_argument("--runs", type=int, default=0, help="interpreted runs of each function")
    parser.add_argument("--misses", action="store_true", help="list the loops that have no bound")
    options = parser.parse_args()
    programs = sorted(options.suite.resolve().rglob("*.c"))
    sources = [path for path in programs if re.search(options.name, str(path))]
    if not sources:
        parser.error(f"no C file under {options.suite} matches")

    merits: Counter[str] = Counter()
    classes: Counter[str] = Counter()
    comparison = Comparison()
    wrongly_proved = 0
    with tempfile.TemporaryDirectory() as folder:
        database = Path(folder) / "psi.db"
        for source in sources:
            try:
                loops = analyse_loops(options.psi, [str(source), "--", *FLAGS], database)
                if options.runs:
                    compare_with_runs(options.psi, source, loops, options.runs, comparison)
            except AnalysisError as error:
                print(f"{source}: {error}")
                continue
            merits.update({merit: int(holds) for merit, holds in merits_of(loops).items()})
            if "false-termination" in source.name and all(loop.terminates for loop in loops):
                print(f"{source}: named as endless, yet proved")
                wrongly_proved += 1
            if options.misses and (lines := [loop.line for loop in loops if not loop.bound]):
                print(f"{source}: no bound at {lines}")
            if "Sinn_2016" in source.parts and (verdict := compare_class(source, database)):
                classes[verdict] += 1
                if options.misses and verdict != "the same":
                    print(f"{source}: the class is {verdict}")

    for merit, count in merits.items():
        print(f"{merit}: {share(count, len(sources))}")
    print(f"named as endless, yet proved: {wrongly_proved}")
    tally = ", ".join(f"{count} {verdict}" for verdict, count in classes.most_common())
    print(f"against the stated classes: {tally}")
    if options.runs:
        print(*comparison.excesses[:50], sep="\n")
        print(f"counts compared: {comparison.compared}; equal to the limit: {comparison.reached}; "
              f"above it: {len(comparison.excesses)}")
    return 1 if wrongly_proved or comparison.excesses else 0


if __name__ == "__main__":
    sys.exit(main())
