// Faults in code that parses or builds text.
#include <arpa/inet.h>
#include <ctype.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void chops_the_newline(void) {
    char line[80];
    if (fgets(line, sizeof line, stdin))
        line[strlen(line) - 1] = 0; // psi: failed out-of-bounds
}

void splits_at_equals(void) {
    char line[80];
    if (fgets(line, sizeof line, stdin))
        *strchr(line, '=') = 0; // psi: failed null-dereference
}

void copies_the_value(void) {
    char line[256], value[64];
    while (fgets(line, sizeof line, stdin)) {
        if (line[0] == '#' || line[0] == '\n')
            continue;
        char *equals = strchr(line, '=');
        if (!equals)
            continue;
        *equals = 0;
        if (strcmp(line, "name") == 0)
            strcpy(value, equals + 1); // psi: failed string-overflow
    }
}

void too_many_words(void) {
    char line[256], *words[8];
    int count = 0;
    if (!fgets(line, sizeof line, stdin))
        return;
    for (char *w = strtok(line, " \t\n"); w; w = strtok(NULL, " \t\n"))
        words[count++] = w; // psi: failed out-of-bounds
}

int second_word(void) {
    char line[256];
    if (!fgets(line, sizeof line, stdin) || !strtok(line, ","))
        return 0;
    return atoi(strtok(NULL, ",")); // psi: failed null-dereference
}

void scans_a_word(void) {
    char line[128], key[16];
    int value;
    if (fgets(line, sizeof line, stdin))
        sscanf(line, "%s %d", key, &value); // psi: failed string-overflow
}

int scans_two_numbers(void) {
    char line[128];
    int a, b;
    if (!fgets(line, sizeof line, stdin) || sscanf(line, "%d/%d", &a, &b) != 2 || a < 0)
        return 0;
    return a / b; // psi: failed division-by-zero
}

int ignores_the_scan(void) {
    int n;
    scanf("%d", &n);
    return n; // psi: failed uninitialized-read
}

void escapes_quotes(void) {
    char line[100], out[150];
    if (!fgets(line, sizeof line, stdin))
        return;
    size_t o = 0;
    for (const char *p = line; *p; p++) {
        if (*p == '"')
            out[o++] = '\\'; // psi: failed out-of-bounds
        out[o++] = *p; // psi: failed out-of-bounds
    }
}

void counts_letters(void) {
    int counts[26] = {0};
    for (int c; (c = getchar()) != EOF;)
        if (isalpha(c) && counts[0] < 5)
            counts[c - 'a'] = 1; // psi: failed out-of-bounds
}

void trims_the_end(void) {
    char line[64];
    if (!fgets(line, sizeof line, stdin) || !line[0])
        return;
    char *end = line + strlen(line) - 1;
    while (isspace((unsigned char)*end)) // psi: failed out-of-bounds
        *end-- = 0;
}

int finds_the_closing_quote(void) {
    char line[64] = "";
    if (!fgets(line, sizeof line, stdin) || line[0] != '"')
        return 0;
    int i = 1;
    while (line[i] != '"') // psi: failed out-of-bounds
        i++;
    return i;
}

int parses_by_hand(void) {
    int n = 0, c;
    while (isdigit(c = getchar()))
        n = n * 10 + (c - '0'); // psi: failed signed-overflow
    return n;
}

void joins_lines(void) {
    char all[1024] = "", line[100];
    while (fgets(line, sizeof line, stdin))
        strcat(all, line); // psi: failed string-overflow
}

void builds_a_path(void) {
    const char *home = getenv("HOME"), *user = getenv("USER");
    char path[4096];
    if (home && user && strlen(home) < 4000)
        sprintf(path, "%s/%s.conf", home, user); // psi: failed string-overflow
}

void trusts_snprintf(void) {
    char text[32];
    const char *user = getenv("USER");
    if (!user)
        return;
    int n = snprintf(text, sizeof text, "hello %s", user);
    if (n >= 0)
        text[n] = '!'; // psi: failed out-of-bounds
}

void terminates_a_full_read(int fd) {
    char buffer[512];
    ssize_t n = read(fd, buffer, sizeof buffer);
    if (n > 0)
        buffer[n] = 0; // psi: failed out-of-bounds
}

void heartbeat(int fd) {
    unsigned char packet[1024], reply[65536];
    ssize_t n = read(fd, packet, sizeof packet);
    if (n < 3 || packet[0] != 1)
        return;
    size_t length = packet[1] << 8 | packet[2];
    memcpy(reply, packet + 3, length); // psi: failed out-of-bounds
}

void signed_length(int fd) {
    char body[256];
    uint32_t wire;
    if (read(fd, &wire, 4) != 4)
        return;
    int length = (int)ntohl(wire);
    if (length <= (int)sizeof body)
        (void)!read(fd, body, length); // psi: failed out-of-bounds
}

void records(int fd) {
    unsigned char packet[256], name[16];
    ssize_t n = read(fd, packet, sizeof packet);
    for (ssize_t at = 0; at + 2 <= n;) {
        unsigned type = packet[at], length = packet[at + 1];
        at += 2;
        if (at + length > n)
            return;
        if (type == 7)
            memcpy(name, packet + at, length); // psi: failed out-of-bounds
        at += length;
    }
}

void record_of_no_length(int fd) {
    unsigned char packet[256];
    ssize_t n = read(fd, packet, sizeof packet);
    for (ssize_t at = 0; at < n; at += packet[at]) // psi: failed infinite-loop
        ;
}

int magic_and_checksum(void) {
    unsigned char h[12];
    int table[4] = {0};
    if (fread(h, 1, sizeof h, stdin) != sizeof h || memcmp(h, "PSI1", 4) != 0)
        return 0;
    unsigned char sum = 0;
    for (int i = 0; i < 11; i++)
        sum ^= h[i];
    return sum == h[11] ? table[h[4] & 7] : 0; // psi: failed out-of-bounds
}

void run_lengths(void) {
    char out[1000];
    int used = 0, count, c;
    while ((count = getchar()) != EOF && (c = getchar()) != EOF)
        while (count-- > 0)
            out[used++] = (char)c; // psi: failed out-of-bounds
}

void whole_file(void) {
    FILE *f = fopen("data", "rb");
    if (!f)
        return;
    fseek(f, 0, SEEK_END);
    long size = ftell(f);
    rewind(f);
    char *text = size > 0 ? malloc(size) : NULL;
    if (text && fread(text, 1, size, f) == (size_t)size)
        text[size] = 0; // psi: failed out-of-bounds
    free(text);
    fclose(f);
}

int nesting(void) {
    char open[16];
    int depth = 0;
    char line[200];
    if (!fgets(line, sizeof line, stdin))
        return 0;
    for (size_t i = 0; i < strlen(line); i++)
        if (line[i] == '(' || line[i] == '[')
            open[depth++] = line[i]; // psi: failed out-of-bounds
        else if (line[i] == ')' && open[--depth] != '(') // psi: failed out-of-bounds
            return 1;
    return 0;
}

int long_number(void) {
    const char *text = getenv("LEVEL");
    char *end;
    if (!text)
        return 0;
    long level = strtol(text, &end, 10);
    if (*end || level < 0 || level > 32)
        return 0;
    return (int)(1u << level); // psi: failed invalid-shift
}

int states(void) {
    int state = 0, *p = NULL;
    for (int c; (c = getchar()) != EOF;) {
        if (state == 0 && c == 'b') state = 1;
        else if (state == 1 && c == 'o') state = 2;
        else if (state == 2 && c == 'o') state = 3;
        else if (state == 3 && c == 'm') state = 4;
        else if (state == 4 && c == '!') return *p; // psi: failed null-dereference
        else state = 0;
    }
    return 0;
}

void to_hex(void) {
    unsigned char digest[16];
    char hex[32];
    if (fread(digest, 1, 16, stdin) == 16)
        for (int i = 0; i < 16; i++)
            sprintf(hex + 2 * i, "%02x", digest[i]); // psi: failed string-overflow
}

int percent(void) {
    double ratio;
    int bins[10] = {0};
    int n = rand() % 101;
    ratio = n / 100.0;
    return bins[(int)(ratio * 10)]; // psi: failed out-of-bounds
}

void scales_then_faults(void) {
    double x;
    int *p = NULL;
    if (scanf("%lf", &x) != 1)
        return;
    if (x < 0)
        *p = 1; // psi: failed null-dereference
}

void getline_leaks(void) {
    char *line = NULL;
    size_t size = 0;
    while (getline(&line, &size, stdin) > 0) // psi: failed memory-leak
        puts(line);
}

void never_sees_the_end(void) {
    int c = 0;
    while (c != '\n') // psi: not-failed infinite-loop
        c = getchar();
}
