// An entry that knows the link that leads to it may unlink itself from the caller's queue.
#include <stdlib.h>

struct entry {
  struct entry *next, **link;
};
struct queue {
  struct entry *first;
};

void drain(struct queue *q) {
  for (struct entry *e; (e = q->first) != NULL;) {
    *e->link = e->next; // psi: not-failed use-after-free
    free(e);            // psi: not-failed double-free
  }
}

void never_unlinks(struct queue *q) {
  for (struct entry *e; (e = q->first) != NULL;)
    free(e); // psi: failed double-free
}
