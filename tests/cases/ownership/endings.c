// What still holds a block when the program, or one of its threads, ends.
// psi-args: --whole-program
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static void overwritten(void) {
  char *text = malloc(1); // psi: not-proved memory-leak
  if (rand()) {
    text = NULL;
    exit(1);
  }
  free(text);
}

static void overwritten_descriptor(void) {
  int file = open("a", 0); // psi: not-proved resource-leak
  if (rand()) {
    do {
      file = -1;
    } while (0);
    exit(1);
  }
  close(file);
}

static void still_held(void) {
  int code = 0;
  char *text = malloc(1); // psi: proved memory-leak
  if (rand()) {
    const char *message = "no";
    puts(message);
    code = 2;
    exit(code);
  }
  free(text);
}

static _Thread_local char *scratch;
static _Thread_local struct {
  char *text;
} box;
static char *handed;

static void *returns(void *unused) {
  scratch = malloc(1); // psi: not-proved memory-leak
  return NULL;
}

static void fill(void) {
  if (box.text == NULL)
    box.text = malloc(1); // psi: not-proved memory-leak
}

static void *exits(void *unused) {
  fill();
  pthread_exit(NULL);
}

static void *gives(void *unused) {
  if (handed == NULL)
    handed = malloc(1); // psi: not-proved memory-leak
  return NULL;
}

static void *takes(void *unused) {
  scratch = handed;
  handed = NULL;
  return NULL;
}

int main(void) {
  overwritten();
  overwritten_descriptor();
  still_held();
  pthread_t thread;
  pthread_create(&thread, NULL, returns, NULL);
  pthread_create(&thread, NULL, exits, NULL);
  pthread_create(&thread, NULL, gives, NULL);
  pthread_create(&thread, NULL, takes, NULL);
  return 0;
}
