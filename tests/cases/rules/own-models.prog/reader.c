// A user's models stand in for unseen functions, and may keep a protocol of their own.
#include <stddef.h>

void bus_open(void *bus);
int bus_read(void *bus, void *to, size_t size);

int reads(int which) {
    char bus, byte, pair[2];
    if (which == 1)
        bus_read(&bus, &byte, 1); // psi: failed assert
    bus_open(&bus);
    if (which == 2)
        bus_read(&bus, pair, 3); // psi: failed out-of-bounds
    if (bus_read(&bus, &byte, 1) != 0) // psi: proved assert; proved out-of-bounds
        return byte; // psi: failed uninitialized-read
    return 100 / byte; // psi: proved uninitialized-read; failed division-by-zero
}

void on_any_bus(void *bus, char *to) {
    bus_read(bus, to, 1); // psi: unproved assert
}
