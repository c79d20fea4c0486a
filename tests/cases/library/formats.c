// printf and scanf, by their formats.
#define _GNU_SOURCE
#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void matching(int which, long number, const char *name) {
    if (which == 1)
        printf("%ld %-*.3s %c %5.1f%%\n", number, 4, "text", 'x', 1.0f); // psi: proved format-string
    if (which == 2)
        printf("%d\n", number); // psi: failed format-string
    if (which == 3)
        printf("%s %s\n", "one"); // psi: failed format-string
    if (which == 4)
        printf(number ? "%ld\n" : "none\n", number); // psi: proved format-string
    if (which == 5)
        printf(name); // psi: unproved format-string
}

void from_outside(void) {
    const char *greeting = getenv("GREETING");
    if (greeting)
        printf(greeting); // psi: failed format-string
}

void forwarded(const char *format, ...) {
    va_list list;
    va_start(list, format);
    vfprintf(stderr, format, list); // psi: unproved format-string
    va_end(list);
}

void strings_are_read(int which) {
    char pair[2] = {'o', 'k'};
    if (which == 1)
        printf("%.2s", pair); // psi: proved unterminated-string
    if (which == 2)
        printf("%s", pair); // psi: failed unterminated-string
    if (which == 3)
        printf("%s", getenv("TERM")); // psi: failed null-dereference
}

void lengths(unsigned char byte, unsigned minutes, double ratio) {
    char hex[3], clock[6], number[16];
    sprintf(hex, "%02x", byte); // psi: proved string-overflow
    sprintf(clock, "%02u:%02u", minutes / 60 % 24, minutes % 60); // psi: proved string-overflow
    sprintf(number, "%g", ratio); // psi: proved string-overflow
    sprintf(number, "%f", ratio); // psi: unproved string-overflow
}

void sign_forgotten(void) {
    char digits[11];
    int n;
    if (scanf("%d", &n) == 1)
        sprintf(digits, "%d", n); // psi: failed string-overflow
}

size_t truncation(const char *name, int careful) {
    char text[8];
    int length = snprintf(text, sizeof text, "[%s]", name); // psi: proved out-of-bounds
    if (careful && length >= 0 && length < (int)sizeof text)
        text[length] = '\0'; // psi: proved out-of-bounds
    return strlen(text); // psi: proved unterminated-string
}

void allocated(int n) {
    char *text;
    if (asprintf(&text, "%d", n) < 0) // psi: proved memory-leak
        return;
    puts(text); // psi: proved null-dereference; proved unterminated-string
    free(text);
}

void words(int which) {
    char word[8];
    if (which == 1 && scanf("%7s", word) == 1) // psi: proved string-overflow
        puts(word); // psi: proved unterminated-string
    if (which == 2)
        scanf("%s", word); // psi: failed string-overflow
}

int partly_assigned(int careful) {
    int x, y;
    int count = scanf("%d,%d", &x, &y);
    if (count == 2 && careful)
        return x ^ y; // psi: proved uninitialized-read
    return count == 1 ? y : 0; // psi: failed uninitialized-read
}

int narrow_field(void) {
    int percent;
    return scanf("%3d", &percent) == 1 ? percent * 100 : 0; // psi: proved signed-overflow
}

void wrong_destination(int which) {
    short small;
    long large;
    if (which == 1)
        scanf("%d", &small); // psi: failed format-string
    if (which == 2)
        scanf("%d", &large); // psi: failed format-string
}

void from_a_line(int which) {
    char line[8], as_long[8], shorter[4];
    if (!fgets(line, sizeof line, stdin))
        return;
    if (which == 1)
        sscanf(line, "%s", as_long); // psi: proved string-overflow
    if (which == 2)
        sscanf(line, "%s", shorter); // psi: failed string-overflow
}

void appended_to_itself(int which) {
    struct { char path[16], name[4]; } file = {"/tmp", "log"};
    if (which == 1)
        sprintf(file.path, "/tmp/%s", file.name); // psi: proved invalid-argument
    if (which == 2)
        sprintf(file.path, "%s/log", file.path); // psi: failed invalid-argument
}

size_t a_nul_is_a_character(int which) {
    char text[4];
    sprintf(text, "a%cb", which == 1 ? '\0' : '-');
    if (which == 1)
        return 1 / (strlen(text) - 1); // psi: failed division-by-zero
    return 1 / (strlen(text) - 1); // psi: proved division-by-zero
}
