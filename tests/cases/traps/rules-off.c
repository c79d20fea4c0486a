// psi-args: --checks=assert
// What only another rule would rule out is not assumed.
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static int table[4];

void divided(int d) {
    table[0] = 1 / d;
    assert(d != 0); // psi: not-proved assert
}

void dereferenced(int *p) {
    *p = 1;
    assert(p); // psi: not-proved assert
}

void measured(const char *s) {
    table[0] = strlen(s);
    assert(s); // psi: not-proved assert
}

void indexed(int i) {
    table[i] = 1;
    assert(i < 4); // psi: not-proved assert
}

void read_from_constants(int i) {
    static const int small[2] = {1, 2};
    assert(small[i] <= 2); // psi: not-proved assert
}

void spilled(int i) {
    struct {
        char text[4], after;
    } s = {"", 0};
    s.text[i & 7] = 1;
    assert(s.after == 0); // psi: not-proved assert
}

void incremented(int n) {
    assert(n + 1 > n); // psi: not-proved assert
}

void counted(void) {
    for (int i = 0; rand(); i++)
        assert(i >= 0); // psi: not-proved assert
}

void negated(int n) {
    assert(abs(n) >= 0); // psi: not-proved assert
}

void shifted(int n) {
    table[0] = 1u << n;
    assert(n < 32); // psi: not-proved assert
}

void unwritten(int n) {
    int x;
    if (n)
        x = 1;
    assert(x == 1); // psi: not-proved assert
}

struct cell {
    int value;
};

struct cell *new_cell(int n) {
    struct cell *c = malloc(sizeof *c);
    if (c && n)
        c->value = 1;
    return c;
}

void unwritten_member(struct cell *c) {
    assert(c->value == 1); // psi: not-proved assert
}

void unlocked(pthread_mutex_t *m, int n) {
    if (n)
        pthread_mutex_lock(m);
    pthread_mutex_unlock(m);
    assert(n); // psi: not-proved assert
}

static void note(int *p __attribute__((nonnull))) { table[0] = p != 0; }

void passed_as_nonnull(int *p) {
    note(p);
    assert(p); // psi: not-proved assert
}
