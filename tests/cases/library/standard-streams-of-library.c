// An entry point may find a standard stream closed, but no witness may rest on that.
#include <stdio.h>

void finish(void) { fclose(stdout); } // psi: unproved double-free
void greet(void) { puts("hello"); }   // psi: unproved use-after-free
void warn_of(void) { fputs("careful", stderr); } // psi: proved use-after-free
