// psi-args: --whole-program
#include <stdio.h>
#include <stdlib.h>

static void finish(FILE *stream) { fclose(stream); } // psi: not-proved double-free

int main(int argc, char **argv) {
  puts("before"); // psi: proved use-after-free
  FILE *log = fopen("log", "w");
  if (log == NULL)
    return 1;
  fclose(stdout);
  fputs("still open", stderr); // psi: proved use-after-free
  fputs("still open", log);    // psi: proved use-after-free
  fclose(log);                 // psi: proved double-free
  if (argc == 2)
    fputs("closed", stdout); // psi: failed use-after-free
  if (argc == 3)
    printf("closed"); // psi: failed use-after-free
  if (argc == 4)
    fclose(stdout); // psi: failed double-free
  finish(stdin);
  if (argc == 5)
    finish(stdin);
  return getchar(); // psi: failed use-after-free
}
