"""A generated program. Each line has two texts: plain C for psi, and the same with its checks judged."""
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from random import Random

HEADER = "program.h"
MAIN = "main.c"
SYSTEM_HEADERS = ("alloca", "assert", "pthread", "stdint", "stdio", "stdlib", "string")
CONDITION = "@condition@"
RELATIONS = {"<": "<=", ">": ">=", "=": "==", "!": "!="}
# The sanitizers know nothing of the other rules, or would not see them in the judged text.
SANITIZED_RULES = ("out-of-bounds", "string-overflow", "unterminated-string", "null-dereference",
                   "division-by-zero", "signed-overflow", "invalid-shift", "use-after-free", "double-free",
                   "invalid-free")


@dataclass
class Probe:
    """An assertion whose limit is chosen after a first run has shown the values that occur."""
    value: str
    type_range: tuple[int, int]
    relation: str = "!"
    limit: int = 0

    def condition(self) -> str:
        return f"{self.value} {RELATIONS[self.relation]} {self.limit}{'LL' if self.limit < 0 else ''}"


@dataclass(frozen=True)
class Site:
    """The checks of one rule on one line."""
    number: int
    rule: str
    probe: Probe | None = None


@dataclass(frozen=True)
class Line:
    file: str
    scenario: str
    text: str
    judged: str
    sites: tuple[Site, ...] = ()

    @property
    def opens(self) -> bool:
        return self.text.endswith("{")

    @property
    def closes(self) -> bool:
        return self.text.startswith("}")

    def plain(self) -> str:
        probes = [site.probe for site in self.sites if site.probe]
        return self.text.replace(CONDITION, probes[0].condition()) if probes else self.text


@dataclass
class Program:
    """Scenarios are functions with no parameters that share nothing, so one compilation serves many."""
    whole: bool
    lines: list[Line] = field(default_factory=list)

    def scenarios(self) -> list[str]:
        return list(dict.fromkeys(line.scenario for line in self.lines))

    def files(self) -> list[str]:
        return [HEADER, *sorted({line.file for line in self.lines} - {HEADER, MAIN}), MAIN]

    def sites(self) -> list[Site]:
        return [site for line in self.lines for site in line.sites]

    def with_lines(self, lines: list[Line]) -> "Program":
        return replace(self, lines=lines)

    def judged_text(self) -> str:
        parts = []
        for index, file in enumerate(self.files()):
            # One translation unit compiles faster; the static variable that every file has is renamed.
            parts += ["#undef own", f"#define own own_{index}"]
            parts += [line.judged for line in self.lines if line.file == file]
        table = "".join(f"{name}, " for name in self.scenarios())
        return "\n".join([*parts, f"void (*const scenarios[])(void) = {{{table}NULL}};", ""])

    def write(self, folder: Path) -> dict[tuple[str, int], Line]:
        """Writes the text for psi, and returns where each line went."""
        places = {}
        for file in self.files():
            text = [f"#include <{name}.h>" for name in SYSTEM_HEADERS] if file == HEADER \
                else [f'#include "{HEADER}"']
            depth = 0
            for line in self.lines:
                if line.file == file:
                    depth -= line.closes
                    text.append("    " * depth + line.plain())
                    depth += line.opens
                    places[file, len(text)] = line
            if file == MAIN and self.whole:
                text += ["int main(void) {", "    switch (getchar()) {",
                         *(f"    case {n}: {name}(); break;" for n, name in enumerate(self.scenarios())),
                         "    }", "    return 0;", "}"]
            (folder / file).write_text("\n".join([*text, ""]))
        return places


class Writer:
    """What a generator appends lines to."""

    def __init__(self, random: Random, whole: bool) -> None:
        self.random = random
        self.program = Program(whole)
        self.scenario = ""
        self.file = MAIN
        self.names = 0
        self.site_count = 0

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def name(self, stem: str) -> str:
        self.names += 1
        return f"{stem}{self.names}"

    def site(self, rule: str, probe: Probe | None = None) -> Site:
        self.site_count += 1
        return Site(self.site_count, rule, probe)

    def line(self, text: str, judged: str | None = None, sites: tuple[Site, ...] = ()) -> None:
        self.program.lines.append(Line(self.file, self.scenario, text, judged or text, sites))

    def checked(self, text: str, conditions: dict[str, str], judged: str | None = None,
                duty: Site | None = None) -> None:
        """A statement with the condition of each rule that it may violate, in the order of judging."""
        sites = [self.site(rule) for rule in conditions]
        guards = "".join(f"{'JUDGE' if site.rule in SANITIZED_RULES else 'JUDGE_ALONE'}"
                         f"({site.number}, {conditions[site.rule]}); " for site in sites)
        self.line(text, guards + (judged or text), (*sites, *([duty] if duty else [])))

    def assertion(self, value: str, type_range: tuple[int, int]) -> None:
        site = self.site("assert", Probe(value, type_range))
        self.line(f"assert({CONDITION});", f"probe({site.number}, {value});", (site,))

    def input(self, name: str, bits: int, type_name: str = "int") -> None:
        self.line(f"{type_name} {name} = getchar() & {(1 << bits) - 1};",
                  f"{type_name} {name} = choose({1 << bits});")

    def state(self, declaration: str) -> None:
        """A global that the program writes."""
        self.line(declaration, f"STATE {declaration}")

    def header(self, text: str) -> None:
        with self.in_file(HEADER):
            self.line(text)

    @contextmanager
    def block(self, opening: str, closing: str = "}") -> Iterator[None]:
        self.line(f"{opening} {{".strip())
        yield
        self.line(closing)

    @contextmanager
    def in_file(self, file: str) -> Iterator[None]:
        outer, self.file = self.file, file
        yield
        self.file = outer

    @contextmanager
    def before_scenario(self) -> Iterator[None]:
        """Moves what is written meanwhile in front of the scenario's function, which is already open."""
        lines = self.program.lines
        start = len(lines)
        yield
        head = next(n for n, line in enumerate(lines) if line.text.startswith(f"void {self.scenario}("))
        lines[head:] = lines[start:] + lines[head:start]
