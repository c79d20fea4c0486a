// Faults through the library, jumps and arithmetic, and correct code that looks like them.
#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <wchar.h>

struct packet { int length; char data[]; };
struct state { int mode; int *cells; struct state *parent; char name[8]; };
void use(const void *);
void step(void);
int next(void);
void get(int *out);

void flexible(void) {
    struct packet *p = malloc(sizeof *p + 4);
    if (p)
        memcpy(p->data, "hello", 5); // psi: failed out-of-bounds
    free(p);
}

int output_at_its_limit(void) {
    int cells[4] = {0}, i = 0;
    get(&i);
    return i >= 0 && i <= 4 ? cells[i] : 0; // psi: failed out-of-bounds
}

void polls(int *busy) {
    while (*busy) // psi: not-failed infinite-loop
        step();
}

void many_answers(void) {
    char cells[4];
    for (int i = 0; next(); i++)
        cells[i] = 0; // psi: failed out-of-bounds
    use(cells);
}

void answers_up_to_a_limit(void) {
    char cells[100];
    for (int i = 0; i <= 100 && next(); i++)
        cells[i] = 0; // psi: failed out-of-bounds
    use(cells);
}

void string_within_a_larger_limit(const char *s) {
    char copy[8];
    size_t n = strlen(s);
    if (n >= 64)
        return;
    for (size_t i = 0; i < n; i++)
        copy[i] = s[i]; // psi: failed out-of-bounds
    use(copy);
}

static int total(int count, ...) {
    va_list list;
    va_start(list, count);
    int sum = 0;
    while (count-- > 0)
        sum += *va_arg(list, int *); // psi: failed null-dereference
    va_end(list);
    return sum;
}
int variadic(void) { int one = 1; return total(2, &one, (int *)0); }

void grows_a_formatted_line(void) {
    char line[64];
    int used = 0;
    for (int i = 0; i < 40; i++)
        used += sprintf(line + used, "%d,", i); // psi: failed string-overflow
}

void wide(void) {
    wchar_t to[4];
    wcscpy(to, L"four"); // psi: failed string-overflow
}

void overlaps(char *p) { memcpy(p + 1, p, 4); } // psi: failed invalid-argument

void appends_by_size(void) {
    char to[16] = "abc";
    const char *home = getenv("HOME");
    if (home)
        strncat(to, home, sizeof to); // psi: failed string-overflow
}

int descriptor_on_a_short_read(const char *path) {
    char header[4];
    int fd = open(path, O_RDONLY); // psi: failed resource-leak
    if (fd < 0 || read(fd, header, 4) != 4)
        return -1;
    return close(fd);
}

int jumps_past_the_start(struct state *s) {
    char *a = malloc(4), *b;
    if (!a || s->mode == 3)
        goto out;
    b = malloc(4);
out:
    free(a);
    free(b); // psi: failed uninitialized-read
    return 0;
}

static struct state *make(void) {
    struct state *s = malloc(sizeof *s);
    if (s)
        s->mode = 0;
    return s;
}

int member_is_never_set(void) {
    struct state *s = make();
    int has = s && s->parent; // psi: failed uninitialized-read
    free(s);
    return has;
}

static int check(int mode) {
    if (mode < 0)
        return -1;
    return 0;
}

int failure_is_tested(int mode) {
    int *p = NULL, error = check(mode);
    if (error < 0)
        return *p; // psi: failed null-dereference
    return 0;
}

static int compare(const void *a, const void *b) {
    return *(const int *)a - *(const int *)b; // psi: failed signed-overflow
}

void sorts_input(void) {
    int a[2];
    if (scanf("%d %d", a, a + 1) == 2)
        qsort(a, 2, sizeof *a, compare);
}

int product_of_inputs(void) {
    int w, h;
    if (scanf("%d %d", &w, &h) != 2 || w < 0 || h < 0 || w > 50000 || h > 50000)
        return 0;
    return w * h; // psi: failed signed-overflow
}

int quotient_of_inputs(void) {
    int a, b;
    return scanf("%d %d", &a, &b) == 2 && b != 0 ? a / b : 0; // psi: failed signed-overflow
}

int collatz(void) {
    int n = 113383, steps = 0;
    for (; n != 1; steps++)
        n = n % 2 ? 3 * n + 1 : n / 2; // psi: failed signed-overflow
    return steps;
}

void digits_of_input(void) {
    char text[8];
    int n, i = 0;
    if (scanf("%d", &n) == 1)
        for (; n > 0; n /= 10)
            text[i++] = (char)('0' + n % 10); // psi: failed out-of-bounds
}

void probes_a_full_table(void) {
    int used[8] = {1, 1, 1, 1, 1, 1, 1, 1};
    unsigned i = (unsigned)rand() % 8;
    while (used[i]) // psi: failed infinite-loop
        i = (i + 1) % 8;
}

void float_counter(void) {
    for (float x = 16777216.0f; x < 16777300.0f; x += 1.0f) // psi: failed infinite-loop
        ;
}

static jmp_buf recovery;
int with_a_handler(int *p) {
    if (setjmp(recovery))
        return 1;
    return p ? 0 : *p; // psi: failed null-dereference
}

void stale_error_code(const char *path) {
    char *p = malloc(4);
    errno = 0;
    if (!fopen(path, "r") && errno == ENOENT) // psi: failed resource-leak
        free(p);
    free(p); // psi: failed double-free
}

int switch_singles_out(int kind) {
    static const int cells[3];
    switch (kind) {
    case 0 ... 3: return cells[kind]; // psi: failed out-of-bounds
    }
    return 0;
}

int limit_in_a_variable(unsigned i) {
    static const int cells[8];
    unsigned count = sizeof cells / sizeof *cells;
    return i <= count ? cells[i] : 0; // psi: failed out-of-bounds
}

int limit_by_a_flag(unsigned i, int large) {
    static const int cells[8];
    unsigned count = large ? 8 : 4;
    return i <= count ? cells[i] : 0; // psi: failed out-of-bounds
}

void own_size(size_t n, size_t i) {
    char *p = malloc(n);
    if (p && i <= n)
        p[i] = 0; // psi: failed out-of-bounds
    free(p);
}

int callers_size(const int *a, size_t n, size_t i) {
    return i <= n ? a[i] : 0; // psi: not-failed out-of-bounds
}

static int kind_of(const int *p) { return p ? *p : 1; }

int result_meets_another_unknown(const int *p, int expected) {
    return kind_of(p) == expected ? *p : 0; // psi: not-failed null-dereference
}

void state_matches_no_case(const int *state) {
    for (int done = 0; !done;) // psi: not-failed infinite-loop
        switch (*state) {
        case 0: case 1: done = 1;
        }
}
