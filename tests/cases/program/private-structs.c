// Only analysed code builds and changes a struct that is defined in a .c file.
// psi-args: --checks=assert,division-by-zero,uninitialized-read
#include <assert.h>
#include <stdlib.h>
#include <string.h>

void unseen(void);
void take(void *);

struct steady { int step; };
struct steady *the_steady(void) {
    static struct steady only = {1};
    return &only;
}
void set_steady(struct steady *s) { s->step = 2; }
int use_steady(struct steady *s) {
    unseen();
    return 10 / s->step; // psi: proved division-by-zero
}

struct zeroed { long step; char name[16]; };
struct zeroed *new_zeroed(void) { return calloc(1, sizeof(struct zeroed)); }
void set_zeroed(struct zeroed *z) { z->step = 2; }
long use_zeroed(struct zeroed *z) { return 10 / z->step; } // psi: not-proved division-by-zero

static void *zeroes(size_t bytes) { return calloc(1, bytes); }
struct wrapped { long step; char name[32]; };
void *new_wrapped(void) { return zeroes(sizeof(struct wrapped)); }
void set_wrapped(struct wrapped *w) { w->step = 2; }
long use_wrapped(struct wrapped *w) { return 10 / w->step; } // psi: not-proved division-by-zero

struct wiped { long step; char name[48]; };
void wipe(void *handle) { memset(handle, 0, sizeof(struct wiped)); }
struct wiped *the_wiped(void) {
    static struct wiped only = {1};
    return &only;
}
void set_wiped(struct wiped *w) { w->step = 2; }
long use_wiped(struct wiped *w) { return 10 / w->step; } // psi: not-proved division-by-zero

struct preset { int id, step; };
const struct preset *default_preset(void) {
    static const struct preset none = {1, 0};
    return &none;
}
void set_preset(struct preset *p) { p->step = 2; }
int use_preset(const struct preset *p) { return 10 / p->step; } // psi: not-proved division-by-zero

struct pair { short first, second, third; };
void set_first(struct pair *p, short value) { p->first = value; }
void passed_twice(struct pair *p, void *again, size_t bytes) {
    p->first = 1;
    memset(again, 0, bytes);
    assert(p->first == 1); // psi: not-proved assert
}

struct holder { int *target; };
void reached_through_it(void) {
    int x = 1;
    struct holder h = {&x};
    take(&h);
    assert(x == 1); // psi: not-proved assert
}

struct never_built { int kind; };
int comes_from_nowhere(struct never_built *n) {
    if (n->kind != 1)
        return 0;
    n->kind = 0;
    return 1 / n->kind; // psi: not-proved division-by-zero
}
