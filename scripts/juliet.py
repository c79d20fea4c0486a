#!/usr/bin/python3
"""Scores run-psi on NIST's Juliet 1.3 suite for C.

Each case is analysed twice, as a whole program with every rule on: once faulty and once fixed. Only the rules
of the case's kind count. The exit status is 1 if psi crashed, raised a false alarm or proved a faulty case.
"""
import argparse
import re
import sys
import tempfile
import zlib
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from psi_results import DEFAULT_PSI, AnalysisError, Check, analyse, share


@dataclass(frozen=True)
class Kind:
    cwes: tuple[int, ...]
    rules: tuple[str, ...]


KINDS = {
    "buffers": Kind((121, 122, 124, 126, 127), ("out-of-bounds", "string-overflow", "unterminated-string")),
    "overflow": Kind((190, 191), ("signed-overflow",)),
    "division": Kind((369,), ("division-by-zero",)),
    "null": Kind((476, 690), ("null-dereference",)),
    "assertions": Kind((617,), ("assert",)),
    "leaks": Kind((401, 775), ("memory-leak", "resource-leak")),
    "lifetimes": Kind((415, 416, 590), ("use-after-free", "double-free", "invalid-free")),
    "uninitialised": Kind((457,), ("uninitialized-read",)),
    "locks": Kind((667, 832), ("double-lock", "unlock-unheld", "lock-leak")),
    "loops": Kind((835,), ("infinite-loop",)),
}
KIND_OF_CWE = {cwe: name for name, kind in KINDS.items() for cwe in kind.cwes}
SINGLE_FILE_KINDS = ("buffers", "overflow", "division", "null")
SAMPLE_PER_CWE = 20

# On x86-64 Linux and by psi's rules, these have no fault of their kind, or keep one when fixed.
MISLABELLED = re.compile(r"w32|wchar_t.*snprintf|sizeof_|null_check_after_deref|_square_|CWE369.*float"
                         r"|return_freed_ptr|CWE457.*_6[34]|CWE19[01].*__(char|short|unsigned)"
                         r"|CWE835.*__(do_true|for_empty|while_true)")
# The faulty read of these happens inside printLine or printWLine, which one file alone does not show.
FAULT_IN_SUPPORT = re.compile(r"CWE126.*__CWE170_")
# These keep the block in a global, which is no leak for psi: never found, and allowed to be clean.
KEPT_IN_A_GLOBAL = re.compile(r"CWE(401|775).*_(45|68)$")
SOURCE_NAME = re.compile(r"(CWE(\d+)_.*_\d\d)[a-z]?")


@dataclass(frozen=True)
class Case:
    name: str
    cwe: int
    files: tuple[Path, ...]

    @property
    def kind(self) -> str:
        return KIND_OF_CWE[self.cwe]


@dataclass(frozen=True)
class Outcome:
    """The checks that each version of a case leaves open, of any rule."""
    case: Case
    faulty: list[Check]
    fixed: list[Check]
    error: str | None = None

    def verdicts(self, checks: list[Check]) -> set[str]:
        return {check.verdict for check in checks if check.rule in KINDS[self.case.kind].rules}

    @property
    def found(self) -> bool:
        return "failed" in self.verdicts(self.faulty)

    @property
    def false_alarm(self) -> bool:
        return "failed" in self.verdicts(self.fixed)

    @property
    def fixed_clean(self) -> bool:
        return not self.error and not self.verdicts(self.fixed)

    @property
    def faulty_clean(self) -> bool:
        return not (self.error or self.verdicts(self.faulty) or KEPT_IN_A_GLOBAL.match(self.case.name))

    @property
    def told_apart(self) -> bool:
        return bool(self.verdicts(self.faulty)) and self.fixed_clean


def find_cases(suite: Path) -> list[Case]:
    files: dict[tuple[str, int], list[Path]] = defaultdict(list)
    for file in sorted((suite / "testcases").rglob("*.c")):
        match = SOURCE_NAME.fullmatch(file.stem)
        if match and int(match[2]) in KIND_OF_CWE and not MISLABELLED.search(match[1]):
            files[match[1], int(match[2])].append(file)
    return [Case(name, cwe, tuple(parts)) for (name, cwe), parts in files.items()]


def lowest_crcs(cases: list[Case], count: int) -> list[Case]:
    by_cwe: dict[int, list[Case]] = defaultdict(list)
    for case in sorted(cases, key=lambda case: zlib.crc32(case.name.encode())):
        by_cwe[case.cwe].append(case)
    return sorted((case for ranked in by_cwe.values() for case in ranked[:count]), key=lambda case: case.name)


def select(options: argparse.Namespace) -> list[Case]:
    cases = find_cases(options.suite.resolve())
    if options.single_file:
        cases = [case for case in cases if case.name.endswith("_01") and case.kind in SINGLE_FILE_KINDS
                 and not FAULT_IN_SUPPORT.match(case.name)]
    elif not options.all:
        cases = lowest_crcs(cases, options.per_cwe)
    return [case for case in cases if case.kind in options.kind and re.search(options.name, case.name)
            and (not options.cwe or case.cwe in options.cwe)]


def arguments(case: Case, omit: str, options: argparse.Namespace) -> list[str]:
    support = options.suite.resolve() / "testcasesupport"
    files = list(case.files)
    if not options.single_file:
        files += [support / "io.c"] + ([support / "std_thread.c"] if case.kind == "locks" else [])
    return ["--whole-program", *map(str, files), "--", f"-I{support}", "-DINCLUDEMAIN", f"-D{omit}"]


def run_case(case: Case, options: argparse.Namespace) -> Outcome:
    def open_checks(omit: str) -> list[Check]:
        with tempfile.TemporaryDirectory() as scratch:
            checks = analyse(options.psi, arguments(case, omit, options), Path(scratch, "psi.db"))
        return [check for check in checks if check.verdict != "proved"]

    try:
        return Outcome(case, open_checks("OMITGOOD"), open_checks("OMITBAD"))
    except AnalysisError as error:
        return Outcome(case, [], [], str(error))


def print_problems(outcome: Outcome, with_misses: bool) -> None:
    def show(label: str, checks: list[Check]) -> None:
        rules = KINDS[outcome.case.kind].rules
        telling = [check for check in checks if check.rule in rules or check.verdict == "failed"]
        print(f"{label}: {outcome.case.name}", *telling, sep="\n    ", flush=True)

    if outcome.error:
        print(f"ERROR: {outcome.case.name}: {outcome.error}", flush=True)
        return
    if outcome.faulty_clean:
        show("FAULTY VERSION CLEAN", outcome.faulty)
    elif with_misses and not outcome.found:
        show("not found", outcome.faulty)
    if outcome.false_alarm:
        show("FALSE ALARM", outcome.fixed)
    elif with_misses and not outcome.fixed_clean:
        show("fixed version not clean", outcome.fixed)


def print_table(outcomes: list[Outcome]) -> None:
    rows = {kind: [each for each in outcomes if each.case.kind == kind] for kind in KINDS}
    rows["total"] = outcomes
    print("\n| kind | found | fixed clean | told apart | false alarms | faulty clean | errors |")
    print("|---" * 7 + "|")
    for label, row in rows.items():
        if row:
            print(f"| {label}", share(sum(each.found for each in row), len(row)),
                  share(sum(each.fixed_clean for each in row), len(row)),
                  sum(each.told_apart for each in row), sum(each.false_alarm for each in row),
                  sum(each.faulty_clean for each in row), sum(bool(each.error) for each in row),
                  sep=" | ", end=" |\n")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", type=Path, help="the folder that holds testcases and testcasesupport")
    parser.add_argument("--psi", type=Path, default=DEFAULT_PSI)
    extent = parser.add_mutually_exclusive_group()
    extent.add_argument("--per-cwe", type=int, default=SAMPLE_PER_CWE, metavar="N",
                        help="of each CWE, the N cases whose names have the lowest CRC-32 (default: 20)")
    extent.add_argument("--all", action="store_true", help="the whole suite")
    extent.add_argument("--single-file", action="store_true",
                        help=f"flow variant 01 of {', '.join(SINGLE_FILE_KINDS)}, without the support files")
    parser.add_argument("--kind", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--cwe", nargs="+", type=int, choices=sorted(KIND_OF_CWE), metavar="N")
    parser.add_argument("--name", default="", metavar="REGEX",
                        help="only the chosen cases whose names match")
    parser.add_argument("--misses", action="store_true", help="list every miss, with psi's reasons")
    parser.add_argument("--commands", action="store_true",
                        help="print the command for each faulty version, and analyse nothing")
    parser.add_argument("-j", "--jobs", type=int, default=1)
    options = parser.parse_args()
    if not (options.suite / "testcasesupport" / "io.c").is_file():
        parser.error(f"{options.suite} is no Juliet suite: it has no testcasesupport/io.c")
    if not options.commands and not options.psi.is_file():
        parser.error(f"{options.psi} does not exist: build it, or name it with --psi")
    return options


def main() -> int:
    options = parse_options()
    cases = select(options)
    if not cases:
        print("no case matches", file=sys.stderr)
        return 2
    if options.commands:
        for case in cases:
            print(options.psi, *arguments(case, "OMITGOOD", options))
        return 0
    outcomes = []
    with ThreadPoolExecutor(options.jobs) as pool:
        for outcome in pool.map(lambda case: run_case(case, options), cases):
            print_problems(outcome, options.misses)
            outcomes.append(outcome)
    print_table(outcomes)
    return int(any(each.error or each.false_alarm or each.faulty_clean for each in outcomes))


if __name__ == "__main__":
    sys.exit(main())
