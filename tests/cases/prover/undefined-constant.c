// A guess that divides by a counter has no value, and no variable, where the counter starts at zero.
#include <assert.h>
#include <stddef.h>

int more(void);

void grows(void) {
  size_t count = 0;
  while (more()) {
    if (count > 0 && (size_t)-1 / count < 8) // psi: proved division-by-zero
      return;
    count++;
  }
  if (count > 0)
    assert(1000 / count > 3); // psi: not-proved assert; proved division-by-zero
}
