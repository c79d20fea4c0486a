// Unseen code needs no definition of a struct to fill its bytes.
#include <stddef.h>

struct header {
  int kind;
};
struct cursor {
  int place;
};
struct context {
  int step;
};
void receive(int from, void *to, size_t bytes);
void remember(void *context);
static int table[4];

int received(void) {
  struct header header = {1};
  receive(0, &header, sizeof header);
  return table[header.kind]; // psi: unproved out-of-bounds
}

static struct cursor cursor;
static void load(void *to, size_t bytes) { receive(0, to, bytes); }
void restore(void) { load(&cursor, sizeof cursor); }
void advance(void) { cursor.place = 2; }
int current(void) { return table[cursor.place]; } // psi: unproved out-of-bounds

int only_kept(void) {
  struct context context = {1};
  remember(&context);
  return table[context.step]; // psi: proved out-of-bounds
}
