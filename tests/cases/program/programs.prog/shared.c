#include <assert.h>
#include <stdlib.h>

extern int limit;
int hook(void);
void consume(char *block);

void shared(void) {
    consume(malloc(1)); // psi: not-proved memory-leak
    if (rand())
        assert(hook() == 1); // psi: not-proved assert
    if (rand())
        assert(hook() == 2); // psi: not-proved assert
    if (rand())
        assert(limit == 2); // psi: not-proved assert
}
