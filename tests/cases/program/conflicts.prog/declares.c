#include <assert.h>

extern int table[8];
extern long counter;
extern int function_here;
long address(void);
int value(void);
void reset(void);
void set(long p, int n);

int past_the_real_end(void) { return table[5]; } // psi: not-proved out-of-bounds
void takes_a_function_for_data(void) { assert(function_here == 0); } // psi: not-proved assert

void pointer_as_integer(void) {
    reset();
    set(address(), 2);
    assert(value() == 1); // psi: not-proved assert
}
