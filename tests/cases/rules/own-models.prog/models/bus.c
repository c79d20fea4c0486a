#include <string.h>

enum { IS_OPEN = 16 };

void bus_open(void *bus) { __psi_set(IS_OPEN, bus, 1); }

int bus_read(void *bus, void *to, size_t size) {
    __psi_require(__psi_get(IS_OPEN, bus), "assert", "the bus must be open");
    if (__psi_input_bool("the bus times out"))
        return -1;
    memset(to, 0, size);
    __psi_overwrite(to, size, 1, __psi_from_input);
    return 0;
}
