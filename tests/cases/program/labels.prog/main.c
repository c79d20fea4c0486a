// psi-args: --whole-program
#include <assert.h>

static int own;
extern int own_again __asm__("own");
extern int other;
extern int other_again __asm__("other");
int divide(int);
int divide_again(int) __asm__("divide");

static int halve(int by) { return 8 / by; } // psi: not-proved division-by-zero
int halve_again(int) __asm__("halve");

int main(int argc, char **argv) {
  own = other = 1;
  own_again = other_again = 2;
  if (argc == 2)
    assert(own == 1); // psi: not-proved assert
  if (argc == 3)
    assert(other == 1); // psi: not-proved assert
  if (argc == 4)
    return halve(2) + halve_again(0);
  return divide(1) + divide_again(0);
}
