// The condition of a rule that is off is never assumed.
// psi-args: --checks=assert
#include <assert.h>

void after_a_division(int n) {
    int quotient = 100 / n;
    assert(n != 0 || quotient > 100); // psi: not-proved assert
}

void after_an_addition(int n) {
    int next = n + 1;
    assert(next > n); // psi: not-proved assert
}
