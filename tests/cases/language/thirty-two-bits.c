// Pointers and long of 32 bits.
// psi-flags: --target=thumbv7m-none-eabi -ffreestanding
#include <stddef.h>

void *malloc(size_t), free(void *);
int printf(const char *, ...);
long long time(long long *);

void size_wraps(size_t count) {
    if (count != 0x40000001)
        return;
    int *cells = malloc(count * sizeof *cells);
    if (cells) {
        cells[0] = 0; // psi: proved out-of-bounds
        cells[1] = 0; // psi: failed out-of-bounds
    }
    free(cells);
}

long seconds(long days) {
    return days == 30000 ? days * 86400 : 0; // psi: failed signed-overflow
}

int plain_char_is_unsigned(char c) {
    static const char table[256] = {0};
    return table[(int)c]; // psi: proved out-of-bounds
}

void printed(long long wide) {
    printf("%lld %lu", wide, sizeof wide); // psi: proved format-string
    printf("%ld", wide); // psi: failed format-string
}

int time_is_wider_than_long(void) {
    return 1 / (time(NULL) <= 0x7FFFFFFF); // psi: not-proved division-by-zero
}
