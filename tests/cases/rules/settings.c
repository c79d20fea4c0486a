// A project's own assertions, locks and allocators.
#include <stdlib.h>

struct bus;
void give_up(const char *why);
void bus_take(struct bus *), bus_give(struct bus *);
void interrupts_off(void), interrupts_on(void);
void *pool_get(size_t), pool_put(void *);

#define EXPECT(condition) ((condition) ? (void)0 : give_up(#condition))

void expectations(unsigned n) {
    EXPECT(n % 4 < 4); // psi: proved assert
    EXPECT(rand() != 7); // psi: failed assert
    EXPECT(n != 7); // psi: unproved assert
}

void balanced(struct bus *bus) {
    bus_take(bus); // psi: proved lock-leak
    bus_give(bus); // psi: proved unlock-unheld
    bus_take(bus); // psi: proved double-lock
    bus_give(bus);
}

void nested(void) {
    interrupts_off();
    interrupts_off(); // psi: failed double-lock
}

void returned_to_the_pool(int which) {
    char *block = pool_get(8); // psi: proved memory-leak
    if (block == NULL)
        return;
    pool_put(block); // psi: proved invalid-free; proved double-free
    if (which == 1)
        *block = 0; // psi: failed use-after-free
    if (which == 2)
        pool_put(block); // psi: failed double-free
}

void kept_from_the_pool(void) {
    pool_get(8); // psi: failed memory-leak
}

void wrong_family(void) {
    free(pool_get(8)); // psi: failed invalid-free
}
