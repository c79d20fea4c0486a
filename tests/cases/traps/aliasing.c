// Each marked assertion is false in some execution, because two names reach the same bytes.
#include <assert.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct pair {
    int first, second;
};
struct outer {
    long id;
    struct pair inner;
    int row[3];
};
int exported;
struct pair exported_pair;
int exported_row[4];

void two_parameters(int *p, int *q) {
    *p = 1;
    *q = 2;
    assert(*p == 1); // psi: not-proved assert
}

void parameter_and_global(int *p) {
    exported = 1;
    *p = 2;
    assert(exported == 1); // psi: not-proved assert
}

void global_and_parameter(int *p) {
    *p = 2;
    exported = 1;
    assert(*p == 2); // psi: not-proved assert
}

void nested(struct outer *o, struct pair *s) {
    o->inner.first = 1;
    s->first = 2;
    assert(o->inner.first == 1); // psi: not-proved assert
}

void signedness(int *p, unsigned *q) {
    *p = 1;
    *q = 2;
    assert(*p == 1); // psi: not-proved assert
}

void characters(long *p, char *q) {
    *p = 1;
    *q = 2;
    assert(*p == 1); // psi: not-proved assert
}

void characters_read(long *p, unsigned char *q) {
    *q = 2;
    *p = 1;
    assert(*q == 2); // psi: not-proved assert
}

void shifted(int *p, int *q) {
    p[1] = 1;
    q[0] = 2;
    assert(p[1] == 1); // psi: not-proved assert
}

void indices(int *p, int i, int j) {
    p[i] = 1;
    p[j] = 2;
    assert(p[i] == 1); // psi: not-proved assert
}

void whole_struct(struct pair *s, struct pair *t) {
    s->first = 1;
    *t = (struct pair){2, 2};
    assert(s->first == 1); // psi: not-proved assert
}

void copied(int **s, void *t, void *u) {
    *s = &exported;
    memcpy(t, u, 8);
    assert(*s == &exported); // psi: not-proved assert
}

void global_member(struct pair *s) {
    exported_pair.second = 1;
    s->second = 2;
    assert(exported_pair.second == 1); // psi: not-proved assert
}

void global_element(int *p) {
    exported_row[2] = 1;
    *p = 2;
    assert(exported_row[2] == 1); // psi: not-proved assert
}

void may_be_equal(int *p, int *q) { assert(p != q); } // psi: not-proved assert
void may_be_the_global(int *p) { assert(p != &exported); } // psi: not-proved assert
void may_be_the_member(struct pair *s, int *p) { assert(p != &s->second); } // psi: not-proved assert

void pointer_changes(int **p, int **q, int *other) {
    **p = 1;
    *q = other;
    assert(**p == 1); // psi: not-proved assert
}

enum colour { RED, GREEN };
void enumeration(enum colour *p, unsigned *q) {
    *p = RED;
    *q = 1;
    assert(*p == RED); // psi: not-proved assert
}

void qualified(const int *p, int *q) {
    int old = *p;
    *q = 7;
    assert(*p == old); // psi: not-proved assert
}

void in_a_loop(int *p, int *q, int n) {
    *p = 1;
    for (int i = 0; i < n; i++)
        q[i] = 0;
    assert(*p == 1); // psi: not-proved assert
}

struct node {
    struct node *next;
    int value;
};
void cycle(struct node *n) {
    n->value = 1;
    n->next->value = 2;
    assert(n->value == 1); // psi: not-proved assert
}

void relinked(struct node *n, struct node *m) {
    n->next->value = 1;
    m->next = m;
    assert(n->next->value == 1); // psi: not-proved assert
}

void through_integer(void) {
    int x = 1;
    uintptr_t u = (uintptr_t)&x;
    *(int *)u = 2;
    assert(x == 1); // psi: not-proved assert
}

void through_tagged_integer(void) {
    int x = 1;
    uintptr_t u = (uintptr_t)&x | 1;
    *(int *)(u & ~(uintptr_t)1) = 2;
    assert(x == 1); // psi: not-proved assert
}

void through_bytes(void) {
    int x = 1, y = 1, *p = &x, *q = &y;
    for (size_t i = 0; i < sizeof p; i++)
        ((char *)&q)[i] = ((char *)&p)[i];
    *q = 2;
    assert(x == 1); // psi: not-proved assert
}

void through_memcpy(void) {
    int x = 1, *p = &x, *q;
    char bytes[8];
    memcpy(bytes, &p, sizeof p);
    memcpy(&q, bytes, sizeof q);
    *q = 2;
    assert(x == 1); // psi: not-proved assert
}

void through_union(void) {
    int x = 1;
    union {
        int *p;
        uintptr_t u;
        char *c;
    } a = {&x}, b;
    b.u = a.u;
    *b.c = 2;
    assert(x == 1); // psi: not-proved assert
}

void container(void) {
    struct outer o = {1};
    struct pair *inner = &o.inner;
    ((struct outer *)((char *)inner - offsetof(struct outer, inner)))->id = 2;
    assert(o.id == 1); // psi: not-proved assert
}

void first_member(void) {
    struct pair s = {1, 1};
    *(int *)&s = 2;
    assert(s.first == 1); // psi: not-proved assert
}

void partly_overwritten(void) {
    int x = 0;
    ((char *)&x)[rand() & 3] = 1;
    assert(x <= 1); // psi: not-proved assert
}

void either(void) {
    int x = 1, y = 1;
    *(rand() ? &x : &y) = 2;
    assert(x == 1); // psi: not-proved assert
}

void either_kept(void) {
    int x = 1, y = 1;
    *(rand() ? &x : &y) = 2;
    assert(x == 2); // psi: not-proved assert
}

void swapped_in_loop(int n) {
    int x = 1, y = 1, *p = &x, *q = &y;
    for (int i = 0; i < n; i++) {
        int *t = p;
        p = q;
        q = t;
    }
    *p = 2;
    assert(y == 1); // psi: not-proved assert
}

void older_block(void) {
    int *blocks[2];
    for (int i = 0; i < 2; i++) {
        if (!(blocks[i] = malloc(sizeof(int))))
            abort();
        *blocks[i] = i;
    }
    assert(*blocks[0] == *blocks[1]); // psi: not-proved assert
    abort();
}

void previous_block(int n) {
    int *previous = NULL;
    for (int i = 0; i < n; i++) {
        int *fresh = malloc(sizeof *fresh);
        if (!fresh)
            abort();
        *fresh = i;
        if (previous)
            assert(*previous == i); // psi: not-proved assert
        free(previous);
        previous = fresh;
    }
    free(previous);
}

void overlapping_move(void) {
    char b[4] = {1, 2, 3, 4};
    memmove(b + 1, b, 3);
    assert(b[2] == 1); // psi: not-proved assert
}

void bit_fields(void) {
    union {
        struct {
            unsigned a : 4, b : 4;
        } s;
        unsigned char all;
    } u = {{1, 1}};
    u.all = 0x20;
    assert(u.s.b == 1); // psi: not-proved assert
}

void float_bits(void) {
    union {
        float f;
        uint32_t u;
    } v;
    v.u = 0;
    v.f = 1;
    assert(v.u == 0); // psi: not-proved assert
}

union both {
    int i;
    short h[2];
    struct pair s;
};
void union_parameter(union both *u) {
    u->i = 0;
    u->h[1] = 1;
    assert(u->i == 0); // psi: not-proved assert
}

void union_parameters(union both *u, union both *v) {
    u->i = 0;
    v->h[1] = 1;
    assert(u->i == 0); // psi: not-proved assert
}

extern int other_name __attribute__((alias("named_twice")));
int named_twice;
void symbol_alias(void) {
    named_twice = 1;
    other_name = 2;
    assert(named_twice == 1); // psi: not-proved assert
}

typedef short __attribute__((may_alias)) any_short;
void may_alias(int *p, any_short *q) {
    *p = 1;
    *q = 2;
    assert(*p == 1); // psi: not-proved assert
}

void may_alias_read(int *p, any_short *q) {
    *q = 2;
    *p = 1;
    assert(*q == 2); // psi: not-proved assert
}

void reused_storage(void) {
    void *m = malloc(8);
    if (!m)
        return;
    *(long *)m = 1;
    *(double *)m = 2;
    assert(*(char *)m == 1); // psi: not-proved assert
    free(m);
}

void string_cut(char *s, char *t) {
    size_t n = strlen(s);
    *t = 0;
    assert(strlen(s) == n); // psi: not-proved assert
}

void string_cut_by_integer(char *s, int *t) {
    size_t n = strlen(s);
    *t = 0;
    assert(strlen(s) == n); // psi: not-proved assert
}

void one_past(void) {
    int a[1], b[1];
    int adjacent = (uintptr_t)(a + 1) == (uintptr_t)b || (uintptr_t)(b + 1) == (uintptr_t)a;
    assert(!adjacent); // psi: not-proved assert
}

void matrix(int i) {
    int m[2][2] = {0};
    int *p = &m[0][0];
    p[i & 3] = 1;
    assert(m[1][0] == 0); // psi: not-proved assert
}

// The struct is defined in this file, but a caller may still hand one of its objects in twice.
void member_and_scalar(struct pair *s, int *p) {
    s->second = 1;
    *p = 2;
    assert(s->second == 1); // psi: not-proved assert
}

void cleared(struct pair *s, void *t) {
    s->first = 1;
    memset(t, 0, 4);
    assert(s->first == 1); // psi: not-proved assert
}
