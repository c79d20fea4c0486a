// A witness chooses input: numbers, text and its length.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const unsigned char divisors[40] = {[0 ... 29] = 3, [31 ... 39] = 7};

static int from_a_table(void) {
    return 100 / divisors[rand() % 40]; // psi: failed division-by-zero
}

static int parsed(void) {
    char line[16];
    int slots[10] = {0};
    if (!fgets(line, sizeof line, stdin))
        return 0;
    int i = atoi(line);
    if (i >= 0 && i < 10)
        return slots[i]; // psi: not-failed out-of-bounds
    if (i > 0 && i < 1000)
        return slots[i]; // psi: failed out-of-bounds
    return i + 1; // psi: failed signed-overflow
}

static int keyword(const char *word) {
    int *p = NULL;
    return strcmp(word, "crash") == 0 ? *p : 0; // psi: failed null-dereference
}

static int header(void) {
    struct { unsigned short magic; unsigned kind : 3, size : 9; } h;
    char body[300];
    if (read(0, &h, sizeof h) != sizeof h || h.magic != 0x5053 || h.kind != 5)
        return 0;
    return (int)read(0, body, h.size); // psi: failed out-of-bounds
}

static int not_terminated(void) {
    char text[8];
    return read(0, text, sizeof text) == sizeof text ? puts(text) : 0; // psi: failed unterminated-string
}

int main(int argc, char **argv) {
    switch (argc) {
    case 1: return puts(argv[1]); // psi: failed null-dereference
    case 2: return keyword(argv[1]);
    case 3: return printf(argv[2]); // psi: failed format-string
    case 4: return from_a_table();
    case 5: return parsed();
    case 6: return header();
    default: return not_terminated() + *argv[0]; // psi: not-failed null-dereference
    }
}
