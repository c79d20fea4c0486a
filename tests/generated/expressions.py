"""Random integer expressions that have no undefined behaviour and no side effect, for LP64."""
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random


@dataclass(frozen=True)
class Integer:
    bits: int
    signed: bool

    @property
    def name(self) -> str:
        return "_Bool" if self.bits == 1 else f"{'' if self.signed else 'u'}int{self.bits}_t"

    @property
    def range(self) -> tuple[int, int]:
        half = 1 << (self.bits - 1)
        return (-half, half - 1) if self.signed else (0, 2 * half - 1)

    def promoted(self) -> "Integer":
        return self if self.bits >= 32 else INT

    def contains(self, low: int, high: int) -> bool:
        return self.range[0] <= low and high <= self.range[1]


INT, BYTE = Integer(32, True), Integer(8, False)
TYPES = [INT, INT, *(Integer(bits, signed) for bits in (8, 16, 32, 64) for signed in (True, False))]


@dataclass(frozen=True)
class Value:
    """An expression, its type after promotion, and the range that the types in it allow."""
    text: str
    type: Integer
    low: int
    high: int


def read(text: str, stored: Integer) -> Value:
    return Value(text, stored.promoted(), *stored.range)


def number(value: int) -> Value:
    return Value(f"({value})" if value < 0 else str(value), INT, value, value)


def wrapped(text: str, result: Integer, low: int, high: int) -> Value:
    return Value(text, result.promoted(), *((low, high) if result.contains(low, high) else result.range))


def cast(value: Value, to: Integer) -> Value:
    return wrapped(f"({to.name}){value.text}", to, value.low, value.high)


def common_type(left: Value, right: Value) -> Integer:
    return max(left.type, right.type, key=lambda each: (each.bits, not each.signed))


def arithmetic(left: Value, operator: str, right: Value) -> Value:
    """A sum, difference or product, made unsigned where it could overflow."""
    result = common_type(left, right)
    corners = [{"+": x + y, "-": x - y, "*": x * y}[operator]
               for x in (left.low, left.high) for y in (right.low, right.high)]
    if result.signed and not result.contains(min(corners), max(corners)):
        return arithmetic(cast(left, Integer(result.bits, False)), operator, right)
    return wrapped(f"({left.text} {operator} {right.text})", result, min(corners), max(corners))


def by_constant(value: Value, operator: str, constant: int) -> Value:
    """A mask, shift, quotient or remainder by a positive constant."""
    low, high = value.low, value.high
    if operator == "<<" and value.type.signed and (low < 0 or not value.type.contains(0, high << constant)):
        return by_constant(cast(value, Integer(value.type.bits, False)), operator, constant)
    low, high = {"&": (0, constant), "<<": (low << constant % 64, high << constant % 64),
                 ">>": (low >> constant, high >> constant), "/": (low // constant, -(-high // constant)),
                 "%": (0 if low >= 0 else 1 - constant, constant - 1)}[operator]
    return wrapped(f"({value.text} {operator} {constant})", value.type, low, high)


class Expressions:
    def __init__(self, random: Random, leaf: Callable[[], Value]) -> None:
        self.random = random
        self.leaf = leaf

    def constant(self) -> Value:
        edges = (0, 1, -1, 127, 128, 255, 256, -128, 32767, 65535, 2147483647, -2147483647)
        pools: Sequence[Sequence[int]] = (range(10), range(10), range(-20, 200), edges)
        return number(self.random.choice(self.random.choice(pools)))

    def condition(self, depth: int = 1) -> str:
        roll = self.random.random()
        if depth > 0 and roll < 0.2:
            return f"({self.condition(0)} {self.random.choice(('&&', '||'))} {self.condition(0)})"
        if roll < 0.3:
            return f"({self.random.choice(('', '!'))}({self.leaf().text} & {1 << self.random.randrange(4)}))"
        right = self.leaf() if roll < 0.55 else number(self.random.choice((1, 2, 3, 5, 8, 20, 64, 100)))
        relation = self.random.choice(("<", "<=", ">", ">=", "<", ">", "==", "!="))
        return f"({self.value(depth if roll > 0.85 else 0).text} {relation} {right.text})"

    def value(self, depth: int = 2) -> Value:
        if depth == 0:
            return self.leaf()
        choice = self.random.choice
        left = self.value(self.random.randrange(depth))
        form = choice(("leaf", "sum", "sum", "offset", "offset", "scale", "mask", "shift", "divide", "cast",
                       "select", "rare"))
        if form == "sum":
            return arithmetic(left, choice("+-"), self.value(self.random.randrange(depth)))
        if form == "offset":
            return arithmetic(left, choice("+-"), self.constant())
        if form == "scale":
            return arithmetic(left, "*", number(choice((2, 3, 4, 10, -1, -3, 1000, 16843009))))
        if form == "mask":
            return by_constant(left, "&", choice((1, 3, 7, 15, 255, 6, 0xf0, 0x55)))
        if form == "shift":
            return by_constant(left, choice(("<<", ">>", ">>")), choice((1, 2, 3, 4, 7, 8, 24, 31)))
        if form == "divide":
            return by_constant(left, choice("/%"), choice((2, 3, 4, 7, 10, 16, 100)))
        if form == "cast":
            return cast(left, choice(TYPES))
        if form == "select":
            right = choice((self.leaf, self.constant))()
            return wrapped(f"({self.condition(0)} ? {left.text} : {right.text})", common_type(left, right),
                           min(left.low, right.low), max(left.high, right.high))
        return self.rare(left) if form == "rare" else left

    def rare(self, left: Value) -> Value:
        right = self.leaf()
        form = self.random.choice("*|^&~?")
        if form == "*":
            return arithmetic(left, "*", right)
        if form == "~":
            return wrapped(f"(~{left.text})", left.type, -left.high - 1, -left.low - 1)
        if form == "?":
            return Value(f"(!!{self.condition(0)})", INT, 0, 1)
        return read(f"({left.text} {form} {right.text})", common_type(left, right))
