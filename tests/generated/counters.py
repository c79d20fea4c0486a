"""Libraries whose private structs and variables keep counters in range, or nearly, and their clients."""
from random import Random

from pointers import PROBE, Library


class Module:
    def __init__(self, random: Random, name: str) -> None:
        self.random, self.name, self.out = random, name, Library()
        self.box = f"struct {name}"
        self.limit = random.randint(2, 4)
        self.in_variables = random.random() < 0.3
        self.functions = [f"{name}_f{index}" for index in range(random.randint(3, 5))]
        self.hazards = random.sample([self.interrupted, self.interrupted, self.exchange, self.copy, self.walk,
                                      self.temporary, self.slip, self.pair, self.by_address], 2)

    def owner(self) -> str:
        if self.in_variables:
            return self.name + "_"
        return self.random.choice(("s->", "s->", "s->", "t->", "s->next->"))

    def guarded(self) -> str:
        """Keeps 0 <= used <= size <= limit."""
        at = self.owner()
        return self.random.choice((
            f"if ({at}used < {at}size) {at}used++;", f"if ({at}used > 0) {at}used--;", f"{at}used = 0;",
            f"if (n >= {at}used && n <= {self.limit}) {at}size = n;", f"{at}used = {at}size;",
            f"if ({at}size < {self.limit}) {{ {at}used++; {at}size++; }}",
            f"while ({at}used < {at}size && COIN) {at}used++;",
            f"if (n >= 0 && n <= {at}size) {{ {at}size = n; if ({at}used > n) {at}used = n; }}"))

    def interruption(self) -> str:
        name = self.name
        return self.random.choice((f"{name}_unseen(s);", f"{name}_look(t);", f"if (COIN) {self.call()}",
                                   "if (COIN) return;", f"if (COIN) {name}_hook(t);", "",
                                   f"if ({name}_armed && COIN) longjmp({name}_back, 1);",
                                   "if (COIN) goto out;", "s = t;", f"while (COIN) {name}_look(s);"))

    def call(self) -> str:
        return f"{self.random.choice(self.functions)}({self.random.choice(('s, t', 't, s', 's, s'))}, n);"

    def interrupted(self) -> str:
        at = self.owner()
        return self.random.choice((
            f"{{ int old = {at}used; {at}used = {self.random.choice((-1, 9))}; @ {at}used = old; }}",
            f"if ({at}used < {at}size) {{ @ {at}used++; }}", f"{{ int old = {at}size; @ {at}used = old; }}",
            f"{at}size = 0; @ {at}used = 0;")).replace("@", self.interruption())

    def exchange(self) -> str:
        member = self.random.choice(("used", "size"))
        return f"{self.owner()}{member} = {self.owner()}{member};"

    def pair(self) -> str:
        one, other = self.owner(), self.owner()
        return f"if ({one}used < {one}size && {other}used < {other}size) {{ {one}used++; {other}used++; }}"

    def copy(self) -> str:
        return self.random.choice(("*s = *t;", "memmove(s, t, sizeof *s);", "memmove(s, t, sizeof s->used);",
                                   "memset(&s->size, 0, sizeof s->size);", "memset(s, 0, 2 * sizeof(int));",
                                   f"*s = ({self.box}){{.used = 1, .next = t}};", "s->next = t;"))

    def walk(self) -> str:
        body = self.random.choice(("at->used = 0;", "at->used = s->used;",
                                   "at->size = 0; if (COIN) continue; at->used = 0;",
                                   "at->used = 9; if (COIN) break; at->used = 0;"))
        return f"for ({self.box} *at = s; COIN; at = at->next) {{ {body} }}"

    def temporary(self) -> str:
        start = self.random.choice(("{0, 0, s}", "{2, 1, s}", "*s; local.used = 9", "*t"))
        use = self.random.choice((f"{self.name}_look(&local);", "*s = local;", "s->used = local.used;"))
        return f"{{ {self.box} local = {start}; {use} }}"

    def by_address(self) -> str:
        return f"*(COIN ? &{self.owner()}used : &n) = {self.random.choice((0, 9))};"

    def slip(self) -> str:
        at = self.owner()
        return self.random.choice((f"if ({at}used <= {at}size) {at}used++;", f"if ({at}used) {at}size = 0;",
                                   f"if (n <= {at}size) {at}used = n;"))

    def probes(self, at: str) -> list[str]:
        return [f"{PROBE}({at}used);", f"{PROBE}({at}used - {at}size);"]

    def define(self) -> None:
        name, box, out = self.name, self.box, self.out
        start = self.random.choice((f"s->used = 0; s->size = {self.limit};", "s->used = s->size = 1;",
                                    f"*s = ({box}){{0, 1}};", "memset(s, 0, sizeof *s);"))
        parameters = f"({box} *s, {box} *t, int n)"
        out.public += [f"{box}; {box} *{name}_open(void); void {name}_unseen({box} *);",
                       *(f"void {each}{parameters};" for each in self.functions)]
        out.source += [
            f"{box} {{ int used, size; {box} *next; }};", f"static int {name}_used, {name}_size = 1;",
            f"static jmp_buf {name}_back; static int {name}_armed;",
            f"{box} *{name}_open(void) {{ {box} *s = malloc(sizeof *s); if (!s) abort(); {start} "
            "s->next = s; return s; }",
            f"static void {name}_look({box} *s) {{", *self.probes(name + "_" if self.in_variables else "s->"),
            "}", f"static void (*{name}_hook)({box} *) = {name}_look;"]
        for function in self.functions:
            forms = self.random.choices([self.guarded, *self.hazards], (8, 1, 1), k=self.random.randint(1, 3))
            out.source += [f"void {function}{parameters} {{", *(form() for form in forms), "out:;",
                           *self.probes(self.owner()), "}"]

    def define_client(self) -> None:
        name, held = self.name, f"{self.name}_held[rand() & 1]"
        self.out.client += [
            f"static {self.box} *{name}_held[2];",
            f"void {name}_unseen({self.box} *s) {{ if (COIN) switch (rand() % {len(self.functions)}) {{",
            *(f"case {n}: {each}(s, {held}, rand() % 6 - 1); break;"
              for n, each in enumerate(self.functions)),
            "}}", f"void run_{name}(void) {{ for (int i = 0; i < 2; i++) {name}_held[i] = {name}_open();",
            f"for (int i = 0; i < 99; i++) {name}_guard({held}); }}"]
        self.out.public.append(f"void {name}_guard({self.box} *s);")
        jumps = any("longjmp" in line for line in self.out.source)
        catch = f"{name}_armed = 1; if (!setjmp({name}_back))" if jumps else ""
        self.out.source.append(f"void {name}_guard({self.box} *s) {{ {catch} {name}_unseen(s); }}")

    def write(self) -> Library:
        self.define()
        self.define_client()
        return self.out
