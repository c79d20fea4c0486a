"""Programs of integer assertions: mixed widths, aliasing, unions, bit-fields, loops, calls, switch, goto."""
from collections.abc import Callable
from dataclasses import dataclass

from expressions import (BYTE, INT, TYPES, Expressions, Integer, Value, by_constant, cast, number, read,
                         wrapped)
from program import Writer


@dataclass(frozen=True)
class Place:
    """An lvalue. `{}` in its text stands for an index from 0 to 3."""
    text: str
    type: Integer
    addressable: bool = True


@dataclass(frozen=True)
class Callee:
    """`call` is a function's name or an expression for one, in which `{}` stands for 0 or 1."""
    call: str
    result: Integer
    pointee: Integer

    def signature(self, name: str) -> str:
        return f"{self.result.name} {name}(int x, {self.pointee.name} *out)"


class Body:
    """Writes the statements of one function. All variables are declared first, so any goto is valid."""

    def __init__(self, writer: Writer, places: list[Place], callees: list[Callee], returns: bool) -> None:
        self.writer = writer
        self.random = writer.random
        self.places = list(places)
        self.callees = callees
        self.returns = returns
        self.fixed: list[Value] = []  # inputs and counters, which only their own statements write
        self.recent: list[Place] = []
        self.pointers: dict[str, Integer] = {}
        self.records: list[str] = []
        self.counters: list[str] = []
        self.in_loop = False
        self.expressions = Expressions(self.random, self.leaf)

    def spell(self, place: Place) -> str:
        if "{}" not in place.text:
            return place.text
        varying = self.fixed and self.writer.chance(0.5)
        return place.text.format(f"{self.random.choice(self.fixed).text} & 3" if varying
                                 else self.random.randrange(4))

    def leaf(self) -> Value:
        if self.fixed and (not self.places or self.writer.chance(0.4)):
            return self.random.choice(self.fixed)
        place = self.random.choice(self.recent[-3:] if self.recent and self.writer.chance(0.5)
                                   else self.places)
        return read(self.spell(place), place.type)

    def target(self) -> Place:
        self.recent.append(self.random.choice(self.places))
        return self.recent[-1]

    def address(self, pointee: Integer) -> str:
        return "&" + self.spell(self.random.choice([place for place in self.places
                                                    if place.addressable and place.type == pointee]))

    def declare_scalar(self, stored: Integer) -> None:
        name = self.writer.name("v")
        start = self.expressions.value(1) if self.writer.chance(0.7) else self.expressions.constant()
        self.writer.line(f"{stored.name} {name} = {start.text};")
        self.places.append(Place(name, stored))

    def declare_array(self) -> None:
        name, stored = self.writer.name("row"), self.random.choice(TYPES)
        items = ", ".join(self.random.choice((self.leaf, self.expressions.constant))().text
                          for _ in range(self.random.randint(1, 4)))
        self.writer.line(f"{stored.name} {name}[4] = {{{items}}};")
        self.places += [Place(name + "[{}]", stored)] * 2

    def declare_union(self) -> None:
        name = self.writer.name("u")
        self.writer.line("union { uint32_t word; int16_t half[2]; uint8_t byte[4]; } "
                         f"{name} = {{{self.expressions.value(1).text}}};")
        self.places += [Place(f"{name}.word", Integer(32, False), False),
                        Place(name + ".byte[{}]", BYTE, False),
                        Place(f"{name}.half[{self.random.randrange(2)}]", Integer(16, True), False)]

    def declare_records(self) -> None:
        low, high = self.random.randint(2, 7), self.random.randint(2, 12)
        stored = self.random.choice(TYPES)
        first, second, either = (self.writer.name("s") for _ in range(3))
        self.writer.line(f"struct {{ unsigned low : {low}; signed high : {high}; {stored.name} whole; }} "
                         f"{first} = {{{self.leaf().text}, 1, {self.leaf().text}}}, {second} = {{0}}, "
                         f"*{either} = {self.expressions.condition(0)} ? &{first} : &{second};")
        self.records = [first, second, f"*{either}"]
        for owner in (f"{first}.", self.random.choice((f"{second}.", f"{either}->"))):
            self.places += [Place(owner + "low", Integer(low, False), False),
                            Place(owner + "high", Integer(high, True), False), Place(owner + "whole", stored)]

    def declare_pointer(self) -> None:
        name = self.writer.name("p")
        pointee = self.random.choice([place for place in self.places if place.addressable])
        if pointee.type.bits >= 32 and self.writer.chance(0.2):
            self.writer.line(f"uint8_t *{name} = (uint8_t *)&{self.spell(pointee)};")
            self.places.append(Place(name + "[{}]", BYTE, False))
            return
        self.writer.line(f"{pointee.type.name} *{name} = &{self.spell(pointee)};")
        self.pointers[name] = pointee.type
        self.places += [Place(f"(*{name})", pointee.type)] * 2

    def declare(self, scalars: int, aggregates: int) -> None:
        for _ in range(scalars):
            self.declare_scalar(Integer(1, False) if self.writer.chance(0.05) else self.random.choice(TYPES))
        for pointee in dict.fromkeys(callee.pointee for callee in self.callees):
            self.declare_scalar(pointee)
        forms = [self.declare_array, self.declare_union, self.declare_records, self.declare_pointer,
                 self.declare_pointer]
        for form in self.random.sample(forms, aggregates):
            form()
        self.counters = [self.writer.name("i") for _ in range(2)]
        self.writer.line(f"int {self.counters[0]} = 0, {self.counters[1]} = 0;")

    def assign(self) -> None:
        value = self.expressions.value() if self.writer.chance(0.8) else self.expressions.constant()
        self.writer.line(f"{self.spell(self.target())} = {value.text};")

    def update(self) -> None:
        place = self.target()
        text, step = self.spell(place), self.random.randint(1, 5)
        if place.type.signed and place.type.bits >= 32:
            self.writer.checked(f"{text} += {step};",
                                {"signed-overflow": f"{text} <= {place.type.range[1] - step}"})
        else:
            self.writer.line(self.random.choice((f"{text}++;", f"--{text};", f"{text} += {step};",
                                                 f"{text} -= {step};", f"{text} >>= 1;", f"{text} |= 4;")))

    def risky_operation(self) -> None:
        """The operands go through variables, so that the line has one check of each rule."""
        with self.writer.block(""):
            operator = self.random.choice(("+", "-", "*", "/", "%", ">>"))
            right = self.expressions.value(1)
            if operator == ">>":
                right = by_constant(right, "%", self.random.choice((8, 32, 33)))
            self.writer.line(f"int left = {self.expressions.value(1).text}, right = {right.text};")
            if operator == ">>":
                conditions = {"invalid-shift": "right >= 0 && right < 32"}
            elif operator in "/%":
                conditions = {"division-by-zero": "right != 0",
                              "signed-overflow": "left != INT_MIN || right != -1"}
            else:
                exact = f"(long long)left {operator} right"
                conditions = {"signed-overflow": f"{exact} == (int)({exact})"}
            self.writer.checked(f"{self.spell(self.target())} = left {operator} right;", conditions)

    def redirect(self) -> None:
        if self.records and self.writer.chance(0.5):
            self.writer.line("{} = {};".format(*self.random.sample(self.records, 2)))
        elif self.pointers:
            name = self.random.choice(list(self.pointers))
            self.writer.line(f"{name} = {self.address(self.pointers[name])};")
        else:
            self.assign()

    def call(self) -> None:
        if not self.callees:
            self.assign()
            return
        callee = self.random.choice(self.callees)
        function = callee.call.format(f"{self.leaf().text} & 1")
        call = f"{function}({self.expressions.value(1).text}, {self.address(callee.pointee)})"
        # The callee may change what an lvalue names, and C leaves the order of the two open.
        self.writer.line(f"{{ {callee.result.name} got = {call}; {self.spell(self.target())} = got; }}")

    def assertion(self) -> None:
        value = self.leaf() if self.writer.chance(0.75) else self.expressions.value(1)
        other = self.leaf()
        if max(value.type.bits, other.type.bits) < 64 and self.writer.chance(0.25):
            value = Value(f"(int64_t){value.text} - {other.text}", Integer(64, True),
                          value.low - other.high, value.high - other.low)
        elif value.type == Integer(64, False):
            value = cast(value, Integer(64, True))
        self.writer.assertion(value.text, (value.low, value.high))

    def leave(self) -> None:
        result = f"return {self.expressions.value(1).text};" if self.returns else "return;"
        jump = self.random.choice(("break;", "continue;")) if self.in_loop else result
        self.writer.line(f"if {self.expressions.condition()} {jump}")

    def branch(self, depth: int) -> None:
        with self.writer.block(f"if {self.expressions.condition()}"):
            self.statements(self.random.randint(1, 3), depth)
            if self.writer.chance(0.5):
                self.writer.line("} else {")
                self.statements(self.random.randint(1, 2), depth)

    def switch(self, depth: int) -> None:
        with self.writer.block(f"switch ({by_constant(self.leaf(), '&', 7).text})"):
            for label in self.random.sample(("case 0", "case 1", "case 2 ... 4", "case 7", "default"), 3):
                self.writer.line(f"{label}:;")
                self.statements(1, depth)
                if self.writer.chance(0.7):
                    self.writer.line("break;")

    def skip(self, depth: int) -> None:
        label = self.writer.name("over")
        self.writer.line(f"if {self.expressions.condition()} goto {label};")
        self.statements(self.random.randint(1, 2), depth)
        self.writer.line(f"{label}:;")

    def loop(self, depth: int) -> None:
        if not self.counters:
            self.branch(depth)
            return
        i, label = self.counters.pop(), self.writer.name("again")
        limit = (number(self.random.randint(1, 12)) if self.writer.chance(0.5)
                 else by_constant(self.random.choice(self.fixed), "&", 7)).text
        forms = [(f"for ({i} = 0; {i} < {limit}; {i}++)", "}"), (f"for ({i} = {limit}; {i} > 0; {i}--)", "}"),
                 (f"for ({i} = 0; {i} <= {limit}; {i} += 2)", "}"),
                 (f"{i} = 0; do", f"}} while (++{i} < {limit});"),
                 (f"{i} = {limit}; while ({i}-- > 0)", "}"),
                 (f"{i} = 0; {label}:", f"}} if (++{i} < {limit}) goto {label};"),
                 (f"{i} = 0; if {self.expressions.condition(0)} goto {label}; for (; {i} < {limit}; {i}++)",
                  "}")]
        form = self.random.choice((0, 0, 0, 0, 1, 1, 2, 3, 4, 5, 6))
        outer, self.in_loop = self.in_loop, form != 5 or self.in_loop
        self.fixed.append(Value(i, INT, -1, 14))
        with self.writer.block(*forms[form]):
            self.statements(self.random.randint(1, 2), depth)
            if form == 6:
                self.writer.line(f"{label}:;")
            self.statements(1, depth)
        self.fixed.pop()
        self.in_loop = outer
        self.counters.append(i)

    def statements(self, count: int, depth: int) -> None:
        simple: dict[Callable[[], None], float] = {
            self.assign: 5, self.update: 2, self.assertion: 4, self.redirect: 1, self.risky_operation: 0.5,
            self.call: 1.5 * len(self.callees), self.leave: 1 if self.in_loop else 0.3}
        for _ in range(count):
            if depth > 0 and self.writer.chance(0.3):
                self.random.choice((self.branch, self.branch, self.branch, self.loop, self.loop, self.switch,
                                    self.skip))(depth - 1)
            else:
                self.random.choices(list(simple), list(simple.values()))[0]()
            if self.writer.chance(0.3):
                self.assertion()


def function_body(writer: Writer, callee: Callee, shared: list[Place], callees: list[Callee]) -> Body:
    body = Body(writer, [*shared, Place("(*out)", callee.pointee)], callees, returns=True)
    body.fixed.append(read("x", INT))
    body.declare(1, 0)
    return body


def write_function(writer: Writer, heading: str, callee: Callee, shared: list[Place],
                   callees: list[Callee]) -> None:
    with writer.block(heading):
        body = function_body(writer, callee, shared, callees)
        body.statements(writer.random.randint(1, 3), 1)
        writer.line(f"return {body.expressions.value(1).text};")


def scenario_body(writer: Writer, shared: list[Place], callees: list[Callee]) -> Body:
    body = Body(writer, shared, callees, returns=False)
    for name, bits in zip("abc", (8, 8) if writer.chance(0.03) else
                          writer.random.choice(((8, 3), (8, 2, 1), (5, 4, 2), (4, 4, 3)))):
        stored = writer.random.choice((BYTE, INT, Integer(8, True)))
        writer.input(name, bits, stored.name)
        body.fixed.append(wrapped(name, stored, 0, (1 << bits) - 1))
    return body


def write_scenario(writer: Writer) -> None:
    random = writer.random
    shared = [Place(writer.name("g"), random.choice(TYPES)) for _ in range(random.randrange(2))]
    for place in shared:
        writer.state(f"static {place.type.name} {place.text};")
    callees: list[Callee] = []
    for _ in range(random.choice((0, 0, 1, 2))):
        callee = Callee(writer.name("f"), random.choice(TYPES), random.choice(TYPES))
        write_function(writer, "static " + callee.signature(callee.call), callee, shared, list(callees))
        callees.append(callee)
    # An entry point may run many times, so the globals are set here, on a line that no reduction removes.
    resets = "".join(f"{place.text} = 1; " for place in shared)
    writer.line(f"void {writer.scenario}(void) {{ {resets}{{")
    body = scenario_body(writer, shared, callees)
    body.declare(random.randint(2, 3), random.randrange(3))
    body.statements(random.randint(4, 8), 2)
    body.assertion()
    writer.line("}}")
