// Calls that do not fit their callee.
// psi-args: --checks=assert
// psi-flags: -std=gnu89
#include <assert.h>

static void needs_two(a, b) int a, b; {
    assert(a == 1); // psi: proved assert
    assert(b == 2); // psi: not-proved assert
}
static void needs_one(a) int a; { assert(a == 1); } // psi: proved assert
static void writes(p) int *p; { *p = 2; }
int exported;

void calls(void) {
    needs_two(1, 2);
    needs_two(1);
    needs_one(1, 2, 3);
}

void passes_no_pointer(void) {
    exported = 1;
    writes();
    assert(exported == 1); // psi: not-proved assert
}

void passes_an_integer(void) {
    int x = 1;
    writes((long)&x);
    assert(x == 1); // psi: not-proved assert
}
