// Streams and descriptors.
#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

int unchecked(void) {
    FILE *file = fopen("data", "r");
    int c = fgetc(file); // psi: failed null-dereference
    fclose(file);
    return c;
}

void after_closing(int which) {
    FILE *file = tmpfile(); // psi: proved resource-leak
    if (file == NULL)
        return;
    fclose(file); // psi: proved double-free; proved invalid-free
    if (which == 1)
        fputs("late", file); // psi: failed use-after-free
    if (which == 2)
        fclose(file); // psi: failed double-free
}

void standard_or_opened(const char *path) {
    FILE *out = path ? fopen(path, "w") : stdout; // psi: proved resource-leak
    if (out == NULL)
        return;
    fputs("done\n", out); // psi: proved null-dereference
    if (path)
        fclose(out);
    fputs("done\n", stderr); // psi: proved null-dereference; proved use-after-free
}

int descriptor_closed(void) {
    int fd = open("data", O_RDONLY); // psi: proved resource-leak
    if (fd < 0)
        return -1;
    return close(fd); // psi: proved double-free
}

int descriptor_lost(void) {
    char byte;
    int fd = open("data", O_RDONLY); // psi: failed resource-leak
    if (fd < 0 || read(fd, &byte, 1) != 1)
        return -1;
    close(fd);
    return byte; // psi: proved uninitialized-read
}

void descriptor_closed_twice(void) {
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    close(fd);
    close(fd); // psi: failed double-free
}

FILE *handed_to_a_stream(void) {
    int fd = open("data", O_RDONLY); // psi: proved resource-leak
    if (fd < 0)
        return NULL;
    FILE *file = fdopen(fd, "r");
    if (file == NULL)
        close(fd);
    return file;
}

void received(int fd, int which) {
    char text[16];
    long length = recv(fd, text, which == 1 ? sizeof text : sizeof text - 1, 0); // psi: proved out-of-bounds
    if (length < 0)
        return;
    if (which == 1)
        text[length] = '\0'; // psi: failed out-of-bounds
    else
        text[length] = '\0'; // psi: proved out-of-bounds
}

void items(FILE *file) {
    int numbers[4];
    size_t count = fread(numbers, sizeof *numbers, 4, file); // psi: proved out-of-bounds
    assert(count <= 4); // psi: proved assert
    fread(numbers, sizeof numbers, 4, file); // psi: failed out-of-bounds
}

int digit_value(void) {
    static const int squares[10] = {0, 1, 4, 9, 16, 25, 36, 49, 64, 81};
    int c = getchar();
    return isdigit(c) ? squares[c - '0'] : 0; // psi: proved out-of-bounds
}

int not_a_character(void) {
    return isalpha(rand()); // psi: failed out-of-bounds
}

void errno_changes(const char *text) {
    errno = 0;
    strtol(text, NULL, 10);
    assert(errno == 0); // psi: not-proved assert
}

int number_from_a_line(void) {
    char line[16];
    return fgets(line, sizeof line, stdin) ? 100 / atoi(line) : 0; // psi: failed division-by-zero
}

size_t asked_twice(void) {
    return getenv("LANG") ? strlen(getenv("LANG")) : 0; // psi: not-failed null-dereference
}

void warn(const char *text, ...);

int only_named_like_the_library(void) {
    int level = 1;
    warn("level", &level);
    return 1 / level; // psi: unproved division-by-zero
}
