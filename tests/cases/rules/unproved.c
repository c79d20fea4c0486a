// What depends on unseen code is neither proved nor failed.
// psi-args: --setuid
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void unseen(void *);
int more(void);

int accessed(int *cells, int index) {
    return cells[index]; // psi: unproved null-dereference; unproved out-of-bounds; unproved use-after-free; unproved uninitialized-read
}

int divided(int divisor) {
    return 100 / divisor; // psi: unproved division-by-zero
}

void freed_unless_told(void) {
    char *block = malloc(1); // psi: unproved memory-leak
    FILE *file = tmpfile(); // psi: unproved resource-leak
    char *blocks[2] = {0};
    FILE *files[2] = {0};
    int slot = more() & 1;
    blocks[slot] = block;
    files[slot] = file;
    if ((double)slot * 0.5 < 2.0) {
        free(blocks[slot]);
        if (file)
            fclose(files[slot]);
    }
}

void runs_for_any_caller(void) {
    system("id"); // psi: unproved privileged-exec
}

void waits(void) {
    while (more()) { // psi: unproved infinite-loop
    }
}
