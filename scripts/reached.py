#!/usr/bin/python3
"""Looks for wrong proofs on real code: no branch that a real run took may be proved unreachable.

COVERAGE is what `llvm-cov export` prints after the project's own tests ran. In a copy of the project, each
outcome of a condition that they saw gets a `__builtin_unreachable()`, behind a coin toss so that the code
after it still runs. A false fact anywhere in psi tends to rule out such a branch.

Arguments after `--` go to run-psi.
"""
import argparse
import json
import re
import shutil
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

from psi_results import DEFAULT_PSI, AnalysisError, analyse

PROBE = "__builtin_unreachable()"
COIN = "({ int rand(void); rand(); })"


def outcome(was_seen: bool, value: int) -> bytes:
    return (f"({COIN} ? {PROBE} : (void)0, {value})" if was_seen else str(value)).encode()


def after_arguments(source: bytes, end: int) -> int:
    """The range of a condition that ends in a macro call stops at the macro's name."""
    if not re.match(rb"\s*\(", source[end:end + 8]):
        return end
    depth = 0
    for token in re.compile(rb"""[()]|'(\\.|[^'])+'|"(\\.|[^"])*\"""").finditer(source, end):
        depth += (token[0] == b"(") - (token[0] == b")")
        if depth == 0:
            return token.end()
    return end


def with_probes(source: bytes, branches: list[list[int]]) -> bytes:
    """The lines keep their numbers."""
    line_starts = [0, *(match.end() for match in re.finditer(b"\n", source))]
    counts: dict[tuple[int, int], list[int]] = defaultdict(lambda: [0, 0])
    for line, column, end_line, end_column, if_true, if_false, *_ in branches:
        end = after_arguments(source, line_starts[end_line - 1] + end_column - 1)
        seen = counts[line_starts[line - 1] + column - 1, end]
        seen[:] = seen[0] + if_true, seen[1] + if_false
    insertions = []
    for (start, end), (if_true, if_false) in counts.items():
        is_switch = re.match(rb"\w*(case|default)\b", source[start:end]) \
            or re.search(rb"switch\s*\(\s*$", source[max(0, start - 40):start])
        if (if_true or if_false) and start < end and not is_switch:
            choice = b") ? " + outcome(if_true > 0, 1) + b" : " + outcome(if_false > 0, 0) + b")"
            insertions += [(start, -end, b"(("), (end, -start, choice)]
    for offset, _, text in sorted(insertions, reverse=True):
        source = source[:offset] + text + source[offset:]
    return source


def copy_with_probes(root: Path, build: Path, coverage: Any, copy: Path) -> None:
    shutil.copytree(root, copy, ignore=shutil.ignore_patterns(".git"))
    commands = (build / "compile_commands.json").read_text()
    (copy / "compile_commands.json").write_text(commands.replace(str(root), str(copy)))
    for file in coverage["data"][0]["files"]:
        path = Path(file["filename"]).resolve()
        if path.suffix == ".c" and path.is_relative_to(root):
            (copy / path.relative_to(root)).write_bytes(with_probes(path.read_bytes(), file["branches"]))


def parse_options(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("root", type=Path, help="the project's folder")
    parser.add_argument("build", type=Path, help="a folder in it that holds compile_commands.json")
    parser.add_argument("coverage", type=Path)
    parser.add_argument("--psi", type=Path, default=DEFAULT_PSI)
    parser.add_argument("--keep", type=Path, help="a new folder for the copy and psi's database")
    options = parser.parse_args(words)
    for path in (options.root, options.build / "compile_commands.json", options.coverage, options.psi):
        if not path.exists():
            parser.error(f"{path} does not exist")
    if options.keep and options.keep.exists():
        parser.error(f"{options.keep} exists already")
    return options


def main() -> int:
    split = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    options = parse_options(sys.argv[1:split])
    with tempfile.TemporaryDirectory() as scratch:
        copy = (options.keep or Path(scratch, "copy")).resolve()
        coverage = json.loads(options.coverage.read_text())
        copy_with_probes(options.root.resolve(), options.build, coverage, copy)
        try:
            checks = analyse(options.psi, ["-p", str(copy), *sys.argv[split + 1:]], copy / "psi.db", 3600)
        except AnalysisError as error:
            print(error, file=sys.stderr)
            return 2
    probes = [check for check in checks if check.expression == PROBE]
    wrong = [check for check in probes if check.verdict == "proved"]
    for check in wrong:
        print(f"WRONG, in {check.function}: {check}")
    print(f"{len(wrong)} of {len(probes)} branches that were taken are proved unreachable")
    return int(bool(wrong) or not probes)


if __name__ == "__main__":
    sys.exit(main())
