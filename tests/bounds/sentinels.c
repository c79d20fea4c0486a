// Arrays that a zero ends, and input that comes in lines or entries.
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <wchar.h>

struct option { int code; const char *name; };

void lists_names(const char *const *names) {
    for (size_t i = 0; names[i]; i++) // ends: length(names); assuming terminated string
        ;
}

void skips_the_first(char **arguments) {
    for (int i = 1; arguments[i] != NULL; i++) // ends: length(arguments + 1); assuming terminated string
        ;
}

void tests_a_member(const struct option *option) {
    for (; option->name; option++) // ends: length(option); assuming terminated string
        ;
}

void walks_wide_text(const wchar_t *text) {
    while (*text) // ends: length(text); assuming terminated string
        text++;
}

void clears_what_it_passed(char **names) {
    for (; *names; names++) // ends: length(names); assuming terminated string
        *names = NULL;
}

void fills_the_next(int *numbers) {
    for (; *numbers; numbers++) // ends: none
        numbers[1] = 1;
}

void may_step_over_the_end(const int *numbers) {
    for (; *numbers; numbers += 2) // ends: none
        ;
}

void reads_lines(FILE *file) {
    char *line = NULL;
    size_t size = 0;
    while (getline(&line, &size, file) != -1) // open: input + 1; assuming finite input
        ;
    free(line);
}

void may_read_nothing(FILE *file, char *line, int size) {
    while (fgets(line, size, file)) // open: none
        ;
}

void reads_a_folder(DIR *folder) {
    while (readdir(folder)) // open: input + 1; assuming finite input
        ;
}
