"""Programs over buffers, pointers and strings: correct idioms, of which some are off by a little."""
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from program import Writer

SLIP = 0.3  # how often an idiom is written with a wrong limit


@dataclass(frozen=True)
class Buffer:
    """`view` is the judged text's name for its extent. Different owners never overlap; "" is either."""
    name: str
    element: str
    count: str
    view: str
    owner: str


def access(writer: Writer, text: str, buffer: Buffer, index: str, pointer: str | None = None) -> None:
    writer.checked(text, {"out-of-bounds": f"HOLDS({buffer.view}, {pointer or buffer.name}, {index})"})


def fits(buffer: Buffer, size: str, offset: str = "0") -> str:
    return f"fits({buffer.view}, (uintptr_t){buffer.name} + {offset}, {size})"


def terminated(*buffers: Buffer) -> dict[str, str]:
    return {"unterminated-string": " && ".join(f"ends_within({each.view}, {each.name})" for each in buffers)}


class Scenario:
    def __init__(self, writer: Writer) -> None:
        self.writer = writer
        self.random = writer.random
        self.buffers: list[Buffer] = []
        self.cleanup: list[str] = []

    def slip(self, right: str, *wrong: str) -> str:
        return self.random.choice(wrong) if self.writer.chance(SLIP) else right

    def index(self) -> str:
        return self.random.choice(("a", "a", "b", "a - b", "a + b", "a - 3", "a / 4", "2 * b + 1", "k",
                                   "(signed char)a", "a >> 3"))

    def literal(self) -> str:
        return '"' + "abcdefghijklmnopqrst"[:self.random.choice((0, 1, 2, 3, 4, 5, 7, 8, 12))] + '"'

    def any_buffer(self) -> Buffer:
        return self.random.choice(self.buffers)

    def text(self) -> Buffer:
        return self.random.choice([buffer for buffer in self.buffers if buffer.element == "char"])

    def two_texts(self) -> tuple[Buffer, Buffer]:
        texts = [buffer for buffer in self.buffers if buffer.element == "char"]
        return self.random.choice([(one, other) for one in texts for other in texts
                                   if one.owner != other.owner and "" not in (one.owner, other.owner)])

    @contextmanager
    def sometimes(self) -> Iterator[None]:
        """Keeps a fault that no input avoids from ending every execution."""
        with self.writer.block(f"if (a % 8 == {self.random.randrange(8)})" if self.writer.chance(0.5) else
                               f"if (a {self.random.choice(('<', '>'))} {self.random.randint(40, 200)})"):
            yield

    def declare(self, element: str) -> None:
        writer, name = self.writer, self.writer.name("buf")
        count = str(self.random.choice((4, 5, 8, 10, 16, 33, 100)))
        form = self.random.choice(("local", "local", "member", "heap", "heap", "run-time", "global", "row"))
        if form == "run-time" or (form == "heap" and writer.chance(0.5)):
            count = writer.name("n")
            writer.line(f"const int {count} = {self.random.choice(('b + 2', '2 * b + 4', 'a % 16 + 3'))};")
        size = f"{count} * sizeof({element})"
        if form == "local":
            start = '"abc"' if element == "char" else "{1, 2, 3}"
            writer.line(f"{element} {name}[{count}] = {start};")
        elif form == "member":
            writer.line(f"struct {{ int before; {element} items[{count}]; long after; }} {name} = {{0}};")
            name = self.random.choice((f"{name}.items", f"(&{name})->items"))
        elif form == "row":
            writer.line(f"struct {{ {element} items[{count}]; char after; }} {name}[3] = {{0}};")
            name += f"[{self.random.choice(('1', 'b % 3'))}].items"
        elif form == "global":
            with writer.before_scenario():
                writer.state(f"static {element} {name}[{count}];")
            # An entry point may run many times. The pointer keeps a reduction from dropping the reset.
            writer.line(f"{element} *{name}_reset = memset({name}, 0, sizeof {name});")
            name += "_reset"
        elif form == "run-time":
            declarator = self.random.choice((f"{name}[{count}]", f"*{name} = alloca({size})"))
            writer.line(f"{element} {declarator}; memset({name}, 0, {size});")
        else:
            writer.line(f"{element} *{name} = calloc({count}, sizeof *{name}); if (!{name}) abort();",
                        f"{element} *{name} = allocate(0, {size}, 0);")
            self.cleanup.append(name)
        self.buffers.append(Buffer(name, element, count, f"VIEW({name}, {count})", name))

    def declare_pointer(self) -> None:
        """A pointer into a buffer, or to one of two, with a variable for the elements left."""
        named = [each for each in self.buffers if each.name == each.owner]
        first = self.random.choice(named)
        second = self.random.choice([each for each in named if each.element == first.element])
        name, offset = self.writer.name("p"), self.random.choice(("0", "1", "(b & 1)"))
        test = f"a & {1 << self.random.randrange(4)}"
        pointer = f"{first.name} + {offset}"
        count, view = f"{first.count} - {offset}", first.view
        if first != second:
            pointer, count = f"{test} ? {pointer} : {second.name}", f"{test} ? {count} : {second.count}"
            view = f"{test} ? {view} : {second.view}"
        text = f"{first.element} *{name} = {pointer}; const int {name}_count = {count};"
        self.writer.line(text, f"{text} View {name}_view = {view};")
        self.buffers.append(Buffer(name, first.element, f"{name}_count", f"{name}_view",
                                   first.owner if first == second else ""))

    def touch(self, buffer: Buffer, index: str) -> None:
        cell = self.random.choice((f"{buffer.name}[{index}]",) * 3 + (f"*({buffer.name} + ({index}))",))
        stored = self.random.choice(("0", "'x'", "b"))
        access(self.writer, self.random.choice((f"{cell} = {stored};", f"k = {cell};")), buffer, index)

    def guarded_index(self) -> None:
        buffer, i = self.any_buffer(), self.writer.name("i")
        n = buffer.count
        self.writer.line(f"int {i} = {self.index()};")
        form = self.random.randrange(4)
        if form == 0:
            self.writer.line(f"if ({i} < 0) {i} = 0; if ({i} {self.slip('>=', '>')} {n}) {i} = {n} - 1;")
            self.touch(buffer, i)
            return
        test = self.slip(f"{i} >= 0 && {i} < {n}", f"{i} >= 0 && {i} <= {n}", f"{i} < {n}",
                         f"{i} >= -1 && {i} < {n}")
        if form == 1:
            test = f"(unsigned){i} {self.slip('<', '<=')} (unsigned){n}"
        if form == 2:
            self.writer.line(f"int {i}_valid = {test};")
            test = f"{i}_valid"
        with self.writer.block(f"if ({test})"):
            self.touch(buffer, i)

    def reduced_index(self) -> None:
        buffer = self.any_buffer()
        n = buffer.count
        self.touch(buffer, self.random.choice((
            self.slip(f"(unsigned)({self.index()}) % {n}", f"({self.index()}) % {n}", f"a % ({n} + 1)"),
            f"a * {n} / {self.slip('256', '255')}", f"a & {self.random.choice((1, 3, 7))}")))

    def counting_loop(self) -> None:
        buffer = self.any_buffer()
        n = buffer.count
        heading, index = self.random.choice((
            (f"int i = 0; i {self.slip('<', '<=')} {n}; i++", "i"),
            (f"int i = {self.slip(n + ' - 1', n)}; i >= 0; i--", "i"),
            (f"size_t i = {n}; i-- > 0;", self.slip("i", "i + 1")),
            (f"int i = 0; {self.slip('i + 1', 'i')} < {n}; i += 2", "i + 1"),
            (f"int i = {self.slip('1', '0')}; i < {n}; i++", "i - 1"),
            (f"int i = 0; i < a{self.slip(f' && i < {n}', '')}; i++", "i"),
            (f"int i = 0, j = {n} - {self.slip('1', '0')}; i < j; i++, j--", "j"),
            (f"int i = 0; i {self.slip('<', '<=')} {n} / 2; i++", "2 * i + 1"),
            (f"int i = 0; i < {n}; i++", self.slip(f"{n} - 1 - i", f"{n} - i"))))
        with self.sometimes(), self.writer.block(f"for ({heading})"):
            self.touch(buffer, index)

    def pointer_loop(self) -> None:
        buffer = self.any_buffer()
        end = f"{buffer.name} + {buffer.count}"
        heading, step = self.random.choice((
            (f"for (; q {self.slip(self.random.choice(('<', '!=')), '<=')} {end}; q++)", "*q"),
            (f"for (int left = {buffer.count}; left {self.slip('>', '>=')} 0; left--)", "*q++")))
        with self.sometimes():
            self.writer.line(f"{buffer.element} *q = {buffer.name};")
            with self.writer.block(heading):
                access(self.writer, f"{step} = {self.random.choice(('0', 'b'))};", buffer, "0", "q")

    def filtering_loop(self) -> None:
        target, source = self.two_texts()
        with self.sometimes():
            self.writer.line("int used = 0;")
            with self.writer.block(f"for (int i = 0; i < {source.count}; i++)"):
                access(self.writer, f"char c = {source.name}[i];", source, "i")
                self.writer.line(f"if (used >= {target.count} - {self.slip('1', '0')}) break;")
                with self.writer.block("if (c != 'b')"):
                    access(self.writer, f"{target.name}[used++] = c;", target, "used")
            access(self.writer, f"{target.name}[used] = 0;", target, "used")

    def block_call(self) -> None:
        target, source = self.any_buffer(), self.any_buffer()
        size = f"{target.count} * sizeof({target.element})"
        with self.sometimes():
            self.writer.line(f"size_t size = {self.random.choice(('a', 'b', 'a / 8'))};")
            self.writer.line(f"if (size > {size}) size = {self.slip(size, size + ' + 1', 'size')};")
            if self.writer.chance(0.4):
                self.writer.checked(f"memset({target.name}, {self.random.choice((0, 0, 1))}, size);",
                                    {"out-of-bounds": fits(target, "size")})
                return
            apart = target.owner != source.owner and target.owner and source.owner
            available = self.slip(f"{source.count} * sizeof({source.element})", "1000")
            with self.writer.block(f"if (size <= {available})"):
                copy = "memcpy" if apart else "memmove"
                self.writer.checked(f"{copy}({target.name}, {source.name}, size);",
                                    {"out-of-bounds": f"{fits(target, 'size')} && {fits(source, 'size')}"})

    def fill_text(self) -> None:
        text = self.text()
        with self.sometimes():
            self.writer.line(f"int length = a % {text.count};")
            self.writer.line(f"memset({text.name}, 'y', {self.slip('length', text.count)});")
            if not self.writer.chance(SLIP):
                access(self.writer, f"{text.name}[length] = 0;", text, "length")
            self.measure(text)

    def measure(self, text: Buffer | None = None) -> None:
        text = text or self.text()
        with self.writer.block(""):
            if self.writer.chance(0.6):
                self.writer.checked(f"size_t end = strlen({text.name});", terminated(text))
            else:
                self.writer.checked(f"size_t end = 0; while ({text.name}[end]) end++;",
                                    {"out-of-bounds": f"ends_within({text.view}, {text.name})"})
            with self.sometimes():
                self.touch(text, self.slip("end", "end + 1", "(int)end - 1"))

    def copy_literal(self) -> None:
        target, literal = self.text(), self.literal()
        with self.sometimes():
            self.writer.checked(f"strcpy({target.name}, {literal});",
                                {"string-overflow": fits(target, f"sizeof {literal}")})
            if self.writer.chance(0.5):
                literal = self.literal()
                self.writer.checked(f"strcat({target.name}, {literal});", terminated(target) | {
                    "string-overflow": fits(target, f"strlen({target.name}) + sizeof {literal}")})

    def copy_text(self) -> None:
        target, source = self.two_texts()
        appends = self.writer.chance(0.4)
        read = (target, source) if appends else (source,)
        length = " + ".join(f"strlen({each.name})" for each in read)
        with self.sometimes():
            self.writer.checked(f"size_t length = {length};", terminated(*read))
            with self.writer.block(f"if (length {self.slip('<', '<=', '!=')} (size_t){target.count})"):
                self.writer.checked(f"{'strcat' if appends else 'strcpy'}({target.name}, {source.name});",
                                    terminated(*read) | {"string-overflow": fits(target, f"{length} + 1")})

    def copy_bounded(self) -> None:
        target = self.text()
        count = self.slip(f"{target.count} - 1", target.count, f"{target.count} + 1")
        with self.sometimes():
            self.writer.checked(f"strncpy({target.name}, {self.literal()}, {count});",
                                {"out-of-bounds": fits(target, count)})
            if not self.writer.chance(SLIP):
                access(self.writer, f"{target.name}[{target.count} - 1] = 0;", target, f"{target.count} - 1")
            self.measure(target)

    def format(self) -> None:
        target = self.text()
        arguments = self.random.choice(('"%d", a', '"%d", -a', '"%02x", a', '"%d:%d", a, b', '"<%c>", 65 + b',
                                        f'"%s%u", {self.literal()}, (unsigned)b'))
        with self.sometimes():
            if self.writer.chance(0.3):
                self.writer.checked(f"snprintf({target.name}, {target.count}, {arguments});",
                                    {"out-of-bounds": fits(target, target.count)})
            else:
                self.writer.checked(f"sprintf({target.name}, {arguments});",
                                    {"string-overflow": fits(target, f"snprintf(NULL, 0, {arguments}) + 1")})

    def through_a_call(self) -> None:
        buffer, function = self.any_buffer(), self.writer.name("clear")
        parameters = f"{buffer.element} *items, int count"
        with self.writer.before_scenario():
            self.writer.line(f"static void {function}({parameters}) {{",
                             f"static void {function}({parameters}, View view) {{")
            with self.writer.block("for (int i = 0; i < count; i++)"):
                self.writer.checked("items[i] = 0;", {"out-of-bounds": "HOLDS(view, items, i)"})
            self.writer.line("}")
        with self.sometimes():
            call = f"{function}({buffer.name}, {self.slip(buffer.count, buffer.count + ' + 1', 'b')}"
            self.writer.line(f"{call});", f"{call}, {buffer.view});")

    def write(self) -> None:
        writer = self.writer
        idioms: dict[Callable[[], None], int] = {
            self.guarded_index: 4, self.reduced_index: 2, self.counting_loop: 4, self.pointer_loop: 2,
            self.filtering_loop: 1, self.block_call: 2, self.fill_text: 2, self.measure: 1, self.format: 1,
            self.copy_literal: 2, self.copy_text: 2, self.copy_bounded: 1, self.through_a_call: 1}
        with writer.block(f"void {writer.scenario}(void)"):
            writer.input("a", 8)
            writer.input("b", 3)
            writer.line("int k = 0;")
            for element in ("char", "char", self.random.choice(("short", "int", "unsigned char"))):
                self.declare(element)
            for _ in range(self.random.randrange(3)):
                self.declare_pointer()
            count = self.random.randint(3, 6)
            for idiom in self.random.choices(list(idioms), list(idioms.values()), k=count):
                idiom()
            for name in self.cleanup:
                writer.line(f"free({name});", f"release({name});")


def write_scenario(writer: Writer) -> None:
    Scenario(writer).write()
