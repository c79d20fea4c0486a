// Two programs share a file, and each has its own `limit` and `hook`.
// psi-args: --whole-program --checks=assert,memory-leak
#include <assert.h>
#include <stdlib.h>

int limit = 1;
int hook(void) { return 1; }
void consume(char *block) { free(block); }
void shared(void);

int main(void) {
    assert(limit == 1 && hook() == 1); // psi: proved assert
    consume(malloc(1)); // psi: proved memory-leak
    shared();
    return 0;
}
