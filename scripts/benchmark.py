#!/usr/bin/python3
"""Measures run-psi on a build folder: CPU time against Clang, peak memory, proof share and noise.

Arguments after `--` go to run-psi.
"""
import argparse
import json
import shlex
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from psi_results import DEFAULT_PSI, Check, measure, query, read_checks, run_psi, share

PEERS = {"analyze": ["--analyze"], "O2": ["-O2", "-c"]}
PROOF_SHARE_RULES = ("out-of-bounds", "null-dereference")
FLAGS_WITH_A_VALUE = ("-I", "-D", "-U", "-include", "-isystem", "-iquote", "-idirafter")
FLAGS_WITH_A_MEANING = (*FLAGS_WITH_A_VALUE, "-std=", "-m32", "-m64", "-nostdinc", "-fwrapv", "-pthread",
                        "-funsigned-char", "-fshort-", "-fno-strict-", "-fvisibility")


@dataclass(frozen=True)
class Unit:
    folder: Path
    file: Path
    flags: tuple[str, ...]


def meaningful_flags(words: list[str]) -> tuple[str, ...]:
    """Keeps what changes the program, so that Clang accepts a command written for any compiler."""
    return tuple(word for before, word in zip(words, words[1:])
                 if word.startswith(FLAGS_WITH_A_MEANING) or before in FLAGS_WITH_A_VALUE)


def read_units(build: Path) -> list[Unit]:
    entries = json.loads((build / "compile_commands.json").read_text())
    units = [Unit(Path(entry["directory"]), Path(entry["directory"], entry["file"]),
                  meaningful_flags(entry.get("arguments") or shlex.split(entry["command"])))
             for entry in entries if entry["file"].endswith(".c")]
    return list(dict.fromkeys(units))


def peer_cost(clang: str, mode: str, units: list[Unit], timeout: float) -> tuple[float, float]:
    """CPU seconds over all files, and the peak megabytes of the largest."""
    seconds = megabytes = 0.0
    with tempfile.TemporaryDirectory() as scratch:
        for unit in units:
            cost = measure([clang, *PEERS[mode], "-w", *unit.flags, str(unit.file), "-o", f"{scratch}/out"],
                           unit.folder, timeout)
            if cost.status != 0:
                raise SystemExit(f"{clang} could not process {unit.file}: {cost.last_words}")
            seconds += cost.cpu_seconds
            megabytes = max(megabytes, cost.peak_megabytes)
    return seconds, megabytes


def tally(names: Iterable[object]) -> str:
    return ", ".join(f"{name} {count}" for name, count in Counter(names).most_common()) or "none"


def print_rules(checks: list[Check]) -> None:
    counts = Counter((check.rule, check.verdict) for check in checks)
    print(f"\n{'rule':22}{'proved':>9}{'failed':>9}{'unproved':>9}")
    for rule in sorted({check.rule for check in checks}):
        print(f"{rule:22}" + "".join(f"{counts[rule, each]:9}" for each in ("proved", "failed", "unproved")))


def print_results(database: Path, units: list[Unit]) -> None:
    checks = read_checks(database)
    counted = [check for check in checks if check.rule in PROOF_SHARE_RULES]
    failed = [check for check in checks if check.verdict == "failed"]
    lines = sum(file.read_bytes().count(b"\n") for file in {unit.file for unit in units})
    print("files:", tally(row[0] for row in query(database, "SELECT status FROM units")))
    print("functions:", tally(row[0] for row in query(database, "SELECT status FROM functions")))
    print("proof share:", share(sum(check.verdict == "proved" for check in counted), len(counted)))
    print("all checks proved:", share(sum(check.verdict == "proved" for check in checks), len(checks)))
    print(f"failed lines: {len({(check.file, check.line) for check in failed})} in {lines}")
    print("proved by:", tally(check.method for check in checks if check.verdict == "proved"))
    print("unproved for:", tally(check.reason for check in checks if check.verdict == "unproved"))
    print("unproved for, in the proof share:",
          tally(check.reason for check in counted if check.verdict == "unproved"))
    print_rules(checks)
    for check in failed:
        print(check)


def parse_options(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a folder that holds compile_commands.json")
    parser.add_argument("--psi", type=Path, default=DEFAULT_PSI)
    parser.add_argument("--clang", default="clang-19")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS),
                        help="the Clang runs to compare with (default: all)")
    parser.add_argument("--db", type=Path, help="keep psi's database here")
    parser.add_argument("--timeout", type=float, default=3600, help="seconds for any one process")
    options = parser.parse_args(words)
    if not (options.build / "compile_commands.json").is_file():
        parser.error(f"{options.build} holds no compile_commands.json")
    if not options.psi.is_file():
        parser.error(f"{options.psi} does not exist: build it, or name it with --psi")
    return options


def main() -> int:
    split = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    options = parse_options(sys.argv[1:split])
    units = read_units(options.build)
    with tempfile.TemporaryDirectory() as scratch:
        database = options.db or Path(scratch, "psi.db")
        cost = run_psi(options.psi, ["-p", str(options.build.resolve()), *sys.argv[split + 1:]], database,
                       options.timeout)
        if cost.status not in (0, 1):
            print(f"run-psi ended with status {cost.status}: {cost.last_words}", file=sys.stderr)
            if cost.status != 2 or not database.exists():
                return 2
        print(f"run-psi: {cost.cpu_seconds:.1f} CPU s, {cost.peak_megabytes:.0f} MB", flush=True)
        for mode in options.peers:
            seconds, megabytes = peer_cost(options.clang, mode, units, options.timeout)
            print(f"{options.clang} {PEERS[mode][0]}: {seconds:.1f} CPU s, {megabytes:.0f} MB; "
                  f"psi takes {cost.cpu_seconds / seconds:.2f} times that", flush=True)
        print_results(database, units)
    return 0 if cost.status in (0, 1) else 2


if __name__ == "__main__":
    sys.exit(main())
