// Odd but valid C keeps its checks.
// psi-flags: -std=gnu17
#include <stdarg.h>

static int old_style(a, b) char a; float b; { return b > 0 ? 10 / a : 0; } // psi: failed division-by-zero
int calls_old_style(void) { return old_style(256, 1.0); }

int swapped(void) {
    return 4["abc"]; // psi: failed out-of-bounds
}

void copies(char *to, unsigned count) {
    static const char from[8] = {0};
    const char *next = from;
    if (count == 0 || count > 8)
        return;
    int turns = (count + 1) / 2;
    switch (count % 2) {
    case 0: do { *to = *next++; // psi: not-failed out-of-bounds
    case 1: *to = *next++; } while (--turns > 0);
    }
}

int rows(int n) {
    if (n != 3)
        return 0;
    int grid[n][n + 1];
    grid[2][3] = 1; // psi: proved out-of-bounds
    return grid[3][0]; // psi: failed out-of-bounds
}

int literal(unsigned i) {
    return (int[]){1, 2, [5] = 3}[i % 6]; // psi: proved out-of-bounds; proved uninitialized-read
}

int chosen(int zero) {
    return _Generic(zero, int: 1, default: 1 / 0) / (zero ?: 1); // psi: proved division-by-zero
}

int threaded(void) {
    static void *const next[] = {&&first, &&second};
    int divisor = 1;
    goto *next[1];
first:
    return 0;
second:
    return 1 / --divisor; // psi: failed division-by-zero
}

static int first_of(int count, ...) {
    va_list list;
    va_start(list, count);
    int *cell = va_arg(list, int *);
    va_end(list);
    return *cell; // psi: failed null-dereference
}

int passes_null(void) { return first_of(1, (int *)0); }

int narrow(void) {
    unsigned _BitInt(3) small = 7;
    struct { int sign : 1; } bits = {-1};
    return 1 / (int)++small + 1 / bits.sign; // psi: failed division-by-zero
}

__int128 huge(__int128 n) {
    return n > 0 && n < 1000 ? n * n : 0; // psi: not-failed signed-overflow
}
