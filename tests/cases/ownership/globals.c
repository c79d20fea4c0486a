// Entry points may be called in any order, so a global keeps a block only if every writer sees to it.
// psi-args: --checks=memory-leak
#include <stdlib.h>

static char *lazy, *replaced, *overwritten, *cleared, *fatal;
char *exported;
int next(void);

char *get_lazy(void) {
    if (!lazy)
        lazy = malloc(1); // psi: proved memory-leak
    return lazy;
}

void drop_lazy(void) {
    free(lazy);
    lazy = NULL;
}

void replace(void) {
    free(replaced);
    replaced = malloc(1); // psi: proved memory-leak
}

void overwrite(void) { overwritten = malloc(1); } // psi: unproved memory-leak

void set_cleared(void) {
    if (!cleared)
        cleared = malloc(1); // psi: unproved memory-leak
}

void clear(void) { cleared = NULL; }

void set_exported(void) {
    if (!exported)
        exported = malloc(1); // psi: unproved memory-leak
}

static void may_forget_and_exit(void) {
    if (next()) {
        fatal = NULL;
        exit(1);
    }
}

void forgotten_on_the_way_out(void) {
    fatal = malloc(1); // psi: not-proved memory-leak
    may_forget_and_exit();
    free(fatal);
}

static char *reentered, *refilled, *guarded;

void reenter(void) {
    if (!reentered) {
        next();
        reentered = malloc(1); // psi: not-proved memory-leak
    }
}

static void refill(void) {
    if (!refilled)
        refilled = malloc(1); // psi: not-proved memory-leak
}

void clears_too_late(void) {
    free(refilled);
    refilled = NULL;
    refill();
    refilled = NULL;
}

void asks_first(void) {
    if (next() && !guarded)
        guarded = malloc(1); // psi: proved memory-leak
}
