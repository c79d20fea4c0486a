#!/usr/bin/python3
"""Measures how run-psi's CPU time and memory grow with a program.

Each shape of program is generated at one size and at ten times that. The exit status is 1 if either cost
grows more than fifteen times.
"""
import argparse
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from psi_results import DEFAULT_PSI, Cost, query, run_psi

GROWTH = 10
MOST_GROWTH = 15

PRELUDE = """\
#include <stdlib.h>
#include <string.h>
struct node { int count; int items[16]; struct node *next; char *name; };
int answer(int);
"""


def repeat(size: int, text: str) -> str:
    """`text` for each number from 1, which it calls {i}; {h} is the one before, and {k} a small one."""
    return "".join(text.format(i=i, h=i - 1, k=i % 15 + 1) for i in range(1, size + 1))


def separate_functions(size: int) -> str:
    return repeat(size, """
static int pick{i}(const struct node *node, int at) {{ return node->items[at] / {k}; }}
int work{i}(struct node *list, const char *text, int n) {{
    int sum = 0;
    struct node *made = calloc(1, sizeof *made);
    if (!made)
        return -1;
    for (int at = 0; at < n && at < {k}; at++)
        made->items[at] = answer(at);
    for (struct node *node = list; node; node = node->next)
        sum ^= pick{i}(node, {k}) ^ pick{i}(made, n & 7);
    if (strlen(text) < {k})
        sum = text[0];
    free(made);
    return sum;
}}""")


def functions_sharing_data(size: int) -> str:
    return "static struct node *first;\nstatic int used;\n" + """
static void add(struct node *node) { node->next = first; first = node; if (used < 15) used++; }
""" + repeat(size, """
static char name{i}[16];
void make{i}(int n) {{
    struct node *node = calloc(1, sizeof *node);
    if (!node)
        return;
    node->name = name{i};
    node->items[used] = n;
    add(node);
    if (first->next)
        first->next->name[{k}] = 0;
}}""")


def branches_in_a_row(size: int) -> str:
    return "int run(struct node *node, int n) {\n    int at = 0, sum = 0;\n" + repeat(size, """
    if (answer({i}) > n) {{ at = {k}; node->count = at; }} else sum ^= node->items[at];""") + """
    return sum;\n}"""


def branches_in_a_chain(size: int) -> str:
    return "int run(struct node *node, int n) {\n    int at = 0;\n    if (n == 0) at = 1;" + repeat(size, """
    else if (n == {i}) at = node->items[{k}] & 7;""") + "\n    return node->items[at];\n}"


def cases_in_a_loop(size: int) -> str:
    return """int run(struct node *node, const int *code, int n) {
    int at = 0;
    for (int step = 0; step < n; step++)
        switch (code[step]) {""" + repeat(size, """
        case {i}: node->items[at] = {i}; at = {k}; break;""") + "\n        }\n    return at;\n}"


def calls_passing_down(size: int) -> str:
    return "static int level0(struct node *node, int at) { return node->items[at]; }" + repeat(size, """
static int level{i}(struct node *node, int at) {{
    struct node own = {{{k}}};
    own.next = node;
    return answer({i}) ? level{h}(answer(0) ? node : &own, at) : node->items[{k}];
}}""") + f"\nint main(void) {{ struct node node = {{0}}; return level{size}(&node, 3); }}"


def calls_passing_up(size: int) -> str:
    return "static struct node *level0(int n) { return calloc(1, sizeof(struct node)); }" + repeat(size, """
static struct node *level{i}(int n) {{
    struct node *node = level{h}(n);
    if (node && answer({i}))
        node->items[{k}] = n;
    return node;
}}""") + f"\nint main(void) {{ free(level{size}(3)); return 0; }}"


SHAPES: dict[str, tuple[Callable[[int], str], int]] = {
    "separate-functions": (separate_functions, 200),
    "functions-sharing-data": (functions_sharing_data, 300),
    "branches-in-a-row": (branches_in_a_row, 500),
    "branches-in-a-chain": (branches_in_a_chain, 500),
    "cases-in-a-loop": (cases_in_a_loop, 500),
    "calls-passing-down": (calls_passing_down, 500),
    "calls-passing-up": (calls_passing_up, 500),
}


def analyse_shape(psi: Path, source: str, runs: int) -> tuple[Cost, float]:
    """The cost of the run of median time, and the share of its checks that it proves."""
    with tempfile.TemporaryDirectory() as scratch:
        file, database = Path(scratch, "shape.c"), Path(scratch, "psi.db")
        file.write_text(PRELUDE + source + "\n")
        costs = [run_psi(psi, ["-j1", str(file), "--"], database, timeout=1800) for _ in range(runs)]
        for cost in costs:
            if cost.status not in (0, 1):
                sys.exit(f"run-psi ended with status {cost.status}: {cost.last_words}")
        median = sorted(costs, key=lambda cost: cost.cpu_seconds)[runs // 2]
        return median, query(database, "SELECT avg(verdict = 'proved') FROM checks")[0][0]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--psi", type=Path, default=DEFAULT_PSI)
    parser.add_argument("--shape", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--size", type=int, metavar="N", help="the smaller size (default: the shape's own)")
    parser.add_argument("--runs", type=int, default=3, metavar="N", help="of each program (default: 3)")
    parser.add_argument("--source", action="store_true", help="only print the smaller programs")
    options = parser.parse_args()
    if options.runs < 1:
        parser.error("--runs must be at least 1")
    if options.source:
        for name in options.shape:
            print(PRELUDE + SHAPES[name][0](options.size or SHAPES[name][1]))
        return 0
    if not options.psi.is_file():
        parser.error(f"{options.psi} does not exist: build it, or name it with --psi")
    print("| shape | sizes | CPU seconds | growth | MB | growth | proved |\n" + "|---" * 7 + "|")
    worst = 0.0
    for name in options.shape:
        make, size = SHAPES[name][0], options.size or SHAPES[name][1]
        (small, before), (large, after) = (analyse_shape(options.psi, make(n), options.runs)
                                           for n in (size, GROWTH * size))
        time, memory = large.cpu_seconds / small.cpu_seconds, large.peak_megabytes / small.peak_megabytes
        worst = max(worst, time, memory)
        cells = [name, f"{size:,}, {GROWTH * size:,}",
                 f"{small.cpu_seconds:.2f}, {large.cpu_seconds:.2f}", f"{time:.1f}",
                 f"{small.peak_megabytes:.0f}, {large.peak_megabytes:.0f}", f"{memory:.1f}",
                 f"{before:.0%}, {after:.0%}"]
        print(f"| {' | '.join(cells)} |", flush=True)
    return int(worst > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
