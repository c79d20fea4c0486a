// The checks of operators and accesses.
#include <limits.h>
#include <stdlib.h>

struct bits { unsigned low : 4, high : 4; };

int quotient(int a, int b) {
    if (a == INT_MIN && b == -1)
        return a % b; // psi: failed signed-overflow
    if (b > 0)
        return a / b; // psi: proved signed-overflow; proved division-by-zero
    return a / b; // psi: not-proved division-by-zero
}

int negated(int n) {
    if (n == INT_MIN)
        return abs(n); // psi: failed signed-overflow
    return -n; // psi: proved signed-overflow
}

int sum(int a, int b) {
    return a + b; // psi: unproved signed-overflow
}

long shifted(int which, signed char count) {
    int one = 1, minus_one = -1;
    if (which == 1)
        return one << 31; // psi: failed signed-overflow; proved invalid-shift
    if (which == 2)
        return minus_one << 1; // psi: failed signed-overflow
    if (count == -1)
        return one >> count; // psi: failed invalid-shift
    return 1UL << count; // psi: unproved invalid-shift
}

void constants(int which, int *p) {
    static const int global = 1;
    const int local = 1;
    if (which == 1)
        *(int *)&global = 2; // psi: failed invalid-argument
    if (which == 2)
        *(int *)&local = 2; // psi: failed invalid-argument
    *p = 2; // psi: unproved invalid-argument
}

int after_its_block(void) {
    int *p;
    {
        int inner = 1;
        p = &inner;
    }
    return *p; // psi: failed use-after-free
}

static int sign_of(int n) {
    if (n < 0)
        return -1;
    if (n > 0)
        return 1;
}

int missing_result(int which) {
    sign_of(0);
    if (which == 1)
        return sign_of(5); // psi: proved uninitialized-read
    return sign_of(0); // psi: failed uninitialized-read
}

void called(void (*callback)(void)) {
    if (callback == NULL)
        callback(); // psi: failed null-dereference
}

void counted(unsigned n) {
    for (unsigned i = 0; i < n; i++) { // psi: proved infinite-loop
    }
}
