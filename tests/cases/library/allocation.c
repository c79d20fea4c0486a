// Both outcomes of each allocation.
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int zeroed(unsigned count) {
    int *numbers = count ? calloc(count, sizeof *numbers) : NULL; // psi: proved memory-leak
    if (numbers == NULL)
        return 0;
    int last = numbers[count - 1]; // psi: proved out-of-bounds; proved uninitialized-read
    free(numbers);
    return last;
}

int not_zeroed(void) {
    int *cell = malloc(sizeof *cell);
    int value = cell ? *cell : 0; // psi: failed uninitialized-read
    free(cell);
    return value;
}

void grown_carelessly(void) {
    char *block = malloc(4); // psi: failed memory-leak
    block = realloc(block, 8);
    free(block);
}

void grown_with_care(void) {
    char *block = malloc(4); // psi: proved memory-leak
    char *larger = realloc(block, 8); // psi: proved memory-leak
    if (larger == NULL) {
        free(block); // psi: proved double-free
        return;
    }
    larger[7] = 0; // psi: proved out-of-bounds
    free(larger);
}

void old_block_is_gone(void) {
    char *block = malloc(4);
    if (block == NULL)
        return;
    char *larger = realloc(block, 8);
    *block = 0; // psi: failed use-after-free
    free(larger ? larger : block);
}

void released_by_unseen_rules(void *block) {
    free(block); // psi: unproved invalid-free; unproved double-free
}

void not_from_the_heap(int which) {
    static int counter;
    char local[4];
    if (which == 1)
        free(local); // psi: failed invalid-free
    if (which == 2)
        free(&counter); // psi: failed invalid-free
    free(NULL); // psi: proved invalid-free
}

void lines(void) {
    char *line = NULL;
    size_t size = 0;
    long length = getline(&line, &size, stdin); // psi: proved memory-leak
    if (length > 0)
        line[length - 1] = '\0'; // psi: proved out-of-bounds; proved null-dereference
    free(line);
}

static void apply(void (*release)(void *), void *block) { release(block); }

char released_through_a_pointer(void) {
    char *block = calloc(1, 1);
    if (block == NULL)
        return 0;
    apply(free, block);
    return *block; // psi: failed use-after-free
}

static int ascending(const void *a, const void *b) {
    return *(const char *)a - *(const char *)b; // psi: not-failed out-of-bounds
}

void sorted(int which) {
    char letters[3] = {'c', 'a', 'b'};
    qsort(letters, 3, 1, ascending); // psi: proved out-of-bounds
    if (which == 1)
        assert(letters[0] == 'c'); // psi: failed assert
    if (which == 2)
        qsort(letters, 4, 1, ascending); // psi: failed out-of-bounds
}
