#include <assert.h>

int limit = 2;
int hook(void) { return 2; }
void consume(char *block) { (void)block; }
void shared(void);

int main(void) {
    assert(limit == 2 && hook() == 2); // psi: proved assert
    shared();
    return 0;
}
