"""Runs run-psi and reads its database: what the benchmark scripts and the C-level tests share."""
import os
import signal
import sqlite3
import subprocess
import tempfile
import threading
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

DEFAULT_PSI = Path(__file__).resolve().parent.parent / "build" / "run-psi"


class AnalysisError(Exception):
    """run-psi crashed, ran out of time, or could not analyse some file."""


@dataclass(frozen=True)
class Cost:
    """What a finished process used, its children included."""
    status: int
    cpu_seconds: float
    peak_megabytes: float
    last_words: str


@dataclass(frozen=True)
class Check:
    """One row of the `checks` view."""
    rule: str
    verdict: str
    reason: str | None
    method: str | None
    file: str
    line: int
    function: str
    expression: str

    def __str__(self) -> str:
        why = self.reason if self.verdict == "unproved" else self.method
        return f"{Path(self.file).name}:{self.line}: {self.verdict} ({why}) {self.rule} `{self.expression}`"


def measure(command: Sequence[str], folder: Path, timeout: float) -> Cost:
    """Runs a command to its end, or kills it and its children after `timeout` seconds."""
    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                                   stderr=errors, start_new_session=True)
        watchdog = threading.Timer(timeout, os.killpg, (process.pid, signal.SIGKILL))
        watchdog.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        except KeyboardInterrupt:
            os.killpg(process.pid, signal.SIGKILL)
            raise
        finally:
            watchdog.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        errors.seek(0)
        said = errors.read().decode(errors="replace").strip()
    return Cost(process.returncode, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, said[-1500:])


def query(database: Path, sql: str) -> list[Any]:
    with closing(sqlite3.connect(f"{database.resolve().as_uri()}?mode=ro", uri=True)) as connection:
        return connection.execute(sql).fetchall()


def read_checks(database: Path) -> list[Check]:
    return [Check(*row) for row in query(database, "SELECT rule, verdict, reason, method, file, line, "
                                         "function, expression FROM checks ORDER BY file, line, col, rule")]


def run_psi(psi: Path, arguments: Sequence[str], database: Path, timeout: float) -> Cost:
    """Analyses from nothing, with no cache, and leaves every output beside `database`."""
    command = [str(psi.resolve()), "--no-cache", "--db", str(database.resolve()),
               "--sarif", str(database.resolve().with_suffix(".sarif")), *arguments]
    return measure(command, database.parent, timeout)


def analyse(psi: Path, arguments: Sequence[str], database: Path, timeout: float = 300) -> list[Check]:
    """The checks of a run on one worker that must analyse every file."""
    cost = run_psi(psi, ["-j", "1", *arguments], database, timeout)
    if cost.status not in (0, 1):
        raise AnalysisError(f"run-psi ended with status {cost.status}: {cost.last_words}")
    return read_checks(database)


def share(part: int, whole: int) -> str:
    return f"{part}/{whole} ({100 * part / whole:.1f}%)" if whole else "0/0"
