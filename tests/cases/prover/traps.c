// Real faults that lie close to something provable.
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int more(void);

static int *last_made;
static int *make_and_keep(int n) {
  int *p = malloc(sizeof *p);
  if (!p)
    abort();
  for (int i = 0; i < n; i++)
    for (int j = 0; j < i; j++)
      for (int k = 0; k < j; k++)
        more();
  return last_made = p;
}

void result_is_shared(int n) {
  make_and_keep(n);
  int *p = make_and_keep(n);
  *p = 1;
  *last_made = 2;
  assert(*p == 1); // psi: not-proved assert
}

void element_of_an_earlier_round(void) {
  int a[4] = {0}, k = 0;
  while (more()) {
    for (int i = 0; i < 4; i++)
      if (i != k)
        a[i] = 0;
    k = more() & 3;
    assert(a[k] == 0); // psi: not-proved assert
    a[k] = 1;
  }
}

void loop_leaves_early(unsigned k) {
  int a[8];
  for (int i = 0; i < 8 && more(); i++)
    a[i] = 1;
  assert(a[k % 8] == 1); // psi: not-proved uninitialized-read
}

void loop_writes_behind(unsigned k) {
  int a[8] = {0};
  for (int i = 0; i < 8; i++) {
    a[i] = 1;
    a[i / 2] = 2 * i;
  }
  assert(a[k % 8] == 1); // psi: not-proved assert
}

void negative_digits(int value) {
  char text[40];
  int used = 0;
  for (; value; value >>= 4)
    text[used++] = 'x'; // psi: not-proved out-of-bounds
}

void digits_and_sign(int value) {
  char text[10];
  int used = value < 0;
  do
    text[used++] = 'x'; // psi: not-proved out-of-bounds
  while (value /= 10);
}

void end_is_erased_by_a_call(void) {
  char text[8] = "abc";
  for (char *p = text; *p; p++) // psi: not-proved out-of-bounds
    if (more())
      memset(text, 'x', sizeof text);
    else
      *p = 'y';
}

static const char slots[4];
static int depth;

static void descend(int n) {
  if (n == 0)
    return;
  depth++;
  descend(n - 1);
  if (slots[depth]) // psi: not-proved out-of-bounds
    more();
  depth--;
}

void descend_far(void) { descend(9); }

static int position;
static void at_end(void) { putchar(slots[position]); } // psi: not-proved out-of-bounds

void exits_midway(void) {
  atexit(at_end);
  position = 7;
  if (getchar() == EOF)
    exit(1);
  position = 0;
}

struct span {
  size_t low, high;
};

struct span *span_new(void) { return calloc(1, sizeof(struct span)); }

void span_widen(struct span *s) {
  if (s->high < 100)
    s->high++;
}

// It keeps the order only if the two are different structs.
void span_mix(struct span *a, struct span *b) {
  size_t high = a->high;
  b->low = b->high = 0;
  a->low = high;
}

void span_check(const struct span *s) {
  assert(s->low <= s->high); // psi: not-proved assert
}

struct cell {
  int index;
  struct cell *next;
};

struct cell *cell_new(struct cell *next) {
  struct cell *c = malloc(sizeof *c);
  if (c)
    *c = (struct cell){0, next};
  return c;
}

void cells_shift(struct cell *c) {
  for (; c; c = c->next)
    if (more())
      c->index = 4;
}

char cell_read(const struct cell *c) {
  int index = c->index;
  return slots[index]; // psi: not-proved out-of-bounds
}

static int climb(int n, int step) { return n <= 0 ? step : climb(n - 1, step + 1); }

static void walk(const char *a, int n) {
  if (n > 100)
    return;
  putchar(a[n]); // psi: not-proved out-of-bounds
  walk(a, n + 1);
}

void recursions(int n) {
  if (more())
    putchar(slots[climb(n, 0)]); // psi: not-proved out-of-bounds
  else
    walk(slots, 0);
}
