// Nothing here sets these structs up, so nothing is known of their members.
#include <assert.h>

struct node {
  int value, kind;
};

void mark(struct node *n) { n->kind = 1; }

struct item {
  int count;
};

int cleared(struct item *item) {
  if (item->count != 1)
    return 0;
  item->count = 0;
  return 1 / item->count; // psi: failed division-by-zero
}

int after_assertion(const struct node *n, int i) {
  int a[2] = {0};
  assert(n->value > 0);     // psi: unproved assert
  return i == 2 ? a[i] : 0; // psi: not-proved out-of-bounds
}
