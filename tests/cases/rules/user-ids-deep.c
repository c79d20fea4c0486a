// psi-args: --setuid --whole-program
// A drop for good reaches an exec through any number of calls and unseen code; one for a while does not.
#include <stdlib.h>
#include <unistd.h>

void unseen(void);

#define LAYER(outer, inner)                                                                                  \
  static void outer(void) {                                                                                  \
    unseen();                                                                                                \
    inner();                                                                                                 \
  }
#define LAYERS(name)                                                                                         \
  LAYER(name##1, name) LAYER(name##2, name##1) LAYER(name##3, name##2) LAYER(name##4, name##3)               \
  LAYER(name##5, name##4) LAYER(name##6, name##5)

static void late(void) {
  unseen();
  system("id"); // psi: proved privileged-exec
}
LAYERS(late)

static void early(void) {
  unseen();
  system("id"); // psi: not-proved privileged-exec
}
LAYERS(early)

int main(void) {
  if (seteuid(getuid()) != 0)
    return 1;
  early6();
  if (setresuid(getuid(), getuid(), getuid()) != 0)
    return 1;
  late6();
  return 0;
}
