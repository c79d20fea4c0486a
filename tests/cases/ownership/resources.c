// Streams and descriptors.
// psi-args: --checks=resource-leak
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

struct link { int in, out; };

static void close_if_open(int descriptor) {
    if (descriptor != -1)
        close(descriptor);
}

void by_a_wrapper(const char *path) { close_if_open(open(path, O_RDONLY)); } // psi: proved resource-leak

void forgets_descriptor_zero(const char *path) {
    int descriptor = open(path, O_RDONLY); // psi: unproved resource-leak
    if (descriptor > 0)
        close(descriptor);
}

FILE *as_a_stream(const char *path) {
    int descriptor = open(path, O_RDONLY); // psi: proved resource-leak
    if (descriptor < 0)
        return NULL;
    FILE *stream = fdopen(descriptor, "r"); // psi: proved resource-leak
    if (!stream)
        close(descriptor);
    return stream;
}

FILE *trusts_fdopen(const char *path) {
    return fdopen(open(path, O_RDONLY), // psi: not-proved resource-leak
                  "r");
}

int connect_both(struct link *link) {
    int ends[2];
    if (pipe(ends) != 0) // psi: proved resource-leak
        return -1;
    link->in = ends[0];
    link->out = ends[1];
    return 0;
}

int one_end(void) {
    int ends[2];
    return pipe(ends) != 0 ? -1 : ends[0]; // psi: not-proved resource-leak
}

void reopened(const char *path) {
    FILE *stream = fopen(path, "r"); // psi: not-proved resource-leak
    stream = fopen(path, "w"); // psi: proved resource-leak
    if (stream)
        fclose(stream);
}
