"""Random loops of the shapes that need more than a counter, each with statements that may spoil its bound."""
import random

FUNCTIONS_PER_SHAPE = 6
PRELUDE = """int coin(void);
struct node { int key; struct node *next; };
struct machine { int mode, stock; };
static void tag(struct node *n, int depth) { if (depth > 0) tag(n, depth - 1); else n->key++; }
static void knot(struct node *n, int depth) { if (depth > 0) knot(n, depth - 1); else n->next = n; }
static void knot_next(struct node *n, int depth) {
    if (depth > 0) knot_next(n, depth - 1); else if (n->next) n->next->next = n->next; }
static void enter3(struct machine *m, int depth) { if (depth > 0) enter3(m, depth - 1); else m->mode = 3; }
static void enter0(struct machine *m, int depth) { if (depth > 0) enter0(m, depth - 1); else m->mode = 0; }
static void refill(struct machine *m, int depth) { if (depth > 0) refill(m, depth - 1); else m->stock += 2; }
"""


class Shapes:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice

    def some(self, harmless, harmful):
        statement = self.pick(harmful if self.random.random() < 0.15 else harmless + [""])
        return self.pick([statement, f"if (coin()) {{\n{statement}\n}}"])

    def machine(self):
        mode = self.pick(["a", "m->mode"])
        cases = []
        for case in range(5):
            later = [f"{mode} = {self.random.randint(case + 1, 6)};", "return;", "enter3(m, c);"]
            earlier = [f"{mode} = {self.random.randint(0, case)};", f"{mode} = coin();", "enter0(m, c);"]
            work = self.pick(["for (int i = 0; i < 3; i++) b--;", "for (int i = 0; i < b; i++) coin();"])
            cases.append(f"case {case}:\n{work}\n{self.some(['b--;'], ['b += 5;'])}\n{mode} = {case + 1};\n"
                         f"{self.some(later, earlier)}\n{self.pick(['break;', 'break;', ''])}")
        return ("struct machine *m, int a, int b, int c",
                f"for (;;) switch ({mode}) {{\n" + "\n".join(cases) +
                "\ncase 5: if (coin()) break;\ndefault: return;\n}")

    def stock(self):
        x = self.pick(["a", "m->stock"])

        def other():
            return self.some([f"if ({x} > 0) {x}--;", f"if ({x} > b) {x} = b;", "c++;", "enter3(m, 2);"],
                             [f"{x}++;", f"{x} = b;", "refill(m, 2);", f"{x} = saved;"])

        leave = self.pick(["return", "break"])
        inner = self.pick([f"while ({x} > 0 && coin()) {{\n{other()}\n{x}--;\n}}",
                           f"while (coin()) {{\nif ({x} <= 0) {leave};\n{x} -= 2;\n}}",
                           f"c = coin() & 7;\ndo {{\n{x}--;\n{other()}\n}} while (c-- > 0);",
                           f"for (c = 0; c < {x} && coin(); c++) {{\n}}\n{x} -= c;"])
        opening, closing = self.pick([("while (coin()) {", "}"), (f"while ({x} > 0) {{", "}"),
                                      ("do {", f"}} while ({x} > 0 && coin());")])
        inner = self.pick([inner, f"if (coin()) {{\n{inner}\n}}", f"while (coin()) {{\n{inner}\n}}"])
        return ("struct machine *m, int a, int b, int c",
                f"{opening}\nint saved = {x};\n{other()}\n{inner}\n{other()}\n{closing}")

    def lists(self):
        def other(n):
            return self.some([f"{n}->key++;", f"tag({n}, a);"],
                             [f"knot({n}, a);", f"knot_next({n}, a);", f"{n}->next = {n};",
                              f"if ({n}->next) {n}->next->next = {n}->next;"])

        step = self.pick(["q = q->next;"] * 3 + ["", "q = q->next ? q : 0;"])
        unlink = self.pick(["*link = n->next;"] * 3 + ["*link = n;", ""])
        return "struct node *p, struct node *q, int a", self.pick([
            f"for (; p; p = p->next) {{\n{other('p')}\n}}",
            f"while (p) {{\nstruct node *n = p->next;\n{other('p')}\np = n;\n}}",
            f"while (p && q) {{\n{other('p')}\nif (p->key < q->key) p = p->next; else {{ {step} }}\n}}",
            "struct node first = {0, p}, **link = &first.next, *n;\n"
            f"while ((n = *link)) {{\nif (coin()) {{ {unlink} tag(n, a); }} else link = &n->next;\n}}"])

    def chain(self):
        other = self.some(["b += next[a];"], ["next[a] = a;", "continue;", "if (coin()) a++;"])
        test = self.pick(["a != -1", "a >= 0"])
        return "int *next, int a, int b", f"while ({test}) {{\n{other}\na = next[a];\n}}"

    def text(self):
        other = self.some(["s[0] = 'b';", "if (s[1]) s[1] = 'b';"],
                          ["s[1] = 'b';", "s++;", "s[0] = s[1] = 'a';"])
        skip = self.pick(["while (*s && *s != '/')\ns++;", "while (*s == 'a')\ns++;",
                          "while (*s != '/')\ns++;", ""])
        return "char *s", f"while (*s) {{\n{other}\ns++;\n{skip}\n}}"

    def wrapping(self):
        kind = self.pick(["unsigned", "unsigned char", "unsigned short"])
        other = self.some(["b++;"], ["x |= 1;", "x--;", "continue;"])
        size = self.pick([4, 7, 8])
        ring = self.pick([f"(x + {step}) % {size}" for step in (1, 2, size - 1)] + ["(x + 1) & 7"])
        return "int a, int b", f"{kind} x = a, end = ({kind})b % {size};\n" + self.pick([
            f"while (x) {{\n{other}\nx <<= {self.pick([1, 3, 8])};\n}}",
            f"do {{\n{other}\nx *= {self.pick([2, 3, 12])}u;\n}} while (x);",
            f"x %= {size};\nwhile (x != end) {{\n{other}\nx = {ring};\n}}",
            f"if ({self.pick(['x', 'x', 'b'])})\nwhile (x % 2 == 0) {{\n{other}\nx /= 2;\n}}"])


def program_of(shapes):
    functions = []
    for shape in shapes:
        for _ in range(FUNCTIONS_PER_SHAPE):
            parameters, body = shape()
            functions.append(f"void f{len(functions)}({parameters}) {{\n{body}\n}}\n")
    return PRELUDE + "".join(functions)


def shaped_program(seed):
    shapes = Shapes(seed)
    return program_of([shapes.machine, shapes.stock, shapes.stock, shapes.lists, shapes.chain, shapes.text])


def wrapping_program(seed):
    return program_of([Shapes(seed).wrapping] * 3)
