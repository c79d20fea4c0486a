"""A small random project that can be edited, and the means to analyse it and compare the results."""
import json
import os
import random
import re
import sqlite3
import subprocess
import tempfile
import unittest
from contextlib import closing
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PSI = Path(os.environ.get("PSI") or ROOT / "build/run-psi").resolve()

HEADER = """\
#include <stddef.h>
void *malloc(size_t);
void free(void *);
void *memcpy(void *, const void *, size_t);
int rand(void);
void unseen(void *);
#define SIZE {size}
struct box {{ {padding} int count; int items[SIZE]; struct box *next; }};
extern int shared;
"""

# Each works on `box` and `n`. Whether its checks hold depends on the others, on callers and on callees.
STATEMENTS = [
    "if (n < 0 || n > {k}) return 0;",
    "if (!box) return {k};",
    "if (box == NULL) n = {k};",
    "n = {k};",
    "n = n & {k};",
    "n = rand() % ({k} + 1);",
    "box->items[n] = {k};",
    "box->count = n;",
    "box->count = {k};",
    "n = box->items[box->count];",
    "box = box->next;",
    "n = 100 / n;",
    "n = table[n];",
    "n = table[limit];",
    "limit = {k};",
    "shared = n;",
    "n = *pointer;",
    "pointer = &box->count;",
    "pointer = NULL;",
    "unseen(box);",
    "for (int i = 0; i < n; i++) box->items[i] = i;",
    "for (int i = 0; i <= {k}; i++) n = box->items[i];",
    "while (n > {k}) n /= 2;",
    "{{ struct box *made = malloc(sizeof *made); "
    "if (made) {{ made->count = {k}; {f}(made, n); free(made); }} }}",
    "{{ struct box own; own.count = {k}; n = {f}(&own, {k}); n += own.items[own.count]; }}",
    "{{ char text[{k} + 1]; memcpy(text, \"abcd\", 4); n = text[0]; }}",
    "if (n == {k}) free(box);",
    "hook = {f};",
    "if (hook) n = hook(box, {k});",
] + 5 * ["n = {f}(box, n);", "n = table[{f}(box, {k})];"]


class Sample:
    """Each file has static and exported functions, which mostly call those of a lower number."""

    def __init__(self, folder, seed=1, files=3, functions=6):
        self.folder = Path(folder)
        self.random = random.Random(seed)
        self.size, self.padding = 8, ""
        self.tables = [[1, 2, 3, 0] for _ in range(files)]
        self.flags = [[] for _ in range(files)]
        self.home = [number % files for number in range(files * functions)]
        self.bodies = [[self.statement(number) for _ in range(self.random.randint(1, 4))]
                       for number in range(len(self.home))]
        self.write()

    @staticmethod
    def is_static(number):
        return number % 4 != 0

    def statement(self, number):
        visible = [other for other, home in enumerate(self.home)
                   if home == self.home[number] or not self.is_static(other)]
        lower = [other for other in visible if other < number]
        template = self.random.choice([text for text in STATEMENTS if lower or "{f}" not in text])
        callee = self.random.choice(lower if lower and self.random.random() < 0.9 else visible)
        return template.format(k=self.random.choice([0, 1, 3, 4, 7, 8]), f=f"f{callee}")

    def edit(self):
        """Makes one random change, and says what it was."""
        number = self.random.randrange(len(self.bodies))
        body, file = self.bodies[number], self.home[number]
        at = self.random.randint(0, len(body))
        kind = self.random.choice(4 * ["insert", "replace", "remove"]
                                  + ["blank", "header", "table", "flag", "add"])
        if kind in ("insert", "replace", "remove", "blank"):
            new = {"remove": [], "blank": [""]}.get(kind, [self.statement(number)])
            at = min(at, max(len(body) - 1, 0)) if kind in ("replace", "remove") else at
            body[at:at + (kind in ("replace", "remove"))] = new
        elif kind == "header":
            self.size, self.padding = self.random.choice([4, 8, 9]), self.random.choice(["", "long pad;"])
        elif kind == "table":
            self.tables[file] = [self.random.randrange(9) for _ in range(self.random.choice([4, 8]))]
        elif kind == "flag":
            self.flags[file] = self.random.choice([[], ["-fwrapv"], ["-fno-strict-aliasing"]])
        else:
            self.home.append(file)
            self.bodies.append([self.statement(len(self.bodies)) for _ in range(3)])
        self.write()
        return f"{kind} at f{number} in file{file}.c"

    def source(self, file):
        own = [number for number, home in enumerate(self.home) if home == file]
        lines = ['#include "sample.h"', "int shared;" if file == 0 else "",
                 f"static int table[] = {{{', '.join(map(str, self.tables[file]))}}};",
                 "static int limit = 2, *pointer = &limit, (*hook)(struct box *, int);",
                 " ".join(f"{'static ' * self.is_static(number)}int f{number}(struct box *, int);"
                          for number in range(len(self.home)) if number in own or not self.is_static(number))]
        for number in own:
            lines += [f"int f{number}(struct box *box, int n) {{", *self.bodies[number], "return n;", "}"]
        return "\n".join(lines) + "\n"

    def write(self):
        (self.folder / "sample.h").write_text(HEADER.format(size=self.size, padding=self.padding))
        commands = []
        for file, flags in enumerate(self.flags):
            (self.folder / f"file{file}.c").write_text(self.source(file))
            commands.append({"directory": str(self.folder), "file": f"file{file}.c",
                             "arguments": ["cc", *flags, "-c", f"file{file}.c"]})
        (self.folder / "compile_commands.json").write_text(json.dumps(commands))


def query(database, sql):
    with closing(sqlite3.connect(database)) as connection:
        return connection.execute(sql).fetchall()


def rows_of(database):
    """All that a run found, in order, without what may differ between equal runs."""
    views = ["* FROM checks", "* FROM findings", "* FROM trace", "* FROM loops",
             "name, file, line, status, complexity FROM functions",
             "file, replace(status, 'cached', 'analysed'), message FROM units"]
    return [row for view in views for row in query(database, f"SELECT {view}")]


def figure(run, name):
    """One of those that --stats prints."""
    return int(re.search(rf"{name}\D*([\d,]+)", run.stderr)[1].replace(",", ""))


class PsiTest(unittest.TestCase):
    maxDiff = 4000

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="psi-"))).resolve()

    def command(self, *arguments, db="psi.db"):
        return [str(word) for word in (PSI, "--db", db, "--sarif", f"{db}.sarif", *arguments)]

    def psi(self, *arguments, db="psi.db", statuses=(0, 1), **options):
        run = subprocess.run(self.command(*arguments, db=db), cwd=self.folder, capture_output=True, text=True,
                             check=False, **options)
        self.assertIn(run.returncode, statuses, run.stderr)
        return run

    def start(self, *arguments, db="psi.db"):
        return subprocess.Popen(self.command(*arguments, db=db), cwd=self.folder, stdout=subprocess.DEVNULL,
                                stderr=subprocess.DEVNULL)

    def rows(self, db="psi.db"):
        return rows_of(self.folder / db)

    def cold_rows(self, *arguments):
        self.psi("--no-cache", "-j1", *arguments, db="cold.db")
        return self.rows("cold.db")

    def statuses(self):
        return dict(query(self.folder / "psi.db", "SELECT file, status FROM units"))

    def write(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text)
