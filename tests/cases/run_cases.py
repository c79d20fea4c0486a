#!/usr/bin/python3
"""Analyses annotated C files and compares psi's verdicts with the comments in them.

A case is NAME.c, or a folder NAME.prog whose C files form one program; NAME.psi.yaml beside it holds its
settings. A comment `// psi: CLAIM RULE; CLAIM RULE|RULE ...` speaks of the checks on its line:

  proved      there are some, and all are proved
  failed      at least one failed
  unproved    at least one is unproved, and none failed
  not-proved  at least one is not proved (for a real fault, or one that psi cannot rule out)
  not-failed  none failed (for correct code)

`// psi: loop O(n)` gives the complexity of the loop on its line. `// psi-args: ...` adds options to run-psi,
and `// psi-flags: ...` adds compiler flags. A failed check is an error on any line that does not allow one,
and so is a crash on any function.
"""
import argparse
import shlex
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[2] / "scripts"))
from psi_results import AnalysisError, Check, analyse, query  # noqa: E402

# For each claim: the verdicts of which one must appear, and those of which none may.
CLAIMS: dict[str, tuple[set[str], set[str]]] = {
    "proved": ({"proved"}, {"failed", "unproved"}),
    "failed": ({"failed"}, set()),
    "unproved": ({"unproved"}, {"failed"}),
    "not-proved": ({"failed", "unproved"}, set()),
    "not-failed": (set(), {"failed"}),
}
Place = tuple[str, int]


@dataclass(frozen=True)
class Claim:
    place: Place
    word: str
    subject: str


class Case:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.sources = sorted(path.glob("*.c")) if path.is_dir() else [path]
        self.claims: list[Claim] = []
        self.options: list[str] = []
        self.flags: list[str] = []
        for source in self.sources:
            for number, line in enumerate(source.read_text().splitlines(), 1):
                self.read_comment((source.name, number), line)
        settings = path.with_suffix(".psi.yaml")
        if settings.exists():
            self.options += ["--config", str(settings)]

    def read_comment(self, place: Place, line: str) -> None:
        self.options += shlex.split(line.partition("// psi-args:")[2])
        self.flags += shlex.split(line.partition("// psi-flags:")[2])
        for text in filter(str.strip, line.partition("// psi:")[2].split(";")):
            word, _, subject = text.strip().partition(" ")
            self.claims.append(Claim(place, word, subject.strip()))

    def complaints(self, psi: Path) -> Iterator[str]:
        if not self.claims:
            yield "the case claims nothing"
            return
        with tempfile.TemporaryDirectory() as scratch:
            database = Path(scratch, "psi.db")
            try:
                checks = analyse(psi, [*self.options, *map(str, self.sources), "--", *self.flags], database)
            except AnalysisError as error:
                yield str(error)
                return
            loops = query(database, "SELECT file, line, complexity FROM loops")
            crashes = query(database, "SELECT name, message FROM functions WHERE message LIKE '%gave up%'")
        yield from (f"{name}: {message}" for name, message in crashes)
        checks_at: dict[Place, list[Check]] = defaultdict(list)
        for check in checks:
            checks_at[Path(check.file).name, check.line].append(check)
        for claim in self.claims:
            if claim.word == "loop":
                found = [str(row[2]) for row in loops if (Path(row[0]).name, row[1]) == claim.place]
                objection = None if claim.subject in found else ", ".join(found) or "no loop"
            else:
                objection = contradiction(claim, checks_at[claim.place])
            if objection:
                yield f"{claim.place[0]}:{claim.place[1]}: not `{claim.word} {claim.subject}`: {objection}"
        may_fail = {claim.place for claim in self.claims if claim.word in ("failed", "not-proved")}
        for place, here in checks_at.items():
            if place not in may_fail:
                yield from (f"unexpected: {check}" for check in here if check.verdict == "failed")


def contradiction(claim: Claim, on_line: list[Check]) -> str | None:
    """What psi said instead, if the claim does not hold."""
    if claim.word not in CLAIMS or not claim.subject:
        return f"a claim is one of {', '.join(CLAIMS)} or loop, and then its subject"
    needed, forbidden = CLAIMS[claim.word]
    checks = [check for check in on_line if check.rule in claim.subject.split("|")]
    verdicts = {check.verdict for check in checks}
    if verdicts & forbidden or (needed and not verdicts & needed):
        return "; ".join(map(str, checks)) or "no such check"
    return None


def find_cases(path: Path) -> Iterator[Path]:
    if path.suffix in (".c", ".prog"):
        yield path
    elif path.is_dir():
        for child in sorted(path.iterdir()):
            yield from find_cases(child)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("psi", type=Path, help="the run-psi binary")
    parser.add_argument("paths", type=Path, nargs="+", help="cases, or folders of them")
    options = parser.parse_args()
    for path in (options.psi, *options.paths):
        if not path.exists():
            parser.error(f"{path} does not exist")
    cases = [Case(found) for path in options.paths for found in find_cases(path.resolve())]
    failures = 0
    for case in cases:
        complaints = list(case.complaints(options.psi))
        if complaints:
            failures += 1
            print(case.path, *complaints, sep="\n  ", flush=True)
    print(f"{len(cases) - failures} passed, {failures} failed")
    return 0 if cases and not failures else 1


if __name__ == "__main__":
    sys.exit(main())
