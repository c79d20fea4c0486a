// With use-after-free off, a freed block may be read, and may hold anything.
// psi-args: --checks=assert
#include <assert.h>
#include <stdlib.h>

void reads_freed(void) {
  int *gone = malloc(sizeof *gone), *kept = malloc(sizeof *kept);
  if (!gone || !kept)
    abort();
  *gone = *kept = 5;
  free(gone);
  assert(*kept == 5); // psi: proved assert
  assert(*gone == 5); // psi: not-proved assert
}
