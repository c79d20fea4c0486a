// The first level sees dominators, and nothing of the ways into a join.
// psi-args: -k 1
#include <assert.h>

void dominated(int a, int b) {
  if (a < b && b < 10)
    assert(a < 9); // psi: proved assert
}

int more(void);

void correlated(int wanted) {
  int held = 0;
  if (wanted) {
    more();
    held = 1;
  }
  if (wanted)
    assert(held == 1); // psi: unproved assert
}
