// What a stream shares with the rest of the program.
#define _GNU_SOURCE
#include <assert.h>
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

void closed_with_its_stream(void) {
    int fd = open("data", O_RDONLY);
    FILE *file = fdopen(fd, "r");
    if (file)
        fclose(file);
    close(fd); // psi: failed double-free
}

void closed_before_its_stream(void) {
    int fd = open("data", O_RDONLY);
    FILE *file = fdopen(fd, "r");
    close(fd); // psi: proved double-free
    if (file)
        fclose(file); // psi: failed double-free
}

void written_when_it_is_closed(void) {
    char *text;
    size_t length;
    FILE *file = open_memstream(&text, &length);
    if (!file)
        return;
    length = 0;
    fputs("a", file);
    fclose(file);
    assert(length == 0); // psi: unproved assert
}

size_t after_a_read_error(void) {
    char zeroed[8] = "", half[8];
    half[0] = '\0';
    fgets(zeroed, sizeof zeroed, stdin);
    fgets(half, sizeof half, stdin);
    size_t length = strlen(zeroed); // psi: proved unterminated-string
    return length + strlen(half); // psi: unproved unterminated-string
}

void duplicated(int fd) {
    int flags = fcntl(fd, F_GETFL);
    fcntl(fd, F_SETFL, flags | O_NONBLOCK);
    fcntl(fd, F_DUPFD, 10); // psi: failed resource-leak
}

int locked(int fd) {
    struct flock lock = {.l_type = F_WRLCK};
    fcntl(fd, F_GETLK, &lock);
    return 1 / lock.l_type; // psi: unproved division-by-zero
}

size_t entries(void) {
    char name[256];
    DIR *folder = opendir("."); // psi: proved resource-leak
    if (!folder)
        return 0;
    struct dirent *entry = readdir(folder);
    if (entry)
        strcpy(name, entry->d_name); // psi: proved string-overflow; proved unterminated-string
    closedir(folder);
    return entry ? strlen(entry->d_name) : 0; // psi: failed use-after-free
}
