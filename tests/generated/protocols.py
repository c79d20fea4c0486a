"""Whole programs that allocate, release, initialise and lock under correlated conditions, with slips.

A scenario interleaves a few scripts. Each script is a Python generator that writes one step at a time.
"""
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from program import Writer

SLIP = 0.15  # how often a step is dropped, or written under a condition that differs from its partner's
Script = Iterator[None]


class Condition:
    """One condition on the inputs, in several spellings."""

    def __init__(self, writer: Writer) -> None:
        self.writer = writer
        variable, limit, flag = writer.random.choice("ab"), writer.random.randint(1, 6), writer.name("flag")
        if writer.chance(0.3):
            self.same, self.near = [""], [f"{variable} != {limit}"]
            return
        writer.line(f"const int {flag} = {variable} > {limit} ? 2 : 0;")
        self.same = [f"{variable} > {limit}", f"{variable} >= {limit + 1}", flag, f"{flag} == 2"]
        self.near = [f"{variable} >= {limit}", f"{variable} > {limit + 1}", "", "a > b"]

    @contextmanager
    def holding(self, may_slip: bool = True) -> Iterator[None]:
        test = self.writer.random.choice(self.near if may_slip and self.writer.chance(SLIP) else self.same)
        with self.writer.block(f"if ({test})" if test else ""):
            yield


class Scenario:
    def __init__(self, writer: Writer) -> None:
        self.writer = writer
        self.random = writer.random

    def slips(self) -> bool:
        return self.writer.chance(SLIP)

    def helper(self, heading: str, write_body: Callable[[], None]) -> None:
        self.writer.header(heading + ";")
        with self.writer.in_file("helpers.c"), self.writer.block(heading):
            write_body()

    def local(self, declaration: str, name: str) -> None:
        self.writer.line(declaration, f"{declaration} ROOT({name});")

    def holder(self) -> str:
        """Somewhere to keep a pointer to int, at first null."""
        name, form = self.writer.name("h"), self.random.randrange(7)
        if form == 0:
            with self.writer.before_scenario():
                self.writer.state(f"static int *{name};")
            return name
        declaration, place = {
            1: (f"struct {{ int id; int *data; }} {name} = {{0}};", f"{name}.data"),
            2: (f"int *{name}[2] = {{0}};", f"{name}[{self.random.choice(('1', 'b & 1'))}]"),
            3: (f"int *{name} = NULL, **{name}_at = &{name};", f"(*{name}_at)"),
        }.get(form, (f"int *{name} = NULL;", name))
        self.local(declaration, name)
        return place

    def allocate(self, template: str, size: str = "2 * sizeof(int)") -> None:
        site, zeroed = self.writer.site("memory-leak"), self.writer.chance(0.3)
        self.writer.line(template.format(f"calloc(1, {size})" if zeroed else f"malloc({size})"),
                         template.format(f"try_allocate({site.number}, {size}, {0 if zeroed else '0x7b'})"),
                         (site,))

    def free(self, pointer: str, then: str = "") -> None:
        self.writer.checked(f"free({pointer});{then}", {"double-free": f"not_released({pointer})",
                                                        "invalid-free": f"starts_a_block({pointer})"},
                            f"release({pointer});{then}")

    def use(self, text: str, pointer: str, read: str | None = None) -> None:
        conditions = {"null-dereference": f"{pointer} != NULL", "use-after-free": f"not_released({pointer})"}
        if read:
            conditions["uninitialized-read"] = f"{read} != UNWRITTEN"
        self.writer.checked(text, conditions)

    def acquire_block(self, holder: str) -> None:
        name, form = self.writer.name("make"), self.random.randrange(4)
        if form == 0:
            self.helper(f"int *{name}(void)", lambda: self.allocate("return {};"))
            self.writer.line(f"{holder} = {name}();")
        elif form == 1:
            self.helper(f"int {name}(int **out)", lambda: self.allocate("*out = {}; return *out ? 0 : -1;"))
            self.writer.line(f"k = {name}(&{holder});")
        else:
            self.allocate(holder + " = {};")

    def release_block(self, holder: str) -> None:
        name, form = self.writer.name("drop"), self.random.randrange(5)
        if form == 0:
            self.helper(f"void {name}(int *block)", lambda: self.free("block"))
            self.writer.line(f"{name}({holder});")
        elif form == 1:
            self.helper(f"void {name}(int **slot)", lambda: self.free("*slot", " *slot = NULL;"))
            self.writer.line(f"{name}(&{holder});")
        elif self.writer.chance(SLIP / 2):
            with self.writer.block(f"if ({holder})"):
                self.free(f"{holder} + (a == 3)")
        else:
            self.free(holder, self.random.choice(("", f" {holder} = NULL;")))

    def read_block(self, holder: str) -> None:
        name, at = self.writer.name("get"), self.random.choice(("0", "0", "0", "1", "b & 1"))
        if self.writer.chance(0.3):
            self.helper(f"int {name}(const int *block, int at)",
                        lambda: self.use("return block[at];", "block", "block[at]"))
            self.writer.line(f"k = {name}({holder}, {at});")
        else:
            self.use(f"k = {holder}[{at}];", holder, f"{holder}[{at}]")

    def release_early(self, holder: str) -> None:
        if self.writer.chance(0.3):
            with self.writer.block(f"if (b == {self.random.randrange(8)})"):
                self.release_block(holder)
                if self.writer.chance(0.4):
                    self.writer.line(f"{holder} = NULL;")

    def grow_block(self, holder: str) -> None:
        site = self.writer.site("memory-leak")
        text = f"{holder} = {{}};" if self.slips() else f"int *bigger = {{}}; if (bigger) {holder} = bigger;"
        self.writer.checked(text.format(f"realloc({holder}, 16)"), {"double-free": f"not_released({holder})"},
                            text.format(f"try_reallocate({site.number}, {holder}, 16)"), site)

    def block_script(self) -> Script:
        writer, holder, condition = self.writer, self.holder(), Condition(self.writer)
        aborts = writer.chance(0.4)

        @contextmanager
        def usable() -> Iterator[None]:
            with condition.holding(), writer.block("" if aborts or self.slips() else f"if ({holder})"):
                yield

        yield
        with condition.holding(may_slip=False):
            self.acquire_block(holder)
            if aborts:
                writer.line(f"if (!{holder}) abort();", f"if (!{holder}) end_execution();")
        yield
        with usable():
            whole = writer.chance(0.6)
            with writer.block(f"for (int i = 0; i < {2 if whole else 1}; i++)"):
                self.use(f"{holder}[i] = a;", holder)
        yield
        if writer.chance(0.2):
            with condition.holding():
                self.grow_block(holder)
        if writer.chance(0.3):
            old, holder = holder, self.holder()
            writer.line(f"{holder} = {old};" + self.random.choice(("", f" {old} = NULL;")))
        self.release_early(holder)
        yield
        with usable():
            self.read_block(holder)
        self.release_early(holder)
        yield
        if not self.slips():
            with condition.holding():
                self.release_block(holder)

    def list_script(self) -> Script:
        writer, node, head = self.writer, f"struct {self.writer.name('node')}", self.writer.name("head")
        writer.header(f"{node} {{ {node} *next; int value; }};")
        self.local(f"{node} *{head} = NULL;", head)
        yield
        with writer.block("for (int i = 0; i < (a & 3); i++)"):
            self.allocate(node + " *fresh = {}; if (!fresh) break;", f"sizeof({node})")
            self.use(f"fresh->next = {head}, fresh->value = i, {head} = fresh;", "fresh")
        yield
        with writer.block(f"for ({node} *at = {head}; at; at = at->next)"):
            self.use("k = at->value;", "at", "at->value")
        yield
        with writer.block(f"while ({head}{f' && {head}->next' if self.slips() else ''})"):
            writer.line(f"{node} *old = {head};")
            steps = [partial(self.use, f"{head} = old->next;", "old"), partial(self.free, "old")]
            for step in reversed(steps) if self.slips() else steps:
                step()

    def stream_script(self) -> Script:
        writer, stream, condition = self.writer, self.writer.name("file"), Condition(self.writer)
        self.local(f"FILE *{stream} = NULL;", stream)
        yield
        with condition.holding(may_slip=False):
            site = writer.site("resource-leak")
            writer.line(f'{stream} = fopen("log", "w");', f"{stream} = try_allocate({site.number}, 8, 0);",
                        (site,))
        for closes in (False, True, *([self.random.choice((False, True))] if self.slips() else [])):
            yield
            with condition.holding(), writer.block("" if self.slips() else f"if ({stream})"):
                conditions = {"null-dereference": f"{stream} != NULL",
                              "double-free" if closes else "use-after-free": f"not_released({stream})"}
                writer.checked(f"fclose({stream});" if closes else f"fputc('x', {stream});", conditions,
                               f"k = *(char *){stream};" + (f" release({stream});" if closes else ""))

    def initialisation_script(self) -> Script:
        writer, name, condition = self.writer, self.writer.name("x"), Condition(self.writer)
        form = self.random.randrange(4)
        declaration = (f"int {name};", f"struct {{ int first, second; }} {name}, {name}_copy;",
                       f"int {name}[4];", f"int {name};")[form]
        writer.line(declaration, f"{declaration} memset(&{name}, 0x7b, sizeof {name});")
        yield
        read, test = name, ""
        if form == 3:
            function, test = writer.name("parse"), "" if self.slips() else f"if ({name}_status == 0)"
            self.helper(f"int {function}(int from, int *out)",
                        lambda: writer.line(f"if (from < {self.random.randint(1, 5)}) return -1; "
                                            "*out = from; return 0;"))
            writer.line(f"int {name}_status = {function}(a, &{name});")
        else:
            with condition.holding(may_slip=False):
                count = self.random.choice(("3", "b / 2")) if self.slips() else "4"
                writer.line((f"{name} = a;", f"{name}.first = a;",
                             f"for (int i = 0; i < {count}; i++) {name}[i] = i;")[form])
            read = (name, f"{name}.{'second' if self.slips() else 'first'}", f"{name}[a & 3]")[form]
        yield
        if form == 1 and writer.chance(0.5):
            copy = f"{name}_copy = {name}; int {name}_copied = 1;"
            writer.line(copy)
            read, test = read.replace(name, f"{name}_copy"), f"if ({name}_copied)"
        with condition.holding(), writer.block(test):
            writer.checked(f"k = {read};", {"uninitialized-read": f"{read} != UNWRITTEN"})

    def lock(self, mutex: str) -> None:
        site = self.writer.site("lock-leak")
        self.writer.checked(f"pthread_mutex_lock({mutex});", {"double-lock": f"!lock_at({mutex})->held"},
                            f"acquire({site.number}, {mutex});", site)

    def unlock(self, mutex: str) -> None:
        self.writer.checked(f"pthread_mutex_unlock({mutex});", {"unlock-unheld": f"lock_at({mutex})->held"},
                            f"lock_at({mutex})->held = false;")

    def wrapped(self, operation: Callable[[str], None], mutex: str) -> None:
        if self.writer.chance(0.3):
            name = self.writer.name("wrapper")
            self.helper(f"void {name}(pthread_mutex_t *mutex)", lambda: operation("mutex"))
            self.writer.line(f"{name}({mutex});")
        else:
            operation(mutex)

    def lock_script(self) -> Script:
        writer, name, condition = self.writer, self.writer.name("m"), Condition(self.writer)
        start = "PTHREAD_MUTEX_INITIALIZER"
        declaration, mutex, other = self.random.choice((
            (f"pthread_mutex_t {name} = {start}", f"&{name}", f"&{name}"),
            (f"struct {{ int id; pthread_mutex_t lock; }} {name} = {{1, {start}}}", *[f"&{name}.lock"] * 2),
            (f"pthread_mutex_t {name}[2] = {{{start}, {start}}}", f"&{name}[a & 1]", f"&{name}[b & 1]")))
        with writer.before_scenario():
            writer.line(f"static {declaration};")
        yield
        if writer.chance(0.2):
            site = writer.site("lock-leak")
            writer.line(f"int {name}_busy = pthread_mutex_trylock({mutex});",
                        f"int {name}_busy = try_acquire({site.number}, {mutex});", (site,))
            condition.same, condition.near = [f"!{name}_busy"], ["", f"!{name}_busy && a"]
        else:
            with condition.holding(may_slip=False):
                self.wrapped(self.lock, mutex)
        yield
        if writer.chance(0.4):
            with condition.holding(), writer.block("for (int i = 0; i < b; i++)"):
                if not self.slips():
                    self.wrapped(self.unlock, mutex)
                if self.slips():
                    writer.line("if (i == 2) continue;")
                self.wrapped(self.lock, mutex)
        yield
        with condition.holding():
            self.wrapped(self.unlock, other if self.slips() else mutex)

    def write(self) -> None:
        kinds = self.random.choices((self.block_script, self.list_script, self.stream_script,
                                     self.initialisation_script, self.lock_script), (5, 1, 1, 3, 4),
                                    k=self.random.randint(1, 3))
        with self.writer.block(f"void {self.writer.scenario}(void)"):
            self.writer.input("a", 3)
            self.writer.input("b", 3)
            self.writer.line("int k = 0;")
            running = [kind() for kind in kinds]
            while running:
                script = self.random.choice(running)
                if next(script, "ended") == "ended":
                    running.remove(script)
                if self.writer.chance(0.02):
                    self.writer.line(f"if (a + b == {self.random.randrange(14)}) return;")


def write_scenario(writer: Writer) -> None:
    Scenario(writer).write()
