// Witnesses pass loops of any length, but never rest on how long unseen code keeps one going.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct point { int x, y; };
struct cursor { long position; };
void use(const void *data);

void one_past_a_long_array(void) {
    static char cells[3000000];
    for (int i = 0; i <= 3000000; i++)
        cells[i] = 1; // psi: failed out-of-bounds
}

int counts_past_the_type(void) {
    int total = 0;
    for (long i = 0; i < 3000000000; i++)
        total++; // psi: failed signed-overflow
    return total;
}

int remembers_what_it_wrote(void) {
    struct point points[5000];
    for (int i = 4999; i >= 0; i--) {
        points[i].x = i;
        points[i].y = 1;
    }
    return points[77].y / (points[4321].x - 4321); // psi: failed division-by-zero
}

int half_is_unwritten(void) {
    int cells[4000];
    for (int i = 0; i < 2000; i++)
        cells[i] = 0;
    int first = cells[1999]; // psi: not-failed uninitialized-read
    return first + cells[2000]; // psi: failed uninitialized-read
}

void counter_in_memory(void) {
    static char cells[100000];
    struct cursor cursor = {0}, *volatile p = &cursor;
    while (p->position < 100001)
        cells[p->position++] = 0; // psi: failed out-of-bounds
}

void reads_a_line(void) {
    char line[4096];
    int length = 0, c;
    while ((c = getchar()) != EOF && c != '\n')
        line[length++] = (char)c; // psi: failed out-of-bounds
    use(line);
}

void copies_by_hand(void) {
    char copy[2048], *to = copy;
    const char *from = getenv("NAME");
    while (from && *from)
        *to++ = *from++; // psi: failed out-of-bounds
    use(copy);
}

void last_turn_for_every_count(int n) {
    if (n < 1)
        return;
    char *cells = malloc(n);
    for (int i = 0; cells && i <= n; i++)
        cells[i] = 0; // psi: failed out-of-bounds
    free(cells);
}

void count_is_the_callers(int n) {
    char cells[3];
    for (int i = 0; i < n; i++)
        cells[i] = 0; // psi: not-failed out-of-bounds
    use(cells);
}

void count_at_its_limit(int n) {
    char cells[300];
    if (n > 301)
        return;
    for (int i = 0; i < n; i++)
        cells[i] = 0; // psi: failed out-of-bounds
    use(cells);
}

void text_is_the_callers(const char *from) {
    char copy[2], *to = copy;
    while (*from)
        *to++ = *from++; // psi: not-failed out-of-bounds
    use(copy);
}

void steps_over_its_end(void) {
    for (unsigned i = 1; i != 100; i += 2) // psi: failed infinite-loop
        ;
}

void goes_round(void) {
    for (int i = 0; i >= 0; i = (i + 1) % 100) // psi: failed infinite-loop
        printf("%d\n", i);
}

void step_from_input(void) {
    int step = rand() % 4;
    for (int i = 0; i < 10; i += step) // psi: failed infinite-loop
        ;
}

void forgets_to_move(int n) {
    while (n > 0) // psi: failed infinite-loop
        if (n > 5)
            n--;
}

void step_is_the_callers(unsigned step) {
    for (unsigned i = 0; i < 10; i += step) // psi: not-failed infinite-loop
        ;
}

void waits_for_a_device(volatile int *ready) {
    while (!*ready) // psi: not-failed infinite-loop
        ;
}

// The members are read again after unseen code may have changed them.
struct tanks { unsigned full, spare; };
int goOn(void);

void pump(struct tanks *t) {
  do { // psi: unproved infinite-loop
    const unsigned amount = t->spare < 16 ? t->spare : 16;
    t->spare -= amount;
    t->full += amount;
  } while (goOn());
}
