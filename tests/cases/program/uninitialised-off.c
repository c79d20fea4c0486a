// A rule that is off is not assumed, so memory that nothing wrote may hold any value.
// psi-args: --checks=division-by-zero
#include <stdlib.h>

struct counter { int step; };
struct counter *new_counter(void) { return malloc(sizeof(struct counter)); }
void set(struct counter *c) { c->step = 2; }
int use(struct counter *c) { return 10 / c->step; } // psi: not-proved division-by-zero

static int step = 5;
void set_step(void) { step = 2; }
int use_step(void) { return 10 / step; } // psi: proved division-by-zero
