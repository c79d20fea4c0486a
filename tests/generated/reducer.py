"""Shrinks a generated program while it keeps some property."""
from collections.abc import Callable

from program import Line, Program


def block_end(lines: list[Line], start: int) -> int:
    depth = 0
    for index in range(start, len(lines)):
        depth += lines[index].opens - (lines[index].closes and index > start)
        if depth <= 0:
            return index
    return start


def smaller_versions(lines: list[Line], at: int) -> list[list[Line]]:
    """Without the statement that starts here, and without just its braces."""
    if lines[at].closes or lines[at].text.startswith("free("):  # without the release, a new leak appears
        return []
    end = block_end(lines, at)
    removed = lines[:at] + lines[end + 1:]
    return [removed] if end == at else [removed, lines[:at] + lines[at + 1:end] + lines[end + 1:]]


def reduce(program: Program, scenario: str | None, interesting: Callable[[Program], bool]) -> Program:
    for name in [scenario] if scenario else program.scenarios():
        alone = program.with_lines([line for line in program.lines if line.scenario == name])
        if interesting(alone):
            program = alone
            break
    else:
        return program
    # From the end, so that a declaration is tried after its uses have gone.
    for at in reversed(range(len(program.lines))):
        versions = map(program.with_lines, smaller_versions(program.lines, at))
        program = next(filter(interesting, versions), program)
    return program
