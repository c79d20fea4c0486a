// No witness rests on what the search has to make up about a value from unseen code.
#include <limits.h>
#include <stdint.h>
#include <stdlib.h>

static int table[64];

int address_as_index(void *token) {
    return table[(uintptr_t)token]; // psi: unproved out-of-bounds
}

enum colour { RED, GREEN };

int every_enumerator(enum colour colour) {
    int weight;
    switch (colour) {
    case RED: weight = 1; break;
    case GREEN: weight = 2; break;
    }
    return weight; // psi: unproved uninitialized-read
}

int one_is_missing(enum colour colour) {
    int weight;
    switch (colour) {
    case RED: weight = 1; break;
    }
    return weight; // psi: failed uninitialized-read
}

int input_is_no_enumerator(void) {
    int weight;
    switch ((enum colour)rand()) {
    case RED: weight = 1; break;
    case GREEN: weight = 2; break;
    }
    return weight; // psi: failed uninitialized-read
}

int only_by_wrapping(unsigned bits) {
    int word;
    if ((bits + 63) / 64 != 0)
        word = 0;
    return bits != 0 ? word : 0; // psi: unproved uninitialized-read
}

int wraps_where_singled_out(unsigned bits) {
    return bits == UINT_MAX ? 1 / (bits + 1) : 0; // psi: failed division-by-zero
}

static unsigned long one_word[1];
void set_word(unsigned long value) { one_word[0] = value; }

unsigned long first_set(unsigned long bits) {
    unsigned long index = 0, word;
    for (word = one_word[0]; !word; word = one_word[index]) { // psi: unproved out-of-bounds
        if ((index + 1) * 64 >= bits)
            return bits;
        index++;
    }
    return word;
}

int limit_of_a_type(unsigned long i) {
    return i > INT_MAX ? 0 : table[i]; // psi: unproved out-of-bounds
}

int error_value(unsigned i) {
    return i == UINT_MAX ? table[i] : 0; // psi: failed out-of-bounds
}

int limit_of_a_type_met_earlier(unsigned long i) {
    if (i > INT_MAX || i + 8 <= INT_MAX)
        return 0;
    return table[i]; // psi: unproved out-of-bounds
}

struct volume { int pages; struct volume *parent; };
static struct volume spare;

static struct volume *parent_or_spare(struct volume *volume) { return volume ? volume->parent : &spare; }

int tests_what_a_result_points_to(struct volume *volume) {
    if (parent_or_spare(volume)->pages > 0)
        return 0;
    return volume->pages; // psi: unproved null-dereference
}

__attribute__((section(".text.early"))) static int in_a_section(int i) {
    return i <= 1000 ? table[i] : 0; // psi: proved out-of-bounds
}

int calls_into_a_section(void) { return in_a_section(0); }

__attribute__((section(".text.reset"))) static int run_by_its_section(int i) {
    return i <= 1000 ? table[i] : 0; // psi: failed out-of-bounds
}
