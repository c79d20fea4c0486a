// A library function that is called through a pointer is checked at the call.
#include <stdlib.h>
#include <string.h>

static void ignore(void *block) {}
static size_t (*const measure)(const char *) = strlen;

size_t good(void) { return measure("text"); } // psi: proved null-dereference
size_t bad(void) { return measure(NULL); }    // psi: failed null-dereference

void either(void) {
  void (*release)(void *) = rand() ? free : ignore;
  int local;
  release(&local); // psi: failed invalid-free
}

static void *(*allocate)(size_t) = malloc;
void kept(void) { free(allocate(1)); } // psi: proved memory-leak
void lost(void) { allocate(1); }       // psi: failed memory-leak
