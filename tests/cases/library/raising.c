// A call of raise runs handlers, but shows no writes of a function that no handler calls.
#include <assert.h>
#include <signal.h>

static int mode;

static void stop(void) {
  int before = mode;
  raise(SIGUSR1);
  assert(mode == before); // psi: proved assert
}

static void handle(int number) { stop(); }

int main(int argc, char **argv) {
  mode = argc;
  signal(SIGINT, handle);
  stop();
  return 0;
}
