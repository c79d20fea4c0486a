"""Learns the truth about a generated program by running it, and holds psi's verdicts against that."""
import os
import subprocess
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

from program import HEADER, Line, Probe, Program, Site
from psi_results import Check, analyse

HARNESS = Path(__file__).with_name("harness.c")
COMPILE = ["clang-19", "-O0", "-Wno-everything", "-Werror=return-type", "-Werror=implicit-int",
           "-Werror=implicit-function-declaration", "-fsanitize=address,undefined",
           "-fno-sanitize-recover=all", "-fsanitize-address-use-after-return=never", "-fno-builtin",
           "-include", str(HARNESS)]
SANITIZER_OPTIONS = {"ASAN_OPTIONS": "detect_leaks=0:symbolize=0:malloc_context_size=0:quarantine_size_mb=4",
                     "UBSAN_OPTIONS": "symbolize=0"}
LONG_LONG_MAX = 2**63 - 1


class InvalidProgram(Exception):
    """The program does not compile, does not end, or has a fault that no site judges."""


@dataclass(frozen=True)
class Truth:
    """What the executions that reached a site did there."""
    violated: bool
    doubtful: bool
    confirmed: bool
    least: int
    greatest: int


@dataclass(frozen=True)
class Result:
    """`truth` is safe, faulty, unreached or doubtful; `verdict` is psi's for the site, or "no check"."""
    line: Line
    place: str
    rule: str
    truth: str
    verdict: str
    reason: str
    confirmed: bool
    wrong: bool


def build(program: Program, folder: Path) -> Path:
    (folder / "judged.txt").write_text(program.judged_text())
    run = subprocess.run([*COMPILE, "-xc", "judged.txt", "-o", "judged"], cwd=folder, capture_output=True,
                         text=True)
    if run.returncode != 0:
        raise InvalidProgram(run.stderr[:2000])
    return folder / "judged"


def execute(binary: Path, limited: list[Site], timeout: float = 300) -> dict[int, Truth]:
    limits = "".join(f"{site.number} {site.probe.relation} {site.probe.limit}\n"
                     for site in limited if site.probe)
    try:
        run = subprocess.run([binary], input=limits, capture_output=True, text=True, timeout=timeout,
                             env=os.environ | SANITIZER_OPTIONS)
    except subprocess.TimeoutExpired as error:
        raise InvalidProgram("the program does not end") from error
    if run.returncode != 0:
        raise InvalidProgram(run.stderr[:2000])
    rows = [[int(word) for word in row.split()] for row in run.stdout.splitlines()]
    return {row[0]: Truth(bool(row[1]), bool(row[2]), bool(row[3]), row[4], row[5]) for row in rows}


def choose_limit(probe: Probe, seen: Truth, random: Random) -> None:
    """Mostly a bound that is exact, loose or one too tight, on a side that the types do not already give."""
    roll = random.random()
    sides = [(relation, edge, outward) for relation, edge, outward, implied
             in (("<", seen.greatest, 1, probe.type_range[1]), (">", seen.least, -1, probe.type_range[0]))
             if edge != implied]
    if seen.least == seen.greatest and roll < 0.6:
        relation, limit = "=", seen.least + (roll < 0.05)
    elif not sides or (roll < 0.08 and seen.least != seen.greatest):
        relation, limit = "!", random.randint(seen.least, seen.greatest)
    else:
        relation, edge, outward = random.choice(sides)
        room = abs(probe.type_range[outward > 0] - edge) - 1
        slack = -1 if roll < 0.3 else 0 if roll < 0.7 else min(room, random.choice((1, 10, abs(edge))))
        limit = edge + outward * slack
    probe.relation, probe.limit = relation, max(-LONG_LONG_MAX, min(limit, LONG_LONG_MAX))


def calibrate(program: Program, binary: Path, random: Random) -> None:
    probes = {site.number: site.probe for site in program.sites() if site.probe}
    seen = execute(binary, []) if probes else {}
    for number, probe in probes.items():
        if number in seen:
            choose_limit(probe, seen[number], random)


def worst(checks: list[Check]) -> Check | None:
    ranked = sorted(checks, key=lambda check: ("failed", "unproved", "proved").index(check.verdict))
    return ranked[0] if ranked else None


def judge_line(line: Line, place: str, checks: list[Check], truths: dict[int, Truth]) -> list[Result]:
    """Where one operation violates two rules at once, psi may report either."""
    line_is_faulty = any(site.number in truths and truths[site.number].violated for site in line.sites)
    line_failed = any(check.verdict == "failed" for check in checks)
    results = []
    for site in line.sites:
        seen = truths.get(site.number)
        truth = "unreached" if not seen else "faulty" if seen.violated else \
            "doubtful" if seen.doubtful else "safe"
        check = worst([check for check in checks if check.rule == site.rule])
        verdict = check.verdict if check else "no check"
        wrong = (verdict in ("proved", "no check") and not line_failed if truth == "faulty" else
                 verdict == "failed" and truth != "doubtful" and not line_is_faulty)
        results.append(Result(line, place, site.rule, truth, verdict, (check and check.reason) or "",
                              bool(seen and seen.confirmed), wrong))
    # Every other operation ran under the sanitizers on every input, so it is safe.
    judged = {site.rule for site in line.sites}
    results += [Result(line, place, check.rule, "safe", "failed", "", False, True) for check in checks
                if check.verdict == "failed" and check.rule not in judged and not line_is_faulty]
    return results


def compare(psi: Path, program: Program, truths: dict[int, Truth], folder: Path, apart: bool) -> list[Result]:
    """With `apart`, psi sees one file at a time and the others play the unseen code."""
    places = program.write(folder)
    sources = [str(folder / file) for file in program.files() if file != HEADER]
    checks_at: dict[tuple[str, int], list[Check]] = defaultdict(list)
    runs = [[source] for source in sources] if apart else [["--whole-program"] * program.whole + sources]
    for arguments in runs:
        for check in analyse(psi, [*arguments, "--"], folder / "psi.db"):
            checks_at[Path(check.file).name, check.line].append(check)
    results = [result for (file, number), line in places.items()
               for result in judge_line(line, f"{file}:{number}", checks_at[file, number], truths)]
    if not apart:
        return results
    # Other unseen code could fault where this does not, and what unseen code loses is not psi's leak.
    return [replace(each, wrong=each.wrong and each.truth == "faulty" and not each.rule.endswith("-leak"))
            for each in results]
