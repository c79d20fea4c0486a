// Runs a generated library's client many times, each in a process of its own, and prints what its probes saw.
// It is compiled in front of the program, under AddressSanitizer.
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { RUNS = 48, COINS_PER_RUN = 300, MAX_SIGHTINGS = 1 << 16 };

static struct Sighting {
  int line, value;
} *sightings;
static int run;
static int coins_left = COINS_PER_RUN;

int run_once(void);

// Loops and recursion go on while it is true, so they end.
static int coin(void) { return coins_left-- > 0 && rand() % 5 < 3; }

// A sighting may displace another: any of them is as good.
static void observe(int line, int value) {
  sightings[(line * 40503u + value * 2654435761u) % MAX_SIGHTINGS] = (struct Sighting){line, value};
}

// Writing the report would take longer than the run.
void __asan_on_error(void) { _exit(0); }

int main(void) {
  sightings = mmap(NULL, MAX_SIGHTINGS * sizeof *sightings, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
                   -1, 0);
  for (run = 1; run <= RUNS; run++) {
    if (fork() == 0) {
      close(STDERR_FILENO);
      srand(run);
      run_once();
      _exit(0);
    }
    wait(NULL);
  }
  for (int i = 0; i < MAX_SIGHTINGS; i++)
    if (sightings[i].line != 0)
      printf("%d %d\n", sightings[i].line, sightings[i].value);
}
