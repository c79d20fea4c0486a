"""Whole programs in several files: function pointers, recursion, globals, and structs with invariants."""
from assertions import Callee, Place, function_body, scenario_body, write_function
from expressions import INT, TYPES, Integer
from program import Writer

FILES = ("first.c", "second.c")
SLIP = 0.3  # how often a container is written with a wrong limit


def write_recursion(writer: Writer, callee: Callee, shared: list[Place]) -> None:
    """One function, or two in different files that call each other, with a shrinking argument."""
    names = [callee.call] + [writer.name("f") for _ in range(writer.random.randrange(2))]
    for name in names[1:]:
        writer.header(callee.signature(name) + ";")
    for index, name in enumerate(names):
        with writer.in_file(FILES[index]), writer.block(callee.signature(name)):
            body = function_body(writer, callee, shared, [])
            writer.line(f"if (x <= 0 || x > {writer.random.randint(3, 9)}) return {body.leaf().text};")
            body.statements(writer.random.randrange(2), 0)
            smaller = writer.random.choice(("x - 1", "x - 2", "x / 2"))
            writer.line(f"{callee.result.name} inner = {names[index - 1]}({smaller}, "
                        f"{body.address(callee.pointee)});")
            body.places.append(Place("inner", callee.result))
            body.recent.append(body.places[-1])
            body.statements(writer.random.randrange(2), 0)
            writer.line(f"return {body.expressions.value(1).text};")


def write_callee(writer: Writer, result: Integer, pointee: Integer, shared: list[Place],
                 callees: list[Callee]) -> Callee:
    callee = Callee(writer.name("f"), result, pointee)
    writer.header(callee.signature(callee.call) + ";")
    if writer.chance(0.25):
        write_recursion(writer, callee, shared)
        return callee
    with writer.in_file(writer.random.choice(FILES)):
        own = [Place("own", INT)] if writer.chance(0.3) else []
        if own:  # a name that every file has; C lets a tentative definition be repeated
            writer.state("static int own;")
        write_function(writer, callee.signature(callee.call), callee, shared + own, callees)
    return callee


def write_indirection(writer: Writer, first: Callee, second: Callee) -> tuple[Callee, str | None]:
    """A way to reach either function through a pointer, and a statement that changes which."""
    name, form = writer.name("hook"), writer.random.randrange(4)
    change = None
    if form == 0:
        writer.line(f"static {first.signature(f'(*const {name}[2])')} = {{{first.call}, {second.call}}};")
        call = name + "[{}]"
    elif form == 1:
        writer.state(f"static {first.signature(f'(*{name})')} = {first.call};")
        call, change = name, f"{name} = {second.call};"
    elif form == 2:
        member = first.signature("(*run)")
        writer.state(f"static struct {{ int id; {member}; }} {name} = {{1, {first.call}}};")
        call, change = f"{name}.run", f"{name}.run = {second.call};"
    else:
        call = f"({{}} ? {first.call} : {second.call})"
    return Callee(call, first.result, first.pointee), change


def write_integers(writer: Writer) -> None:
    random = writer.random
    shared = [Place(writer.name("g"), random.choice(TYPES)) for _ in range(random.randint(1, 2))]
    for place in shared:
        writer.header(f"extern {place.type.name} {place.text};")
        with writer.in_file(random.choice(FILES)):
            writer.state(f"{place.type.name} {place.text} = {random.randrange(20)};")
    result, pointee = random.choice(TYPES), random.choice(TYPES)
    first = write_callee(writer, result, pointee, shared, [])
    second = write_callee(writer, result, pointee, shared, [first] if writer.chance(0.4) else [])
    callees, change = [first, second], None
    if writer.chance(0.6):
        callees[0], change = write_indirection(writer, first, second)
    with writer.block(f"void {writer.scenario}(void)"):
        body = scenario_body(writer, shared, callees)
        body.declare(1, random.randrange(2))
        for _ in range(2):
            if change:
                writer.line(f"if {body.expressions.condition(0)} {change}")
            body.call()
            body.assertion()
            body.statements(random.randint(1, 2), 1)


class Container:
    """A stack or a ring whose operations live in another file and keep its indices in range, or nearly."""

    def __init__(self, writer: Writer) -> None:
        self.writer = writer
        self.name = writer.name("box")
        self.on_heap = writer.chance(0.5)
        self.size = writer.random.randint(2, 6)
        self.capacity = "s->capacity" if self.on_heap else str(self.size)
        self.slipping = writer.random.choice(("put", "take", "peek")) if writer.chance(2 * SLIP) else ""

    def open_function(self, verb: str, parameters: str = "") -> str:
        heading = f"int {self.name}_{verb}(struct {self.name} *s{parameters})"
        self.writer.header(heading + ";")
        return heading

    def access(self, text: str, index: str) -> None:
        self.writer.checked(text, {"out-of-bounds": f"{index} >= 0 && {index} < {self.capacity}"})

    def slip(self, verb: str, right: str, wrong: str) -> str:
        return wrong if self.slipping == verb else right

    def write_stack(self) -> None:
        writer = self.writer
        with writer.block(self.open_function("put", ", int item")):
            writer.line(f"if (s->used {self.slip('put', '>=', '>')} {self.capacity}) return -1;")
            self.access("s->items[s->used++] = item;", "s->used")
            writer.line("return 0;")
        with writer.block(self.open_function("take")):
            writer.line(f"if (s->used {self.slip('take', '==', '<')} 0) return -1;")
            self.access("return s->items[--s->used];", "s->used - 1")

    def write_ring(self) -> None:
        writer = self.writer
        with writer.block(self.open_function("put", ", int item")):
            self.access("s->items[s->used] = item;", "s->used")
            writer.line(f"if (++s->used {self.slip('put', '==', '>')} {self.capacity}) s->used = 0;")
            writer.line("return 0;")
        with writer.block(self.open_function("take")):
            self.access("int item = s->items[s->next];", "s->next")
            writer.line(f"s->next = {self.slip('take', '(s->next + 1)', '1 + s->next')} % {self.capacity};")
            writer.line("return item;")

    def write_operations(self) -> None:
        writer = self.writer
        items = "int *items; int capacity;" if self.on_heap else f"int items[{self.size}];"
        writer.header(f"struct {self.name} {{ int next; {items} int used; }};")
        with writer.block(self.open_function("open", ", int capacity")):
            start = "s->capacity = capacity; s->items = {};" if self.on_heap else "memset(s, 0, sizeof *s);"
            start += " s->used = s->next = 0; return 0;"
            writer.line(start.format("calloc(capacity, sizeof(int)); if (!s->items) abort()"),
                        start.format("allocate(0, capacity * sizeof(int), 0)"))
        writer.random.choice((self.write_stack, self.write_ring))()
        with writer.block(self.open_function("peek", ", int at")):
            writer.line(f"if (at < 0 || at {self.slip('peek', '>=', '>')} s->used) return -1;")
            self.access("return s->items[at];", "at")

    def write(self) -> None:
        writer, name, random = self.writer, self.name, self.writer.random
        with writer.in_file(random.choice(FILES)):
            self.write_operations()
        is_global = writer.chance(0.4)
        if is_global:
            writer.state(f"static struct {name} the_{name};")
        with writer.block(f"void {writer.scenario}(void)"):
            writer.input("a", 8)
            writer.input("b", 3)
            local = "" if is_global else f"struct {name} the_{name}; "
            writer.line(f"{local}struct {name} *s = &the_{name}; "
                        f"int k = {name}_open(s, {random.choice((str(self.size), 'b + 1'))});")
            put, take = f"{name}_put(s, b);", f"k = {name}_take(s);"
            steps = [f"for (int i = 0; i < a % 12; i++) {put}", f"for (int i = 0; i < b; i++) {take}",
                     f"for (int i = 0; i < 8; i++) if (a >> i & 1) {put} else {take}", put, take]
            for step in [*random.sample(steps, 3), f"k = {name}_peek(s, a - 2);"]:
                writer.line(step)
                if writer.chance(0.3):
                    writer.assertion(random.choice(("s->used", "k")), INT.range)
            if self.on_heap:
                writer.line("free(s->items);", "release(s->items);")


def write_scenario(writer: Writer) -> None:
    if writer.chance(0.4):
        Container(writer).write()
    else:
        write_integers(writer)
