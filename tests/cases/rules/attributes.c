// What declarations already say.
#include <stddef.h>
#include <stdlib.h>

void show(const char *text) __attribute__((nonnull));
int *table(void) __attribute__((returns_nonnull));
void *arena_get(size_t count, size_t size) __attribute__((malloc, alloc_size(1, 2)));
void mix(unsigned char block[static 16]);

struct list {
    int count;
    int items[] __attribute__((counted_by(count)));
};

void passed_null(void) {
    show("text"); // psi: proved null-dereference
    show(getenv("NAME")); // psi: failed null-dereference
}

__attribute__((nonnull)) int relies_on_callers(int *p) {
    return *p; // psi: proved null-dereference
}

int never_null(void) {
    return *table(); // psi: proved null-dereference
}

void sized(int which) {
    int *numbers = arena_get(4, sizeof *numbers);
    if (numbers == NULL)
        return;
    numbers[3] = 0; // psi: proved out-of-bounds
    if (which == 1)
        numbers[4] = 0; // psi: failed out-of-bounds
}

int last_of(const int row[static 3]) {
    return row[2]; // psi: proved out-of-bounds; proved null-dereference
}

void too_short(void) {
    unsigned char half[8] = {0};
    mix(half); // psi: failed out-of-bounds
}

int counted(struct list *list, int i) {
    if (i >= 0 && i < list->count)
        return list->items[i]; // psi: proved out-of-bounds
    if (i == list->count)
        return list->items[i]; // psi: failed out-of-bounds
    return 0;
}
