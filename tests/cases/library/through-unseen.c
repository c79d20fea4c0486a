// Unseen code that is handed a library function may call it with anything.
#include <string.h>

void enrol(size_t (*measure)(const char *));

static void relay(size_t (*measure)(const char *)) { enrol(measure); }
void lend(void) { relay(strlen); } // psi: unproved null-dereference
