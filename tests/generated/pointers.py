"""Libraries that pass pointers around in every legal way, and the client that plays the unseen code.

Nothing keeps a run from faulting: the sanitizers end it there, and what it saw until then still counts.
"""
from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random

# A type is "int", "A" or "B", with a star for each level of pointer.
MEMBERS = {
    "A": {"x": "int", "y": "int", "p": "int*", "next": "A*", "b": "B*", "inner": "B", "row[#]": "int",
          "slots[#]": "int*", "pp": "int**"},
    "B": {"x": "int", "p": "int*", "owner": "A*"},
}
POINTERS = ("int*", "A*", "B*", "int**")
PROBE = "PROBE"


@dataclass
class Function:
    name: str
    result: str
    parameters: dict[str, str]
    is_static: bool


@dataclass
class Library:
    """One module. `public` is what its client may know, `client` defines the function `run_NAME`."""
    public: list[str] = field(default_factory=list)
    source: list[str] = field(default_factory=list)
    client: list[str] = field(default_factory=list)


class Module:
    """Each uses a few members and idioms only, so that an analysis is left with something to get wrong."""

    def __init__(self, random: Random, name: str) -> None:
        self.random, self.name, self.out = random, name, Library()
        self.is_private = self.chance(0.5)
        self.members = {record: {each: kind for each, kind in members.items()
                                 if each == "x" or self.chance(0.5)} for record, members in MEMBERS.items()}
        self.last_constant = 0
        self.globals: dict[str, str] = {}
        self.variables: dict[str, str] = {}
        self.functions = [self.signature(index) for index in range(random.randint(3, 5))]
        self.disguises = random.sample(range(6), 2)
        self.idioms = random.sample([self.copy_bytes, self.clear, self.call_unseen, self.call_indirectly,
                                     self.swap, self.walk, self.reallocate, self.leave, self.scan], 3)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def constant(self) -> str:
        self.last_constant += 1
        return str(self.last_constant * self.random.choice((1, 1, -1)))

    def spell(self, kind: str) -> str:
        base = kind.rstrip("*")
        return (base if base == "int" else f"struct {self.name}_{base}") + " " + kind[len(base):]

    def signature(self, index: int) -> Function:
        kinds = self.random.choices(("int", "int*", "int*", "A*", "A*", "B*", "int**"),
                                    k=self.random.randint(0, 3))
        return Function(f"{self.name}_f{index}", self.random.choice(("int", "int", "int*", "A*", "B*")),
                        {f"a{n}": kind for n, kind in enumerate(kinds)}, index > 1 and self.chance(0.7))

    def heading(self, function: Function, name: str = "") -> str:
        parameters = ", ".join(self.spell(kind) + each for each, kind in function.parameters.items())
        return f"{self.spell(function.result)}{name or function.name}({parameters or 'void'})"

    # Expressions. They have no side effect but on the client's coin.

    def place(self, kind: str, depth: int = 2) -> str:
        named = [name for name, own in self.variables.items() if own == kind]
        forms: list[Callable[[], str]] = [lambda: self.random.choice(named)] * 2
        if depth > 0:
            def member(record: str, name: str) -> Callable[[], str]:
                return lambda: (f"{self.pointer(record + '*', depth - 1)}->" if self.chance(0.8) else
                                f"{self.place(record, 0)}.") + name.replace("#", self.index())
            forms += [member(record, name) for record, members in self.members.items()
                      for name, own in members.items() if own == kind]
            if kind + "*" in POINTERS:
                forms += [lambda: f"(*{self.pointer(kind + '*', depth - 1)})"] * 2
        return self.random.choice(forms)()

    def index(self) -> str:
        return self.random.choice(("0", "1", "k & 1"))

    def pointer(self, kind: str, depth: int = 2) -> str:
        roll = self.random.random()
        parameters = [name for name, own in self.variables.items() if own == kind and name[0] == "a"]
        if parameters and self.chance(0.4):
            return self.random.choice(parameters)
        if roll < 0.25:
            return f"(&{self.place(kind[:-1], depth)})"
        if roll < 0.3 and depth > 0:
            return f"(k & 2 ? {self.pointer(kind, depth - 1)} : {self.pointer(kind, depth - 1)})"
        if roll < 0.42 and depth > 0:
            return self.disguised(kind, depth - 1)
        return self.place(kind, depth)

    def disguised(self, kind: str, depth: int) -> str:
        form, spelt = self.random.choice(self.disguises), self.spell(kind)
        if form == 0 and kind == "int*":
            return f"((int *){self.pointer(self.random.choice(('A*', 'B*')), depth)})"
        if form == 1 and kind == "int*" and "y" in self.members["A"]:
            return f"((int *)((char *){self.pointer('A*', depth)} + offsetof({self.spell('A')}, y)))"
        if form == 2 and kind == "A*" and "inner" in self.members["A"]:
            return f"{self.name}_outer(&{self.pointer('A*', depth)}->inner)"
        inner = self.pointer(kind, depth)
        if form == 3:
            return f"(({spelt})(((uintptr_t){inner} | 1) - 1))"
        if form == 4:
            return f"((union {{ void *any; {spelt}own; }}){{{inner}}}).own"
        return f"(({spelt}){self.name}_same({inner}))"

    def value(self, kind: str) -> str:
        if kind == "int":
            increment = self.random.choice(("", " + 1"))
            return self.constant() if self.chance(0.7) else self.place("int") + increment
        return self.pointer(kind) if kind in POINTERS else self.place(kind)

    def any_kind(self) -> str:
        return self.random.choice(("int", "int", "int", "int*", "int*", "A*", "B*", "int**", "A", "B"))

    # Statements.

    def assign(self) -> str:
        kind = self.any_kind()
        return f"{self.place(kind)} = {self.value(kind)};"

    def allocate(self) -> str:
        kind = self.random.choice(("A", "B", "int"))
        fill = f"*fresh = {self.value(kind)};" if self.chance(0.7) else ""
        return (f"{{ {self.spell(kind)}*fresh = {self.random.choice(('calloc(1, ', self.name + '_new('))}"
                f"sizeof *fresh); if (!fresh) abort(); {fill} {self.place(kind + '*')} = fresh; }}")

    def reallocate(self) -> str:
        place = self.place("A*", 0)
        return (f"{{ {self.spell('A*')}old = {self.name}_new(sizeof *old); *old = {self.place('A')}; "
                f"if (!({place} = realloc(old, 2 * sizeof *old))) abort(); }}")

    def copy_bytes(self) -> str:
        kind = self.any_kind()
        copy = self.random.choice(("memmove", self.name + "_copy"))
        return f"{copy}(&{self.place(kind)}, &{self.place(kind)}, sizeof({self.spell(kind)}));"

    def clear(self) -> str:
        kind = self.random.choice(("int", "int", "B"))
        return f"memset(&{self.place(kind)}, {int(kind == 'int')}, sizeof({self.spell(kind)}));"

    def scan(self) -> str:
        return f'sscanf("{self.constant()}", "%d", {self.pointer("int*")});'

    def swap(self) -> str:
        kind = self.any_kind()
        spelt = self.spell(kind)
        return (f"{{ {spelt}*one = &{self.place(kind)}; {spelt}*other = &{self.place(kind)}; "
                f"{spelt}old = *one; *one = *other; *other = old; }}")

    def walk(self) -> str:
        step = "at->next" if "next" in self.members["A"] else self.pointer("A*")
        return (f"for ({self.spell('A*')}at = {self.pointer('A*')}; at && COIN; at = {step}) "
                f"at->x = {self.value('int')};")

    def leave(self) -> str:
        return f"if (COIN && COIN && {self.name}_armed) longjmp({self.name}_back, 1);"

    def call_of(self, function: Function, callee: str) -> str:
        call = f"{callee}({', '.join(map(self.value, function.parameters.values()))})"
        if self.chance(0.3):
            return f"if (COIN) {call};"
        kind = function.result
        return f"if (COIN) {{ {self.spell(kind)}got = {call}; {self.place(kind)} = got; }}"

    def call(self) -> str:
        function = self.random.choice(self.functions)
        return self.call_of(function, function.name)

    def call_indirectly(self) -> str:
        return self.call_of(self.functions[-1], f"{self.name}_hook")

    def call_unseen(self) -> str:
        kind = self.random.choice(("int*", "int*", "A*", ""))
        return f"{self.name}_unseen_{kind[:-1]}({self.pointer(kind) if kind else ''});"

    def probe(self, place: str = "") -> str:
        if place or self.chance(0.8):
            return f"{PROBE}({place or self.place('int')});"
        kind = self.random.choice(POINTERS)
        return f"{PROBE}({self.pointer(kind)} == {self.pointer(kind) if self.chance(0.7) else 'NULL'});"

    def statements(self, count: int, depth: int) -> list[str]:
        lines = []
        for _ in range(count):
            roll = self.random.random()
            if roll < 0.15 and depth > 0:
                opening = self.random.choice(("if (COIN)", "while (COIN)", "for (int i = 0; i < 2; i++)",
                                              f"if ({self.place('int')} > 0)"))
                lines += [opening + " {", *self.statements(2, depth - 1), "}"]
            elif roll < 0.5 and depth > 0:
                place = self.place("int", 1)
                lines += [f"{place} = {self.constant()};",
                          *self.statements(self.random.randint(1, 2), depth - 1), self.probe(place)]
            else:
                forms = [self.assign, self.call, self.allocate, self.probe, *self.idioms]
                lines.append(self.random.choices(forms, (6, 3, 1, 3, 1, 1, 1))[0]())
        return lines

    # Definitions.

    def initial(self, kind: str) -> str:
        if kind in MEMBERS:
            return "{" + ", ".join(f".{name.replace('#', index)} = {self.initial(own)}"
                                   for name, own in self.members[kind].items()
                                   for index in "01"[:1 + ("#" in name)]) + "}"
        if kind == "int":
            return self.constant()
        return "&" + self.random.choice([name for name, own in self.globals.items() if own == kind[:-1]])

    def define_data(self) -> None:
        name, out = self.name, self.out
        out.public += [f"{self.spell('A')}; {self.spell('B')};"]
        for record in "BA":
            members = " ".join(f"{self.spell(kind)}{each.replace('#', '2')};"
                               for each, kind in self.members[record].items())
            (out.source if self.is_private else out.public).append(f"{self.spell(record)}{{ {members} }};")
        kinds = ("int", "int", "A", "A", "B", *POINTERS)
        self.globals = {f"{name}_g{n}": kind for n, kind in enumerate(kinds)}
        out.source += [f"static {self.spell(kind)}{each};" for each, kind in self.globals.items()]
        out.source += [f"static {self.spell(kind)}{each} = {self.initial(kind)};"
                       for each, kind in self.globals.items()]

    def define_helpers(self) -> None:
        name, out = self.name, self.out
        out.source += [
            f"static jmp_buf {name}_back; static int {name}_armed;",
            f"static void *{name}_same(void *p) {{ return COIN ? {name}_same(p) : p; }}",
            f"static void *{name}_new(size_t n) {{ void *p = malloc(n); if (!p) abort(); "
            "return memset(p, 0, n); }",
            f"static void {name}_copy(void *to, const void *from, size_t n) {{ "
            "while (n--) ((char *)to)[n] = ((const char *)from)[n]; }",
            *(f"{'static ' * each.is_static}{self.heading(each)};" for each in self.functions),
            f"static {self.heading(self.functions[-1], f'(*{name}_hook)')} = {self.functions[-1].name};"]
        if "inner" in self.members["A"]:
            out.source.append(f"static {self.spell('A*')}{name}_outer({self.spell('B*')}b) {{ "
                              f"return (void *)((char *)b - offsetof({self.spell('A')}, inner)); }}")
        out.public += [f"void {name}_unseen_(void), {name}_unseen_int(int *), "
                       f"{name}_unseen_A({self.spell('A*')}); {self.spell('A*')}{name}_open(void);",
                       *(self.heading(each) + ";" for each in self.functions if not each.is_static)]
        out.source.append(f"{self.spell('A*')}{name}_open(void) {{ {self.spell('A*')}a = malloc(sizeof *a); "
                          f"if (!a) abort(); *a = ({self.spell('A')}){self.initial('A')}; return a; }}")

    def define(self, function: Function) -> None:
        self.variables = self.globals | function.parameters
        lines = [f"{'static ' * function.is_static}{self.heading(function)} {{", "int k = rand();"]
        for index in range(self.random.randrange(4)):
            kind = self.any_kind()
            lines.append(f"{self.spell(kind)}v{index} = {self.value(kind)};")
            self.variables[f"v{index}"] = kind
        catches = self.leave in self.idioms and "v0" not in self.variables
        body = self.statements(self.random.randint(2, 4), 2) + [self.probe()]
        if catches:
            arguments = ", ".join(map(self.value, self.functions[-1].parameters.values()))
            body = [f"if (!{self.name}_armed) {{ {self.name}_armed = 1;",
                    f"if (!setjmp({self.name}_back)) {self.name}_hook({arguments});",
                    f"{self.name}_armed = 0; }}", *body]
        self.out.source += [*lines, *body, f"return {self.value(function.result)};", "}"]

    def define_client(self) -> None:
        """It keeps each pointer that it gets, writes through any that it may, and calls back."""
        name = self.name
        held = {"int*": f"{name}_int[rand() & 1]", "A*": f"{name}_a[rand() & 1]", "B*": f"{name}_b",
                "int": "100 + rand() % 3", "int**": f"&{name}_int[rand() & 1]"}
        acts = [f"if (({name}_cell = {held['int*']})) *{name}_cell = {held['int']}"]
        acts += [f"{held[each.result] + ' = ' if each.result != 'int' else ''}"
                 f"{each.name}({', '.join(held[kind] for kind in each.parameters.values())})"
                 for each in self.functions if not each.is_static] * 2
        if not self.is_private:
            acts += [f"{held['A*']}->x = 200", f"{held['int*']} = &{held['A*']}->x"]
            acts += [f"{held[kind]} = {held['A*']}->{each}" if self.chance(0.5) else
                     f"{held['A*']}->{each} = {held[kind]}"
                     for each, kind in self.members["A"].items() if each in ("p", "next", "b")]
        first_b = "NULL" if self.is_private else f"&({self.spell('B')}){{300}}"
        self.out.client += [
            f"static int *{name}_int[2], *{name}_cell; static {self.spell('A')}*{name}_a[2]; "
            f"static {self.spell('B*')}{name}_b;",
            f"void {name}_unseen_(void) {{ while (COIN) switch (rand() % {len(acts)}) {{",
            *(f"case {n}: {act}; break;" for n, act in enumerate(acts)), "}}",
            f"void {name}_unseen_int(int *p) {{ {held['int*']} = p; {name}_unseen_(); }}",
            f"void {name}_unseen_A({self.spell('A*')}a) {{ {held['A*']} = a; {name}_unseen_(); }}",
            f"void run_{name}(void) {{ int own[2] = {{400, 401}}; {name}_b = {first_b};",
            f"for (int i = 0; i < 2; i++) {name}_int[i] = own + i, {name}_a[i] = {name}_open();",
            f"for (int i = 0; i < 12; i++) {name}_unseen_(); }}"]

    def write(self) -> Library:
        self.define_data()
        self.define_helpers()
        for function in self.functions:
            self.define(function)
        self.define_client()
        return self.out
