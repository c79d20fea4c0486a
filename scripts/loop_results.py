"""Reads the `loops` view, and holds its bounds against runs on the IR interpreter."""
import itertools
import json
import math
import re
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from psi_results import AnalysisError, query, run_psi

NAME = re.compile(r"\b(strlen|length)\([^()]*\)|\b[A-Za-z_]\w*(->\w+)*\b(@\d+)?(?!\()")
# The runs pass lists, strings and input that end, and no two pointers alike.
GRANTED = {"acyclic list", "terminated string", "distinct pointers", "finite input"}
FUNCTIONS = {"max": max, "min": min, "log2": math.log2}


@dataclass(frozen=True)
class Loop:
    """One row of the `loops` view."""
    file: str
    line: int
    function: str
    terminates: bool
    bound: str | None
    complexity: str | None
    max_iterations: int | None
    assumptions: str | None


@dataclass
class Comparison:
    """How many counts were held against a limit, and those that passed it."""
    compared: int = 0
    reached: int = 0
    excesses: list[str] = field(default_factory=list)

    def add(self, count: int, limit: float, what: str) -> None:
        self.compared += 1
        self.reached += count == math.floor(limit)
        if count > limit + 1e-9:
            self.excesses.append(f"{what} is {limit:g}, but the body ran {count} times")


def read_loops(database: Path) -> list[Loop]:
    columns = "file, line, function, terminates, bound, complexity, max_iterations, assumptions"
    return [Loop(*row) for row in query(database, f"SELECT {columns} FROM loops ORDER BY file, line")]


def analyse_loops(psi: Path, arguments: Sequence[str], database: Path, timeout: float = 300) -> list[Loop]:
    cost = run_psi(psi, ["-j", "1", *arguments], database, timeout)
    if cost.status not in (0, 1):
        raise AnalysisError(f"run-psi ended with status {cost.status}: {cost.last_words}")
    return read_loops(database)


def values_of(bound: str, known: dict[str, list[int]]) -> Iterator[float]:
    """One for each reading, as a line can give a name several values; none if a name is not known."""
    names = sorted({match[0] for match in NAME.finditer(bound)})
    for values in itertools.product(*(known.get(name, []) for name in names)):
        chosen = {name: f"({value})" for name, value in zip(names, values)}
        arithmetic = NAME.sub(lambda match: chosen[match[0]], bound)
        if not re.search(r"[.\[]|strlen|length|(^|[-+*/(,] ?)\*", arithmetic):  # the runs give no other paths
            yield eval(arithmetic, {"__builtins__": {}}, FUNCTIONS)


def compare_run(run: dict[str, Any], loops: dict[int, Loop], counts_down: bool, into: Comparison) -> None:
    for counted in run["loops"]:
        loop = loops.get(counted["line"])
        if loop is None:
            continue
        assumed = set(loop.assumptions.split(", ")) if loop.assumptions else set()
        if assumed - GRANTED and (run["wrapped"] or not (run["returned"] or counts_down)):
            continue
        where = f"{loop.file}:{loop.line}: in {run['function']} with {run['arguments']},"
        if loop.max_iterations is not None:
            into.add(counted["most"], loop.max_iterations, f"{where} max_iterations")
        known = {name: [value] for name, value in run["arguments"].items()}
        for name, value in counted["locals"]:
            known.setdefault(name, []).append(value)
        if loop.bound and loop.function == run["function"] and (limits := list(values_of(loop.bound, known))):
            into.add(counted["total"], max(limits), f"{where} the bound {loop.bound}")


def compare_with_runs(psi: Path, source: Path, loops: Sequence[Loop], runs: int, into: Comparison,
                      counts_down: bool = False) -> None:
    """A bound that assumes no overflow counts only in runs where nothing wraps.

    A run that is cut short may be on its way to wrap, unless the program only `counts_down` to zero.
    """
    counter = psi.resolve().with_name("count-turns")
    done = subprocess.run([counter, source, str(runs)], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise AnalysisError(f"{counter} ended with status {done.returncode}: {done.stderr[-500:]}")
    lines = [loop.line for loop in loops]
    alone_on_line = {loop.line: loop for loop in loops if lines.count(loop.line) == 1}
    for line in done.stdout.splitlines():
        compare_run(json.loads(line), alone_on_line, counts_down, into)
