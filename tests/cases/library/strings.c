// The string functions: what they need, and what is known after them.
#define _GNU_SOURCE
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

size_t strlcpy(char *to, const char *from, size_t size);
size_t strlcat(char *to, const char *from, size_t size);

void appended(int which) {
    char path[8] = "usr";
    if (which == 1)
        strcat(path, "/bin"); // psi: proved string-overflow
    if (which == 2)
        strcat(path, "/sbin"); // psi: failed string-overflow
    if (which == 3)
        strncat(path, "/local", sizeof path - strlen(path) - 1); // psi: proved string-overflow
    if (which == 4)
        strncat(path, "/local", sizeof path - strlen(path)); // psi: failed string-overflow
}

void from_unseen_code(const char *name) {
    char copy[8];
    strcpy(copy, name); // psi: unproved string-overflow; unproved unterminated-string
}

size_t truncated(const char *name) {
    char copy[8];
    strlcpy(copy, name, sizeof copy); // psi: proved out-of-bounds
    strlcat(copy, ".c", sizeof copy);
    return strlen(copy); // psi: proved unterminated-string
}

size_t padded(void) {
    char copy[8];
    strncpy(copy, "abc", sizeof copy);
    return strlen(copy) + (size_t)copy[7]; // psi: proved unterminated-string; proved uninitialized-read
}

int limited(int which) {
    const char magic[4] = {'\177', 'E', 'L', 'F'};
    if (which == 1)
        return strncmp(magic, "\177ELF", 4); // psi: proved unterminated-string
    if (which == 2)
        return strcmp(magic, "\177ELF"); // psi: failed unterminated-string
    return (int)strnlen(magic, sizeof magic); // psi: proved unterminated-string
}

void equal_strings_are_as_long(const char *word) {
    char copy[4];
    if (strcmp(word, "yes") == 0)
        strcpy(copy, word); // psi: proved string-overflow
}

void duplicated(const char *word) {
    char *copy = strdup(word); // psi: proved memory-leak
    if (copy == NULL)
        return;
    copy[strlen(word)] = '!'; // psi: proved out-of-bounds
    free(copy);
}

void newline_removed(int careful) {
    char line[40];
    if (!fgets(line, sizeof line, stdin))
        return;
    if (careful)
        line[strcspn(line, "\n")] = '\0'; // psi: proved out-of-bounds
    else
        *strchr(line, '\n') = '\0'; // psi: failed null-dereference
}

char after_the_colon(void) {
    char line[40];
    char *colon = fgets(line, sizeof line, stdin) ? strchr(line, ':') : NULL;
    return colon ? colon[1] : 0; // psi: proved out-of-bounds
}

void literal_is_cut(void) {
    strtok("a b", " "); // psi: failed invalid-argument
}

void shifted(int which) {
    char text[8] = "abcdef";
    if (which == 1)
        memcpy(text, text + 4, 3); // psi: proved invalid-argument
    if (which == 2)
        strcpy(text, text + 1); // psi: failed invalid-argument
}

void wide(int which) {
    wchar_t name[4];
    if (which == 1)
        wcscpy(name, L"abc"); // psi: proved string-overflow
    if (which == 2)
        wcscpy(name, L"abcd"); // psi: failed string-overflow
    if (which == 3)
        wcsncpy(name, L"abc", sizeof name); // psi: failed out-of-bounds
}

void other_spellings(int which) {
    char small[2];
    if (which == 1)
        __builtin_strcpy(small, "ab"); // psi: failed string-overflow
    if (which == 2)
        __builtin___memcpy_chk(small, "ab", 3, (size_t)-1); // psi: failed out-of-bounds
}
