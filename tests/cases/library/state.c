// Variables of the library that its functions change.
#include <assert.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <time.h>

extern char **environ;

void kept_errno(double x) {
  int *error = &errno;
  *error = 0;
  assert(*error == 0); // psi: proved assert
  strtol("99999999999999999999", NULL, 10);
  assert(*error == 0); // psi: not-proved assert
  *error = 0;
  (void)log(x);
  assert(*error == 0); // psi: not-proved assert
}

void zone(time_t now) {
  long before = timezone;
  assert(timezone == before); // psi: proved assert
  tzset();
  assert(timezone == before); // psi: unproved assert
}

void zone_by_conversion(time_t now) {
  int before = daylight;
  localtime(&now);
  assert(daylight == before); // psi: unproved assert
}

void environment(void) {
  char *first = environ[0];
  unsetenv("HOME");
  assert(environ[0] == first); // psi: unproved assert
}
