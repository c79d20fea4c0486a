// Correlated tests, loops, and the ends of the program.
// psi-args: --checks=memory-leak
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>

int next(void);
static const int Always = 1;
static int never_written = 5;
static int written = 1;
static int yes(void) { return 1; }
void switch_off(void) { written = 0; }

void under_constants(void) {
    char *a = malloc(1); // psi: proved memory-leak
    char *b = malloc(1); // psi: proved memory-leak
    char *c = malloc(1); // psi: proved memory-leak
    char *d = malloc(1); // psi: not-proved memory-leak
    if (Always)
        free(a);
    if (never_written == 5)
        free(b);
    if (yes())
        free(c);
    if (written)
        free(d);
}

void under_one_condition(int a) {
    const int flag = a > 3 ? 2 : 0;
    char *p = NULL, *q = NULL;
    if (a >= 4)
        p = malloc(1); // psi: proved memory-leak
    if (a >= 3)
        q = malloc(1); // psi: not-proved memory-leak
    if (flag) {
        free(p);
        free(q);
    }
}

static void free_if(char *block, int really) {
    if (really)
        free(block);
}

static void obeys(int really) {
    free_if(malloc(1), really); // psi: proved memory-leak
}

void decides_for_its_callee(void) { obeys(1); }

void in_each_round(void) {
    while (next()) {
        char *kept = malloc(1); // psi: proved memory-leak
        char *skipped = malloc(1); // psi: not-proved memory-leak
        free(kept);
        if (next())
            continue;
        free(skipped);
    }
}

void from_round_to_round(void) {
    char *last = NULL, *only_last = NULL;
    while (next()) {
        char *now = malloc(1); // psi: proved memory-leak
        free(last);
        last = now;
        only_last = malloc(1); // psi: not-proved memory-leak
    }
    free(last);
    free(only_last);
}

void late_in_a_long_loop(int rounds) {
    for (int i = 0; i < rounds; i++) {
        char *block = malloc(1); // psi: not-proved memory-leak
        if (i != 1000)
            free(block);
    }
}

void swapped_in_a_loop(void) {
    char *a = malloc(1), *b = NULL; // psi: not-proved memory-leak
    for (int i = 0; i < 20 && next(); i++)
        if (i == 15) {
            b = a;
            a = NULL;
        }
    free(a);
}

char *growing(void) {
    char *buffer = NULL;
    for (size_t size = 16; next(); size = (size * 2) | 1) {
        char *bigger = realloc(buffer, size); // psi: proved memory-leak
        if (!bigger) {
            free(buffer);
            return NULL;
        }
        buffer = bigger;
    }
    return buffer;
}

void for_ever(void) {
    for (;;)
        if (!malloc(1)) // psi: not-proved memory-leak
            next();
}

static void die(const char *why) {
    fprintf(stderr, "%s\n", why);
    exit(1);
}

void still_held_at_exit(void) {
    char *block = malloc(1); // psi: proved memory-leak
    if (next())
        die("no");
    if (next())
        abort();
    free(block);
}

void lost_before_exit(void) {
    char *block = malloc(1); // psi: not-proved memory-leak
    if (next())
        free(block);
    block = NULL;
    exit(0);
}

static jmp_buf escape;
static void may_jump(void) {
    if (next())
        longjmp(escape, 1);
}

void jumped_over(void) {
    if (setjmp(escape))
        return;
    char *block = malloc(1); // psi: not-proved memory-leak
    may_jump();
    free(block);
}
