"""Random loops that make their progress in callees, with statements that may spoil it.

The helpers call themselves or hold loops enough, so that they are not inlined.
"""
from loop_shapes import Shapes

FUNCTIONS = 10
BALLAST = "for (int i = 0; i < 2; i++) coin();\n" * 3


def reading_program(seed):
    shapes = Shapes(seed)
    pick, some = shapes.pick, shapes.some
    lines = ["#include <stdio.h>", "int coin(void);", "enum { END = 300, WORD, NONE };",
             "struct lexer { int c, token, ahead; };"]
    for n in range(FUNCTIONS):
        in_struct = pick([True, False])
        c, token, ahead = (f"l->{name}" if in_struct else f"{name}{n}" for name in ("c", "token", "ahead"))
        lines += [] if in_struct else [f"static int {c}, {token}, {ahead};"]
        spoil = [f"{c} = 'a';", f"{token} = ',';", f"{ahead} = ',';", f"{c} = coin();", f"{token} = coin();",
                 f"ungetc({c}, stdin);", "*l = saved;", f"*&{c} += 45;"]

        def other():
            return some(["coin();"], spoil)

        read = pick([f"{c} = getchar();"] * 6 + [f"if (coin()) {c} = getchar();", f"{c} = getchar() & 127;"])
        word = pick([f"{c} == 'a'"] * 4 + [f"{c} != ','", f"{c} != ',' && {c} != EOF"])
        peek = pick(["", f"if ({ahead} == NONE && coin()) {ahead} = scan{n}(l);"])
        test = pick([f"{token} != END", f"accept{n}(l, ',')", f"{token} == ',' || {token} == WORD",
                     f"{token} != '('", f"accept{n}(l, WORD) || accept{n}(l, ',')", f"{c} != EOF"])
        work = pick([f"item{n}(l, a);"] * 3 + [f"next{n}(l);", f"accept{n}(l, WORD);", f"advance{n}(l);"])
        start = "struct lexer saved = *l;"
        lines.append(f"""static void advance{n}(struct lexer *l) {{
{pick([BALLAST, ''])}{read}
}}
int scan{n}(struct lexer *l) {{
{start}
while ({c} == ' ')
advance{n}(l);
if ({c} == EOF) return END;
if ({c} == 'a') {{
do {{
advance{n}(l);
{other()}
}} while ({word});
return WORD;
}}
int got = {c};
advance{n}(l);
return got;
}}
static void next{n}(struct lexer *l) {{
if ({ahead} != NONE) {{ {token} = {ahead}; {pick([ahead + ' = NONE;'] * 7 + [''])} }}
else {token} = scan{n}(l);
}}
static int accept{n}(struct lexer *l, int wanted) {{
if ({token} != wanted) return 0;
next{n}(l);
return 1;
}}
static void item{n}(struct lexer *l, int depth) {{
{start}
{peek}
if (depth > 0 && accept{n}(l, '(')) item{n}(l, depth - 1);
else {pick([f'next{n}(l);'] * 5 + [f'accept{n}(l, WORD);'])}
{other()}
}}
void parse{n}(struct lexer *l, int a) {{
{start}
{c} = {pick(['getchar()', 'a'])}, {token} = {pick(["','", 'WORD'])}, {ahead} = {pick(['NONE', "','"])};
while ({test}) {{
{other()}
{work}
{other()}
}}
}}""")
    return "\n".join(lines) + "\n"


def coding_program(seed):
    shapes = Shapes(seed)
    pick, some = shapes.pick, shapes.some
    lines = ["#include <unistd.h>", "int coin(void);",
             "struct coder { unsigned waiting, ready, run, bits; };"]
    for n in range(FUNCTIONS):
        def other():
            return some(["if (s->ready) s->ready--;", "s->run++;", "if (s->waiting) s->waiting--;"],
                        ["s->ready++;", "s->waiting += 2;", "s->ready = s->run;", "*s = saved;",
                         "s->waiting = saved.waiting;", "s->ready += coin() & 3;", "s->ready *= 2;"])

        def spent():
            return some(["if (bits) bits--;", "if (have) have--;"],
                        ["bits += 3;", "have++;", "have = s->run;"])

        start = "struct coder saved = *s;"
        take = pick(["s->waiting -= n;"] * 5 + ["s->waiting -= n / 2;", "if (coin()) s->waiting -= n;"])
        get = pick([f"take{n}(s, 3)"] * 3 + ["got > 0 ? got : 0"])
        use = pick(["s->ready--;", "if (coin()) s->ready--;",
                    "s->run = coin() & 3;\nif (s->run > s->ready) s->run = s->ready;\n"
                    f"if (s->run >= {pick([1, 1, 2])}) {{\ns->ready -= s->run{pick(['', '', ' - 1'])};\n"
                    "do {\ncoin();\n} while (--s->run != 0);\n} else s->ready--;"])
        back = pick(["s->waiting += n; s->bits -= n << 3;"] * 4 + ["s->waiting += n;", "s->waiting++;"])
        lines.append(f"""static unsigned take{n}(struct coder *s, unsigned room) {{
{BALLAST}unsigned n = s->waiting < room ? s->waiting : room;
{take}
return n;
}}
void fill{n}(struct coder *s) {{
{start}
char block[4];
{BALLAST}long got = read(0, block, sizeof block);
s->ready += {get};
{other()}
}}
void encode{n}(struct coder *s) {{
{start}
for (;;) {{
if (s->ready < 2) {{
fill{n}(s);
if (s->ready == 0) break;
}}
{other()}
{use}
}}
}}
void give_back{n}(struct coder *s) {{
{BALLAST}unsigned n = s->bits >> 3;
{back}
}}
void decode{n}(struct coder *s) {{
unsigned have = s->waiting, bits = s->bits;
while (coin() || coin()) {{
{spent()}
while (bits < {pick([3, 12])}) {{
if (have == 0) return;
have--;
bits += 8;
}}
{pick(['bits -= 3;'] * 4 + ['if (coin()) bits -= 3;', ''])}
if (coin()) {{
s->waiting = have, s->bits = bits;
give_back{n}(s);
have = s->waiting, bits = s->bits;
}}
}}
}}""")
    return "\n".join(lines) + "\n"
