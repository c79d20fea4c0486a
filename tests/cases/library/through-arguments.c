// The address of a library function is followed through arguments, and is not all that they may be.
#include <assert.h>
#include <stdlib.h>
#include <string.h>

static size_t nine(const char *text) { return 9; }

static size_t only(size_t (*measure)(const char *)) { return measure("text"); } // psi: proved null-dereference
static size_t relay(size_t (*measure)(const char *)) { return only(measure); }
void fourAlways(void) { assert(relay(strlen) == 4); } // psi: proved assert

static size_t shared(size_t (*measure)(const char *)) {
  const size_t size = measure("text");
  assert(size == 4); // psi: failed assert
  return size;
}
size_t both(void) { return shared(strlen) + shared(nine); }

void exported(size_t (*measure)(const char *)) {
  if (measure)
    assert(measure("text") == 4); // psi: unproved assert
}
void passToExported(void) { exported(strlen); }

static void taken(size_t (*measure)(const char *)) {
  if (measure)
    assert(measure("text") == 4); // psi: unproved assert
}
void (*const hook)(size_t (*)(const char *)) = taken;
void passToTaken(void) { taken(strlen); }

static size_t ofNull(size_t (*measure)(const char *)) {
  return measure(NULL); // psi: failed null-dereference
}
size_t passNull(void) { return ofNull(rand() ? strlen : nine); }

static const struct way {
  const char *name;
  size_t (*measure)(const char *);
} ways[] = {{"length", strlen}, {"nine", nine}};

void fromTable(void) {
  const struct way *way = &ways[rand() & 1];
  assert(way->measure("text") == 4); // psi: failed assert
}
