// Each struct and variable here nearly keeps an invariant. One writer breaks it, so the marked check can
// fail.
#include <assert.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void unseen(void);
void take(void *);
static int table[8];
#define BOX(name)                                                                                            \
    struct name {                                                                                            \
        int before, at;                                                                                      \
    };                                                                                                       \
    void name##_set(struct name *s, int i) {                                                                 \
        if (i >= 0 && i < 8)                                                                                 \
            s->at = i;                                                                                       \
    }

BOX(by_pointer)
static void store(int *p, int v) { *p = v; }
void by_pointer_break(struct by_pointer *s) { store(&s->at, 8); }
int by_pointer_use(struct by_pointer *s) { return table[s->at]; } // psi: not-proved out-of-bounds
BOX(by_fill)
void by_fill_break(struct by_fill *s) { memset(s, 1, sizeof *s); }
int by_fill_use(struct by_fill *s) { return table[s->at]; } // psi: not-proved out-of-bounds
BOX(by_copy)
void by_copy_break(struct by_copy *s, const char *from) { memcpy(s, from, sizeof *s); }
int by_copy_use(struct by_copy *s) { return table[s->at]; } // psi: not-proved out-of-bounds
BOX(by_read)
void by_read_break(struct by_read *s) { fread(s, sizeof *s, 1, stdin); }
int by_read_use(struct by_read *s) { return table[s->at]; } // psi: not-proved out-of-bounds
BOX(by_bytes)
void by_bytes_break(struct by_bytes *s) { ((char *)s)[5] = 1; }
int by_bytes_use(struct by_bytes *s) { return table[s->at]; } // psi: not-proved out-of-bounds
BOX(by_void)
static void scribble(void *p, int n) {
    char *c = p;
    while (n--)
        *c++ = 1;
}

void by_void_break(struct by_void *s) { scribble(s, sizeof *s); }
int by_void_use(struct by_void *s) { return table[s->at]; } // psi: not-proved out-of-bounds
BOX(by_address)
int *by_address_break(struct by_address *s) { return &s->at; }
int by_address_use(struct by_address *s) { return table[s->at]; } // psi: not-proved out-of-bounds
BOX(by_scan)
void by_scan_break(struct by_scan *s) { scanf("%d", &s->at); }
int by_scan_use(struct by_scan *s) { return table[s->at]; } // psi: not-proved out-of-bounds
BOX(by_initialiser)
struct by_initialiser *by_initialiser_break(void) {
    static struct by_initialiser s[2] = {{0, 0}, {0, 8}};
    return s + 1;
}

int by_initialiser_use(struct by_initialiser *s) { return table[s->at]; } // psi: not-proved out-of-bounds
BOX(by_literal)
void by_literal_break(struct by_literal *s) { *s = (struct by_literal){0, 8}; }
int by_literal_use(struct by_literal *s) { return table[s->at]; } // psi: not-proved out-of-bounds
BOX(by_union)
union overlay {
    struct by_union s;
    long all;
};
struct by_union *by_union_break(union overlay *u) {
    u->all = -1;
    return &u->s;
}

int by_union_use(struct by_union *s) { return table[s->at]; } // psi: not-proved out-of-bounds
BOX(by_outer)
struct outer {
    long id;
    struct by_outer inner;
};
struct by_outer *by_outer_break(struct outer *o) {
    memset(o, 1, sizeof *o);
    return &o->inner;
}

int by_outer_use(struct by_outer *s) { return table[s->at]; } // psi: not-proved out-of-bounds
BOX(by_cast)
struct by_cast *by_cast_break(void) {
    char *p = malloc(8);
    if (p)
        memset(p, 1, 8);
    return (struct by_cast *)p;
}

int by_cast_use(struct by_cast *s) { return table[s->at]; } // psi: not-proved out-of-bounds
BOX(by_offset)
void by_offset_break(struct by_offset *s) { *(int *)((char *)s + offsetof(struct by_offset, at)) = 8; }
int by_offset_use(struct by_offset *s) { return table[s->at]; } // psi: not-proved out-of-bounds
BOX(by_atomic)
void by_atomic_break(struct by_atomic *s) { __atomic_fetch_add(&s->at, 1, __ATOMIC_RELAXED); }
int by_atomic_use(struct by_atomic *s) { return table[s->at]; } // psi: not-proved out-of-bounds
BOX(meanwhile)
void meanwhile_break(struct meanwhile *s) {
    s->at = 8;
    unseen();
    s->at = 0;
}

int meanwhile_use(struct meanwhile *s) { return table[s->at]; } // psi: not-proved out-of-bounds
BOX(by_alias)
int by_alias_use(struct by_alias *s, struct by_alias *t) {
    t->at = 8; // psi: not-proved out-of-bounds
    int r = table[s->at];
    t->at = 0;
    return r;
}

struct first {
    int at;
};
void first_set(struct first *s) { s->at = 1; }
void first_break(struct first *s) { store((int *)s, 8); }
int first_use(struct first *s) { return table[s->at]; } // psi: not-proved out-of-bounds
struct zeroed {
    int step;
};
struct zeroed *zeroed_new(void) { return calloc(1, sizeof(struct zeroed)); }
void zeroed_set(struct zeroed *s) { s->step = 2; }
struct partial {
    int id;
    const char *name;
};
void partial_set(struct partial *s) { s->name = "a"; }
void partial_break(struct partial *s) { *s = (struct partial){.id = 1}; }
int partial_use(struct partial *s) { return *s->name; } // psi: not-proved null-dereference

#define VECTOR(name)                                                                                         \
    struct name {                                                                                            \
        size_t length, capacity;                                                                             \
        int *data;                                                                                           \
    };                                                                                                       \
    struct name *name##_new(void) {                                                                          \
        struct name *v = malloc(sizeof *v);                                                                  \
        if (!v || !(v->data = calloc(4, sizeof(int))))                                                       \
            abort();                                                                                         \
        v->length = 0;                                                                                       \
        v->capacity = 4;                                                                                     \
        return v;                                                                                            \
    }
VECTOR(early)
int early_grow(struct early *v) {
    v->capacity = 8;
    int *p = realloc(v->data, 8 * sizeof *p);
    if (!p)
        return -1;
    v->data = p;
    return 0;
}

void early_use(struct early *v, size_t i) {
    if (i < v->capacity) // psi: not-proved out-of-bounds
        v->data[i] = 0;
}

VECTOR(swapped)
void swapped_break(struct swapped *v, struct swapped *w) {
    int *t = v->data;
    v->data = w->data;
    w->data = t;
}

void swapped_grow(struct swapped *v) {
    if (!(v->data = realloc(v->data, 8 * sizeof(int))))
        abort();
    v->capacity = 8;
}

void swapped_use(struct swapped *v, size_t i) {
    if (i < v->capacity) // psi: not-proved out-of-bounds
        v->data[i] = 0;
}

VECTOR(popped)
void popped_break(struct popped *v) { v->length--; }

void popped_use(struct popped *v, size_t i) {
    if (i < v->length) // psi: not-proved out-of-bounds
        v->data[i] = 0;
}

VECTOR(emptied)
void emptied_break(struct emptied *v) { free(v->data); } // psi: not-proved double-free

void emptied_use(struct emptied *v, size_t i) {
    if (i < v->capacity) // psi: not-proved use-after-free
        v->data[i] = 0;
}

VECTOR(twice)
void twice_break(struct twice *v, struct twice *w) {
    if (v->length < v->capacity && w->length < w->capacity) {
        v->length++;
        w->length++;
    }
}

void twice_use(struct twice *v, size_t i) {
    if (i < v->length) // psi: not-proved out-of-bounds
        v->data[i] = 0;
}

static int chain_a, chain_b, chain_c;
void chain_1(void) { chain_c = chain_b; }
void chain_2(void) { chain_b = chain_a; }
void chain_3(void) { chain_a = 8; }
int chain_use(void) { return table[chain_c]; } // psi: not-proved out-of-bounds
static int counter;
void counter_step(void) {
    if (counter < 8)
        counter++;
}

int counter_use(void) { return table[counter]; } // psi: not-proved out-of-bounds
static int checked_before_call;
void checked_step(void) {
    if (checked_before_call < 7) {
        unseen();
        checked_before_call++;
    }
}

int checked_use(void) { return table[checked_before_call]; } // psi: not-proved out-of-bounds
static int indirect, *const to_indirect = &indirect;
void indirect_break(void) { *to_indirect = 8; }
int indirect_use(void) { return table[indirect]; } // psi: not-proved out-of-bounds
static const char *late;
void late_set(void) { late = "a"; }
int late_use(void) { return *late; } // psi: not-proved null-dereference
static char text[4];
void text_set(const char *s) { strncpy(text, s, 4); }
size_t text_use(void) { return strlen(text); } // psi: not-proved unterminated-string
static const unsigned char indices[300] = {[299] = 8};
int indices_use(unsigned i) { return i < 300 ? table[indices[i]] : 0; } // psi: not-proved out-of-bounds
static const char *const names[3] = {"a", "b"};
int names_use(unsigned i) { return i < 3 ? *names[i] : 0; } // psi: not-proved null-dereference

int zeroed_use(struct zeroed *s) {
    return 10 / s->step; // psi: not-proved division-by-zero
}
