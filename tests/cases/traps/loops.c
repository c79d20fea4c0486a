// Each marked check is violated in some execution, late in a loop or where a number wraps.
#include <assert.h>
#include <limits.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

void late(void) {
    int x = 0;
    for (int i = 0; i < 100000; i++)
        if (i == 77777)
            x = 1;
    assert(x == 0); // psi: not-proved assert
}

void delayed(int n) {
    int a = 0, b = 0, c = 0, d = 0;
    for (int i = 0; i < n; i++) {
        d = c;
        c = b;
        b = a;
        a = 1;
    }
    assert(d == 0); // psi: not-proved assert
}

void narrow_counter(int n) {
    unsigned char c = 0;
    int i;
    for (i = 0; i < n; i++)
        c++;
    assert(c == i); // psi: not-proved assert
}

void signed_narrow_counter(int n) {
    signed char c = 0;
    for (int i = 0; i < n; i++)
        c++;
    assert(c >= 0); // psi: not-proved assert
}

void wrapping_stride(int n) {
    uint8_t c = 0;
    for (int i = 0; i < n; i++)
        c += 3;
    assert(c % 3 == 0); // psi: not-proved assert
}

void wrapping_word(unsigned long n) {
    unsigned c = 0;
    for (unsigned long i = 0; i < n; i++)
        c += 3;
    assert(c % 3 == 0); // psi: not-proved assert
}

void wraps_below(unsigned n) {
    unsigned x = 5;
    while (n--)
        x--;
    assert(x <= 5); // psi: not-proved assert
}

void lock_step_wraps(unsigned n) {
    unsigned x = 0, y = 0;
    while (x < n) {
        x++;
        y += 2;
    }
    assert(y >= x); // psi: not-proved assert
}

void steps_over(unsigned n) {
    unsigned i = 0;
    while (i < n && i < 100)
        i += 2;
    assert(i <= n); // psi: not-proved assert
}

void never_entered(int n) {
    int i;
    for (i = 0; i < n; i++) {
    }
    assert(i == n); // psi: not-proved assert
}

void once_at_least(int n) {
    int i = 0;
    do
        i++;
    while (i < n);
    assert(i <= n); // psi: not-proved assert
}

void limit_changes(int *p) {
    int a[10], n = 10;
    for (int i = 0; i < n; i++) {
        a[i] = 0; // psi: not-proved out-of-bounds
        if (*p)
            n = 11;
    }
}

void counter_in_memory(int *p, int *q) {
    int a[10];
    for (*p = 0; *p < 10; ++*p) { // psi: not-proved out-of-bounds
        *q = 10;
        a[*p] = 0;
    }
}

void sum_wraps(size_t a, size_t b) {
    char t[16];
    if (a + b < 16)
        t[a] = 0; // psi: not-proved out-of-bounds
}

void product_wraps(size_t n) {
    int *p = malloc(n * sizeof *p);
    if (p && n)
        p[n - 1] = 0; // psi: not-proved out-of-bounds
    free(p);
}

void successor_wraps(size_t n) {
    char *p = malloc(n + 1);
    if (p)
        p[n] = 0; // psi: not-proved out-of-bounds
    free(p);
}

void truncated_test(long n) {
    char t[16];
    if ((int)n >= 0 && (int)n < 16)
        t[n] = 0; // psi: not-proved out-of-bounds
}

void offset_wraps(size_t n) {
    int t[4];
    if (n * 4 < 16)
        t[n] = 0; // psi: not-proved out-of-bounds
}

void negative_remainder(int n) {
    char t[16];
    t[n % 16] = 0; // psi: not-proved out-of-bounds
}

void plain_char(char c) {
    static char t[256];
    t[c] = 0; // psi: not-proved out-of-bounds
}

void quotient_rounds_up(int n) { assert(n / 2 * 2 <= n); } // psi: not-proved assert
void shift_is_not_division(int n) { assert(n >> 1 == n / 2); } // psi: not-proved assert
int smallest_negated(int n) { return n < 0 ? -n : n; } // psi: not-proved signed-overflow
int smallest_divided(int a, int b) { return b ? a % b : 0; } // psi: not-proved signed-overflow
int promoted(unsigned short a, unsigned short b) { return a * b; } // psi: not-proved signed-overflow
int too_far(unsigned n) { return n <= 32 ? 1u << n : 0; } // psi: not-proved invalid-shift

int product_is_zero(unsigned a, unsigned b) {
    return a && b ? 1 / (a * b) : 0; // psi: not-proved division-by-zero
}

void narrow_field(int n) {
    struct {
        int f : 3;
    } s;
    if (n < 0 || n > 7)
        return;
    s.f = n;
    assert(s.f >= 0); // psi: not-proved assert
}

void mixed_comparison(int n) {
    if (n < 0)
        assert(n < 1u); // psi: not-proved assert
}

int gaps(void) {
    int a[8];
    for (int i = 0; i < 8; i += 2)
        a[i] = 0;
    return a[rand() & 7]; // psi: not-proved uninitialized-read
}

int skipped(void) {
    int a[8];
    for (int i = 0; i < 8; i++)
        if (rand())
            a[i] = 0;
    return a[3]; // psi: not-proved uninitialized-read
}

int left_early(void) {
    int a[8];
    for (int i = 0; i < 8; i++) {
        if (rand())
            break;
        a[i] = 0;
    }
    return a[7]; // psi: not-proved uninitialized-read
}

int from_one(void) {
    int a[8];
    for (int i = 1; i < 8; i++)
        a[i] = 0;
    return a[rand() & 7]; // psi: not-proved uninitialized-read
}

int ahead(void) {
    int a[8];
    a[0] = 0;
    for (int i = 1; i < 7; i++)
        a[i] = a[i + 1]; // psi: not-proved uninitialized-read
    return 0;
}

int one_member(void) {
    struct {
        int x, y;
    } a[4];
    for (int i = 0; i < 4; i++)
        a[i].x = 0;
    return a[2].y; // psi: not-proved uninitialized-read
}

int hole(void) {
    int a[3];
    a[0] = a[2] = 0;
    return a[rand() % 3]; // psi: not-proved uninitialized-read
}

int copied_hole(void) {
    int a[2], b[2] = {0};
    a[0] = 0;
    memcpy(b, a, sizeof a);
    return b[1]; // psi: not-proved uninitialized-read
}

int grown(void) {
    int *p = calloc(1, 4);
    if (!p)
        abort();
    int *q = realloc(p, 8);
    if (!q)
        abort();
    int r = q[1]; // psi: not-proved uninitialized-read
    free(q);
    return r;
}

void filled_then_changed(void) {
    int a[8];
    for (int i = 0; i < 8; i++)
        a[i] = 0;
    a[rand() & 7] = 1;
    assert(a[3] == 0); // psi: not-proved assert
}

void prefix_sums(void) {
    int a[50] = {1};
    for (int i = 1; i < 50; i++)
        a[i] = a[i - 1] + 1;
    assert(a[49] < 50); // psi: not-proved assert
}

size_t terminator_overwritten(int i) {
    char b[4] = "abc";
    b[i & 3] = 'x';
    return strlen(b); // psi: not-proved unterminated-string
}

void maybe_zero(char c) {
    char b[4] = "abc";
    b[1] = c;
    assert(strlen(b) == 3); // psi: not-proved assert
}

void second_terminator(void) {
    char b[8] = "a\0cd";
    b[1] = 'b';
    assert(strlen(b) != 4); // psi: not-proved assert
}

void after_first_terminator(void) {
    char b[8] = "a\0cd";
    assert(b[2] == 0); // psi: not-proved assert
}

void length_from_the_middle(void) {
    char b[8] = "a\0cd";
    assert(strlen(b + 2) != 2); // psi: not-proved assert
}

void wide_store(void) {
    union {
        char b[8];
        short h[4];
    } u = {"abcdefg"};
    u.h[1] = 0x61;
    assert(strlen(u.b) == 7); // psi: not-proved assert
}

void fill_truncates(void) {
    char b[4] = "abc";
    memset(b, 256, 1);
    assert(strlen(b) == 3); // psi: not-proved assert
}

void pairs(void) {
    char b[4] = "abc";
    for (char *p = b; *p; p += 2) { // psi: not-proved out-of-bounds
    }
}

void escapes(void) {
    char b[4] = "ab\\";
    for (char *p = b; *p; p++) // psi: not-proved out-of-bounds
        if (*p == '\\')
            p++;
}

void no_such_character(void) {
    char b[4] = "abc";
    char *p = b;
    while (*p != ':') // psi: not-proved out-of-bounds
        p++;
}

void appended_in_loop(int n) {
    char b[16] = "";
    for (int i = 0; i < n && i < 8; i++)
        strcat(b, "ab"); // psi: not-proved string-overflow
}

void scan_writes_ahead(void) {
    char b[4] = "ab";
    for (int i = 0; b[i]; i++)
        b[i + 1] = 'x'; // psi: not-proved out-of-bounds
}

size_t member_runs_on(void) {
    struct {
        char a[2], b[2];
    } s = {{1, 1}, {0, 0}};
    return strlen(s.a); // psi: not-proved unterminated-string
}

void narrow_never_reaches(int n) {
    for (unsigned char c = 0; c < n; c++) { // psi: not-proved infinite-loop
    }
}

void inclusive_limit(unsigned n) {
    for (unsigned i = 0; i <= n; i++) { // psi: not-proved infinite-loop
    }
}

void strides_past(unsigned n) {
    for (unsigned i = 0; i < n; i += 2) { // psi: not-proved infinite-loop
    }
}

void odd_distance(unsigned n) {
    while (n != 0) // psi: not-proved infinite-loop
        n -= 2;
}

void zero_step(int n, int step) {
    if (step >= 0)
        while (n > 0) // psi: not-proved infinite-loop
            n -= step;
}

void negative_shift(int n) {
    while (n) // psi: not-proved infinite-loop
        n >>= 1;
}

void doubling_wraps(unsigned n) {
    for (unsigned i = 1; i < n; i *= 2) { // psi: not-proved infinite-loop
    }
}

void doubling_zero(int i) {
    if (i >= 0)
        while (i < 100) // psi: not-proved infinite-loop
            i *= 2;
}

void stuck_search(int low, int high) {
    if (low >= 0 && high < 100)
        while (low < high) { // psi: not-proved infinite-loop
            int m = (low + high) / 2;
            if (m & 1)
                low = m;
            else
                high = m;
        }
}

void limit_runs_away(unsigned n) {
    for (unsigned i = 0; i != n; i++) // psi: not-proved infinite-loop
        n++;
}

void trade(int a, int b) {
    while (a > 0 && b > 0) // psi: not-proved infinite-loop
        if (a > b) {
            a--;
            b++;
        } else {
            b--;
            a++;
        }
}

void reset_through_alias(int *p, int *q) {
    for (*p = 0; *p < 10; ++*p) // psi: not-proved infinite-loop
        *q = 0;
}

void only_overflow_ends(int i) {
    while (i > 0) // psi: not-proved infinite-loop|signed-overflow
        i++;
}

struct node {
    struct node *next;
};
void ring(struct node *n) {
    while (n) // psi: not-proved infinite-loop
        n = n->next;
}

void float_counter(void) {
    for (float f = 0; f < 1e9f; f++) { // psi: not-proved infinite-loop
    }
}

void continues(int n) {
    int i = 0;
    while (i < n) { // psi: not-proved infinite-loop
        if (i == 5)
            continue;
        i++;
    }
}

void inner_resets(int n) {
    for (int i = 0; i < n; i++) { // psi: not-proved infinite-loop
        while (i > 3)
            i--;
    }
}

static int cursor;
static void rewind_cursor(void) {
    if (cursor > 3)
        cursor = 0;
}

void callee_resets(void) {
    for (cursor = 0; cursor < 10; cursor++) // psi: not-proved infinite-loop
        rewind_cursor();
}
