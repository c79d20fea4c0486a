#!/usr/bin/python3
"""Writes random C programs, learns which checks hold by running every input, and compares psi's verdicts.

The exit status is 1 after a wrong verdict or a crash, or when too little is decided.
"""
import argparse
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from random import Random

sys.path.append(str(Path(__file__).resolve().parents[2] / "scripts"))
import assertions  # noqa: E402
import buffers  # noqa: E402
import calls  # noqa: E402
import protocols  # noqa: E402
from oracle import InvalidProgram, Result, build, calibrate, compare, execute  # noqa: E402
from program import Program, Writer  # noqa: E402
from psi_results import DEFAULT_PSI, AnalysisError, share  # noqa: E402
from reducer import reduce  # noqa: E402

# For each generator: what writes a scenario, and whether a `main` makes the program whole.
GENERATORS: dict[str, tuple[Callable[[Writer], None], bool]] = {
    "assertions": (assertions.write_scenario, False),
    "buffers": (buffers.write_scenario, False),
    "calls": (calls.write_scenario, True),
    "protocols": (protocols.write_scenario, True),
}
SITES_PER_PROGRAM = 120


def generate(generator: str, random: Random) -> Program:
    write_scenario, whole = GENERATORS[generator]
    writer = Writer(random, whole)
    while writer.site_count < SITES_PER_PROGRAM:
        writer.scenario = writer.name("scenario")
        write_scenario(writer)
    return writer.program


def describe(result: Result) -> str:
    reason = f" ({result.reason})" if result.reason else ""
    return f"{result.place}: {result.truth} {result.rule} is {result.verdict}{reason}: {result.line.plain()}"


def recurs(program: Program, wanted: Result | None, options: argparse.Namespace) -> bool:
    """Whether the program still shows this result or, given none, still crashes psi."""
    if wanted and wanted.line not in program.lines:
        return False
    with tempfile.TemporaryDirectory() as scratch:
        try:
            truths = execute(build(program, Path(scratch)), program.sites(), timeout=10) if wanted else {}
            results = compare(options.psi, program, truths, Path(scratch), options.apart)
        except InvalidProgram:
            return False
        except AnalysisError as error:
            return wanted is None and "error:" not in str(error)
    return wanted is not None and any(
        (each.line, each.rule, each.verdict, each.wrong) == (wanted.line, wanted.rule, wanted.verdict, True)
        for each in results)


def keep(program: Program, wanted: Result | None, seed: int, options: argparse.Namespace) -> None:
    folder = options.keep / f"{options.generator}-{seed}"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    if options.reduce:
        program = reduce(program, wanted.line.scenario if wanted else None,
                         lambda smaller: recurs(smaller, wanted, options))
    program.write(folder)
    print(f"  kept in {folder}{', for --whole-program' * (program.whole and not options.apart)}", flush=True)


def run_seed(seed: int, options: argparse.Namespace) -> list[Result] | None:
    """Nothing if psi crashed."""
    random = Random(f"{options.generator} {seed}")
    program = generate(options.generator, random)
    with tempfile.TemporaryDirectory() as scratch:
        binary = build(program, Path(scratch))
        calibrate(program, binary, random)
        truths = execute(binary, program.sites())
        try:
            results = compare(options.psi, program, truths, Path(scratch), options.apart)
        except AnalysisError as error:
            print(f"seed {seed}: {error}", flush=True)
            keep(program, None, seed, options)
            return None
    wrong = sorted((result for result in results if result.wrong), key=lambda each: each.truth != "faulty")
    missed = [result for result in results if options.misses and result.verdict == "unproved"]
    for result in wrong + missed:
        print(f"seed {seed}: {'WRONG' if result.wrong else 'missed'}: {describe(result)}", flush=True)
    if wrong or missed:
        keep(program, next(iter(wrong), None), seed, options)
    return results


def decided(results: list[Result], truth: str, verdict: str) -> tuple[int, int]:
    verdicts = [result.verdict for result in results if result.truth == truth]
    return verdicts.count(verdict), len(verdicts)


def print_summary(results: list[Result]) -> None:
    print("| rule | safe proved | faulty failed | unreached proved | wrong proved | wrong failed |")
    print("|---" * 6 + "|")
    for rule in [*sorted({result.rule for result in results}), "total"]:
        row = [result for result in results if rule in (result.rule, "total")]
        wrong = Counter(result.truth == "faulty" for result in row if result.wrong)
        print(f"| {rule}", share(*decided(row, "safe", "proved")), share(*decided(row, "faulty", "failed")),
              share(*decided(row, "unreached", "proved")), wrong[True], wrong[False], sep=" | ", end=" |\n")
    reasons = Counter(f"{result.truth}/{result.reason or result.verdict}" for result in results
                      if result.verdict in ("unproved", "no check"))
    print("undecided:", ", ".join(f"{reason} {count}" for reason, count in reasons.most_common()) or "none")
    print("faults that a sanitizer reports too:", sum(result.confirmed for result in results))


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("generator", choices=GENERATORS)
    parser.add_argument("--psi", type=Path, default=DEFAULT_PSI)
    parser.add_argument("--count", type=int, default=500,
                        help="go on until this many checks were reached by some execution (default: 500)")
    parser.add_argument("--seed", type=int, default=1, help="of the first program; the next has the next")
    parser.add_argument("--keep", type=Path, default=Path(tempfile.gettempdir(), "psi-generated"),
                        help="where programs with a wrong verdict are written")
    parser.add_argument("--at-least", type=float, default=0, metavar="SHARE",
                        help="of the safe checks must be proved, and of the faulty ones failed")
    parser.add_argument("--apart", action="store_true",
                        help="show psi each file alone, as a library, and look for wrong proofs only")
    detail = parser.add_mutually_exclusive_group()
    detail.add_argument("--reduce", action="store_true", help="shrink each kept program")
    detail.add_argument("--misses", action="store_true", help="list and keep what is unproved, too")
    options = parser.parse_args()
    if not options.psi.is_file():
        parser.error(f"{options.psi} does not exist: build it, or name it with --psi")
    return options


def main() -> int:
    options = parse_options()
    results: list[Result] = []
    seed, crashes, reached = options.seed, 0, 0
    while reached + crashes * SITES_PER_PROGRAM < options.count:
        try:
            more = run_seed(seed, options)
        except InvalidProgram as error:
            raise SystemExit(f"seed {seed}: the generator wrote an invalid program: {error}") from error
        crashes += more is None
        results += more or []
        reached = sum(result.truth in ("safe", "faulty") for result in results)
        seed += 1
    print(f"{options.generator}: seeds {options.seed} to {seed - 1}, {reached} checks reached, "
          f"{crashes} crashes")
    print_summary(results)
    too_few = any(part < options.at_least * whole for part, whole
                  in (decided(results, "safe", "proved"), decided(results, "faulty", "failed")))
    if too_few:
        print(f"fewer than {options.at_least:.0%} of the safe or of the faulty checks are decided")
    return int(crashes > 0 or too_few or any(result.wrong for result in results))


if __name__ == "__main__":
    sys.exit(main())
