// Loops that no test ends, but a signal or errno does.
#include <assert.h>
#include <errno.h>
#include <signal.h>
#include <unistd.h>

static void leave(int number) { _exit(0); }

void awaits(void) {
  int goesOn = 1;
  signal(SIGALRM, leave);
  alarm(1);
  while (goesOn) // psi: unproved infinite-loop
    pause();
}

void raises(void) {
  int goesOn = 1;
  while (goesOn) // psi: unproved infinite-loop
    raise(SIGKILL);
}

void kills(void) {
  int goesOn = 1;
  while (goesOn) // psi: unproved infinite-loop
    kill(getpid(), SIGTERM);
}

void closesNothing(void) {
  errno = 0;
  while (errno == 0) // psi: not-failed infinite-loop
    close(-1);
}

void outlivesItsParent(void) {
  const int parent = getppid();
  while (getppid() == parent) // psi: unproved infinite-loop
    usleep(1000);
}

void asksTooLittleRoom(void) {
  char path[1];
  errno = 0;
  while (errno == 0) // psi: unproved infinite-loop
    getcwd(path, sizeof path);
}

int faultsAfterErrno(void) {
  errno = 0;
  close(-1);
  return 1 / (errno - EBADF); // psi: failed division-by-zero
}

static int noted;
static void note(int number) { noted = 1; }

void handlerRuns(void) {
  signal(SIGUSR1, note);
  noted = 0;
  raise(SIGUSR1);
  assert(noted == 0); // psi: unproved assert
}
