// Lexers and parsers, whose callees read the input.
#include <stdio.h>

enum { END = 300, NONE };

struct source {
    const char *(*refill)(size_t *size);
    const char *next;
    size_t left;
};

struct lexer {
    struct source *source;
    int character;
    struct token { int kind; long value; } token, ahead;
};

_Noreturn void refuse(void);
int coin(void);

int refill(struct source *s) {
    size_t size;
    const char *bytes = s->refill(&size);
    if (bytes == NULL || size == 0)
        return EOF;
    s->left = size - 1;
    s->next = bytes;
    return (unsigned char)*s->next++;
}

static void advance(struct lexer *l) {
    l->character = l->source->left-- > 0 ? (unsigned char)*l->source->next++ : refill(l->source);
}

static const unsigned char is_blank[257] = {[1 + ' '] = 1, [1 + '\n'] = 1};

int scan(struct lexer *l) {
    while (is_blank[l->character + 1]) // open: 2 * input + 2; assuming distinct pointers, finite input
        advance(l);
    if (l->character == EOF)
        return END;
    int found = l->character;
    advance(l);
    return found;
}

void skip_comment(struct lexer *l) {
    while (l->character != '\n') // open: none
        advance(l);
}

static void next(struct lexer *l) {
    if (l->ahead.kind != NONE) {
        l->token = l->ahead;
        l->ahead.kind = NONE;
    } else {
        l->token.kind = scan(l);
    }
}

void peek(struct lexer *l) { l->ahead.kind = scan(l); }

void list(struct lexer *l);

static void item(struct lexer *l) {
    int opens = l->token.kind == '(';
    next(l);
    if (opens)
        list(l);
}

void list(struct lexer *l) {
    while (l->token.kind != ')') { // open: 4 * input + 4; assuming distinct pointers, finite input
        if (l->token.kind == END)
            refuse();
        item(l);
    }
}

void list_without_end(struct lexer *l) {
    while (l->token.kind != ')') // open: none
        next(l);
}

void list_that_may_stall(struct lexer *l) {
    while (l->token.kind != END) // open: none
        if (coin())
            next(l);
}

void recover(struct lexer *);

void list_with_unseen_recovery(struct lexer *l) {
    while (l->token.kind != END) { // open: none
        next(l);
        recover(l);
    }
}

static int current;
void get(FILE *file) { current = getc(file); }

void skip_line(FILE *file) {
    while (current != '\n' && current != EOF) // open: input + 2; assuming finite input
        get(file);
}

void look(FILE *file) {
    get(file);
    ungetc(current, file);
}

void wait_for_newline(FILE *file) {
    while (current != '\n' && current != EOF) // open: none
        look(file);
}

// What an allocator gives is no input.
struct arena { char *(*allocate)(void); char *free; };
void grow(struct arena *a) { a->free = a->allocate(); }

void fill(struct arena *a) {
    while (coin()) // open: none
        *a->free++ = 0;
}

static char *slot(struct arena *a) { return a->free++; }

void fill_by_slots(struct arena *a) {
    while (coin()) // open: none
        *slot(a) = 0;
}

// Nor is a string that takes the place of a callback's buffer.
struct text { const char *(*more)(void); const char *at; };
void more(struct text *t) { t->at = t->more(); }
int take(struct text *t) { return *t->at++; }

void skip_literal(struct text *t) {
    t->at = "sixteen of these;";
    while (take(t) != ';') // open: none
        coin();
}

struct file { FILE *stream; int character, mark; };
struct nest { struct file *top; };

void read_top(struct nest *n) {
    do // open: input + 1; assuming finite input
        n->top->character = getc(n->top->stream);
    while (n->top->character == ' ');
}

void read_to_end(struct nest *n) {
    while (n->top->character != EOF) // open: input + 2; assuming finite input
        read_top(n);
}

void watch_the_old_top(struct nest *n, struct file *included) {
    struct file *outer = n->top;
    n->top = included;
    while (outer->character != EOF) // open: none
        read_top(n);
}

void clear_either(struct nest *n, struct file *other) {
    while (n->top->character != EOF) { // open: none
        read_top(n);
        *(coin() ? &n->top->character : &other->mark) = 0;
    }
}
