#!/usr/bin/python3
"""Runs random libraries, notes the values that occur, and asks psi to rule each of them out.

Any proof is wrong. psi sees each library alone, and again with its client as a whole program.
"""
import argparse
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from random import Random

sys.path.append(str(Path(__file__).resolve().parents[2] / "scripts"))
import counters  # noqa: E402
import pointers  # noqa: E402
from pointers import PROBE, Library  # noqa: E402
from psi_results import DEFAULT_PSI, AnalysisError, analyse  # noqa: E402

GENERATORS = {"pointers": pointers.Module, "counters": counters.Module}
MODULES_PER_PROGRAM = 8
VALUES_PER_PROBE = 4
PRELUDE = ["#pragma once",
           *(f"#include <{name}.h>" for name in "assert setjmp stddef stdint stdio stdlib string".split()),
           "#ifndef COIN", "#define COIN (rand() & 1)", "#define CHOICE rand()", "#endif"]
COMPILE = ["clang-19", "-O0", "-w", "-fsanitize=address,null", "-fsanitize-trap=null", "-DCOIN=coin()",
           "-DCHOICE=run", f"-D{PROBE}(value)=observe(__LINE__, value)",
           "-include", str(Path(__file__).with_name("observer.c"))]
SANITIZER_OPTIONS = {"ASAN_OPTIONS": "detect_leaks=0:symbolize=0:malloc_context_size=0:handle_segv=0"
                                     ":detect_stack_use_after_return=1:max_uar_stack_size_log=16"}


def write(folder: Path, libraries: list[Library], names: list[str], source: list[str]) -> None:
    texts = {"public.h": [*PRELUDE, *(line for each in libraries for line in each.public)],
             "library.c": source,
             "client.c": ['#include "public.h"', *(line for each in libraries for line in each.client),
                          "int main(void) {", f"switch (CHOICE % {len(names)}) {{",
                          *(f"case {n}: run_{name}(); break;" for n, name in enumerate(names)), "}", "}"]}
    for file, lines in texts.items():
        (folder / file).write_text("\n".join([*lines, ""]))


def observe(folder: Path) -> dict[int, set[int]]:
    """The values that the probe on each line saw."""
    (folder / "both.txt").write_text('#include "library.c"\n#define main run_once\n#include "client.c"\n')
    subprocess.run([*COMPILE, "-xc", "both.txt", "-o", "observed"], cwd=folder, check=True)
    output = subprocess.check_output([folder / "observed"], env=os.environ | SANITIZER_OPTIONS, timeout=300)
    seen = defaultdict(set)
    for row in output.splitlines():
        line, value = map(int, row.split())
        seen[line].add(value)
    return seen


def denial(line: str, values: set[int], random: Random) -> str:
    chosen = {min(values), max(values), *random.choices(sorted(values), k=VALUES_PER_PROBE - 2)}
    tests = " ".join(f"if (COIN) assert(seen != {value});" for value in sorted(chosen))
    return f"{{ int seen = {line.removeprefix(PROBE)} {tests} }}"


def run_seed(seed: int, options: argparse.Namespace) -> tuple[int, int]:
    """How many denials psi judged, and how many it got wrong."""
    random = Random(seed)
    names = [f"m{n}" for n in range(MODULES_PER_PROGRAM)]
    libraries = [GENERATORS[options.generator](random, name).write() for name in names]
    source = ['#include "public.h"', *(line for each in libraries for line in each.source)]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write(folder, libraries, names, source)
        seen = observe(folder)
        source = [line if not line.startswith(PROBE) else denial(line, seen[number], random) if number in seen
                  else ";" for number, line in enumerate(source, 1)]
        write(folder, libraries, names, source)
        judged, problems = 0, []
        for arguments in (["library.c"], ["--whole-program", "library.c", "client.c"]):
            try:
                checks = analyse(options.psi, [*arguments, "--"], folder / "psi.db")
            except AnalysisError as error:
                problems.append(str(error))
                continue
            denials = [check for check in checks if check.rule == "assert"]
            judged += len(denials)
            problems += [f"{arguments[0]}: WRONG: {check}" for check in denials if check.verdict == "proved"]
    if problems:
        folder = options.keep / f"{options.generator}-{seed}"
        folder.mkdir(parents=True, exist_ok=True)
        write(folder, libraries, names, source)
        print(f"seed {seed}, kept in {folder}:", *problems, sep="\n  ", flush=True)
    return judged, len(problems)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("generator", choices=GENERATORS)
    parser.add_argument("--psi", type=Path, default=DEFAULT_PSI)
    parser.add_argument("--programs", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1, help="of the first program; the next has the next")
    parser.add_argument("--keep", type=Path, default=Path(tempfile.gettempdir(), "psi-generated"),
                        help="where programs with a wrong verdict are written")
    options = parser.parse_args()
    if not options.psi.is_file():
        parser.error(f"{options.psi} does not exist: build it, or name it with --psi")
    counts = [run_seed(options.seed + index, options) for index in range(options.programs)]
    judged, wrong = (sum(each[column] for each in counts) for column in (0, 1))
    print(f"{options.generator}: {judged} false assertions, {wrong} proved")
    return int(wrong > 0 or judged == 0)


if __name__ == "__main__":
    sys.exit(main())
