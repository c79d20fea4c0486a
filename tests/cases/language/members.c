// An array inside a struct is its own buffer.
#include <string.h>

struct record { char name[4]; int first[0]; int a, b; char tail[1]; };

static struct record kept;
static char *const name = kept.name;

int through_a_static_pointer(void) {
    return name[5]; // psi: not-proved out-of-bounds
}

void by_name(int which) {
    struct { struct record head; char rest[8]; } longer;
    memset(longer.head.first, 0, 2 * sizeof(int)); // psi: proved out-of-bounds
    longer.head.tail[4] = 0; // psi: proved out-of-bounds
    if (which == 1)
        longer.head.name[4] = 0; // psi: failed out-of-bounds
}
