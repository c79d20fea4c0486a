#!/usr/bin/python3
"""Runs the examples in the manual's page for each rule.

usage: check_pages.py RUN_PSI PAGES

The wrong example must fail its rule. The right one must have checks of it, all proved, and fail no rule.
"""
import re
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path


def block(page: str, heading: str) -> str | None:
    found = re.search(rf"^## {heading}\n\n```\w+\n(.*?)```", page, re.MULTILINE | re.DOTALL)
    return found[1] if found else None


def verdicts(psi: str, page: str, heading: str) -> set[tuple[str, str]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "example.c").write_text(block(page, heading) or "#error the page has no such example")
        options = re.findall(r"^The examples are run with `(.*)`", page, re.MULTILINE)
        if settings := block(page, "Settings"):
            (folder / "settings.yaml").write_text(settings)
            options += ["--config", "settings.yaml"]
        run = subprocess.run([psi, "--db", "psi.db", *options, "example.c", "--"], cwd=folder,
                             capture_output=True, text=True, check=False)
        if run.returncode not in (0, 1):
            raise SystemExit(f"{page.splitlines()[0]}, {heading}: status {run.returncode}\n{run.stderr}")
        with closing(sqlite3.connect(folder / "psi.db")) as database:
            return set(database.execute("SELECT rule, verdict FROM checks"))


def main() -> int:
    psi = str(Path(sys.argv[1]).resolve())
    listing = subprocess.run([psi, "--list-checks"], capture_output=True, text=True, check=True).stdout
    rules = re.findall(r"^\s*([a-z]+(?:-[a-z]+)*)(?:\s{2,}|$)", listing, re.MULTILINE)
    pages = {path.stem: path.read_text() for path in sorted(Path(sys.argv[2]).glob("*.md"))}
    faults = [] if rules else ["--list-checks names no rule"]
    for rule in rules:
        if rule not in pages:
            faults.append(f"{rule}: there is no page")
            continue
        if (rule, "failed") not in verdicts(psi, pages[rule], "Wrong"):
            faults.append(f"{rule}: the wrong example does not fail")
        right = verdicts(psi, pages[rule], "Right")
        if {verdict for name, verdict in right if name == rule} != {"proved"}:
            faults.append(f"{rule}: the right example is not proved")
        failed = sorted(name for name, verdict in right if verdict == "failed")
        faults += [f"{rule}: the right example fails {name}" for name in failed]
    print("\n".join(faults) or f"{len(rules)} pages hold")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
