// Invariants of structs that only this file builds and changes.
#include <stdlib.h>
#include <string.h>

struct vector {
  int *data;
  size_t length, capacity;
};

struct vector *vector_new(size_t capacity) {
  if (capacity == 0 || capacity > 4096)
    return NULL;
  struct vector *v = malloc(sizeof *v);
  if (!v)
    return NULL;
  v->length = 0;
  v->capacity = capacity;
  v->data = malloc(capacity * sizeof *v->data);
  if (!v->data) {
    free(v);
    return NULL;
  }
  return v;
}

static int grow(struct vector *v) {
  if (v->capacity > 1 << 20)
    return 0;
  int *data = realloc(v->data, 2 * v->capacity * sizeof *data);
  if (!data)
    return 0;
  v->data = data;
  v->capacity *= 2;
  return 1;
}

int vector_push(struct vector *v, int item) {
  if (v->length == v->capacity && !grow(v))
    return 0;
  int *data = v->data;
  size_t at = v->length++;
  data[at] = item; // psi: proved out-of-bounds; proved null-dereference
  return 1;
}

int vector_get(const struct vector *v, size_t index) {
  const int *data = v->data;
  if (index >= v->length)
    return 0;
  return data[index]; // psi: proved out-of-bounds; proved null-dereference
}

int vector_past(const struct vector *v) {
  const int *data = v->data;
  size_t length = v->length;
  return data[length]; // psi: not-proved out-of-bounds
}

size_t vector_bucket(const struct vector *v, size_t hash) {
  return hash % v->capacity; // psi: proved division-by-zero
}

void vector_free(struct vector *v) {
  free(v->data);
  v->data = NULL;
  free(v);
}

struct queue {
  unsigned first;
  char slots[8];
};

struct queue *queue_new(void) { return calloc(1, sizeof(struct queue)); }

void queue_clear(struct queue *q) { memset(q, 0, sizeof *q); }

void queue_turn(struct queue *q) { q->first = q->first == 7 ? 0 : q->first + 1; }

char queue_first(const struct queue *q) {
  struct queue copy = *q;
  return copy.slots[copy.first]; // psi: proved out-of-bounds
}

// One writer breaks the relation.
struct text {
  char *bytes;
  size_t used, size;
};

int text_start(struct text *t) {
  char *bytes = malloc(10);
  if (!bytes)
    return 0;
  t->bytes = bytes;
  t->used = 0;
  t->size = 10;
  return 1;
}

void text_skip(struct text *t) { t->used++; }

char text_last(const struct text *t) {
  const char *bytes = t->bytes;
  size_t used = t->used;
  return used ? bytes[used - 1] : 0; // psi: not-proved out-of-bounds
}

// Raw bytes may put anything there.
struct packet {
  int kind;
};

void packet_clear(struct packet *p) { p->kind = 0; }
void packet_read(struct packet *p, const char *wire) { memcpy(p, wire, sizeof *p); }

int packet_weight(const struct packet *p) {
  static const int weights[2] = {1, 2};
  int kind = p->kind;
  return weights[kind]; // psi: unproved out-of-bounds
}

struct node {
  struct node *next;
  int value;
};
static struct node *list;

void list_add(int value) {
  struct node *node = malloc(sizeof *node);
  if (!node)
    return;
  node->value = value;
  node->next = list;
  list = node;
}

int list_has(int value) {
  for (const struct node *node = list; node; node = node->next) // psi: proved out-of-bounds
    if (node->value == value)                                   // psi: proved out-of-bounds
      return 1;
  return 0;
}
