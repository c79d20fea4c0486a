// Facts that must survive when a pointer has so many targets that a proxy stands for them.
// psi-args: --checks=assert,division-by-zero,uninitialized-read
#include <assert.h>

#define FOUR(f, n) f(n##0) f(n##1) f(n##2) f(n##3)
#define MANY(f) FOUR(f, 1) FOUR(f, 2) FOUR(f, 3) FOUR(f, 4) FOUR(f, 5) FOUR(f, 6)

static void *latest;
#define REMEMBER(n) void remember##n(void *p) { latest = p; }
MANY(REMEMBER)

struct cleared { int id, step; };
struct cleared *the_cleared(void) {
    static struct cleared only = {0, 1};
    return &only;
}
void set_cleared(struct cleared *c) {
    c->step = 2;
    latest = c;
}
void clear_latest(int bytes) {
    for (int i = 0; i < bytes; i++)
        ((char *)latest)[i] = 0;
}
int use_cleared(struct cleared *c) { return 10 / c->step; } // psi: not-proved division-by-zero

struct apart { long size, step; };
struct apart *the_apart(void) {
    static struct apart only = {0, 1};
    return &only;
}
void set_apart(struct apart *a) { a->step = 2; }
long use_apart(struct apart *a) { return 10 / a->step; } // psi: proved division-by-zero

static char hidden = 1, shown = 1, untouched = 1;
char *address_of_shown(void) { return &shown; }
void remember_own(int which) { latest = which ? &hidden : &shown; }
void all_three(void) {
    hidden = shown = untouched = 1;
    clear_latest(1);
    assert(hidden == 1); // psi: not-proved assert
    assert(shown == 1); // psi: not-proved assert
    assert(untouched == 1); // psi: proved assert
}
