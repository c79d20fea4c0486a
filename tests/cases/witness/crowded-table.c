// A pointer with too many targets makes them all count as escaped, yet unseen code cannot call these.
#include <stddef.h>

#define TEN(f, n) f(n##0) f(n##1) f(n##2) f(n##3) f(n##4) f(n##5) f(n##6) f(n##7) f(n##8) f(n##9)
#define HUNDRED(f, n) TEN(f, n##0) TEN(f, n##1) TEN(f, n##2) TEN(f, n##3) TEN(f, n##4) TEN(f, n##5) TEN(f, n##6) \
  TEN(f, n##7) TEN(f, n##8) TEN(f, n##9)
#define MANY(f) HUNDRED(f, a) HUNDRED(f, b) HUNDRED(f, c) HUNDRED(f, d) HUNDRED(f, e) HUNDRED(f, g) HUNDRED(f, h) \
  HUNDRED(f, i) HUNDRED(f, j) HUNDRED(f, k) HUNDRED(f, l)
#define DEFINE(name) static int name(const int *p) { return 0; }
#define LIST(name) {#name, name},

MANY(DEFINE)

static int careful(const int *p) {
  const int missing = p == NULL ? 1 : 0;
  if (missing)
    return *p; // psi: not-failed null-dereference
  return 0;
}

static int enrolled(const int *p) {
  if (p == NULL)
    return *p; // psi: failed null-dereference
  return 0;
}

struct command {
  const char *name;
  int (*run)(const int *);
};
static const struct command commands[] = {MANY(LIST){"careful", careful}};
static const struct command hooks[] = {{"enrolled", enrolled}};

int dispatch(unsigned index) {
  const int value = 0;
  return index < sizeof commands / sizeof *commands ? commands[index].run(&value) : 0;
}

void enrol(int (*run)(const int *));
void start(void) { enrol(hooks[0].run); }
