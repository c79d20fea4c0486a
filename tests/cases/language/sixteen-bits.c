// An int of 16 bits, in operators and in the library.
// psi-flags: --target=avr -ffreestanding
#include <stddef.h>
#include <stdint.h>

int sprintf(char *, const char *, ...), sscanf(const char *, const char *, ...), printf(const char *, ...), rand(void);
void *malloc(size_t), free(void *);
size_t strlen(const char *);
uint32_t ntohl(uint32_t);

int product(uint8_t a, uint8_t b) {
    if (a == 200 && b == 200)
        return a * b; // psi: failed signed-overflow
    return a + b; // psi: proved signed-overflow
}

unsigned shifted(unsigned by) {
    return by == 16 ? 1u << by : 0; // psi: failed invalid-shift
}

void printed(int n, long wide, double real) {
    char fits[7], tight[6];
    sprintf(fits, "%d", n); // psi: proved string-overflow
    printf("%ld %f %zu", wide, real, sizeof n); // psi: proved format-string
    if (n == -10000)
        sprintf(tight, "%d", n); // psi: failed string-overflow
    printf("%d", wide); // psi: failed format-string
}

long scanned(void) {
    struct { long number, after; } pair = {0, 1};
    sscanf("70000", "%ld", &pair.number); // psi: proved format-string; proved out-of-bounds
    return 1 / pair.after + 1 / (pair.number - 70000); // psi: failed division-by-zero
}

void allocated(void) {
    int *cells = malloc(4 * sizeof *cells); // psi: proved memory-leak
    if (cells)
        cells[3] = 1 / (ntohl(0x01020304) == 0x04030201); // psi: proved out-of-bounds; proved division-by-zero
    free(cells);
}
