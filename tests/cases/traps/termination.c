// Each marked loop runs for ever in some execution.
#include <setjmp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void unseen(void);
int exported;
void limit_is_exported(void) {
    for (unsigned i = 0; i != (unsigned)exported; i++) // psi: not-proved infinite-loop
        unseen();
}

void counter_is_exported(void) {
    for (exported = 0; exported < 10; exported++) // psi: not-proved infinite-loop
        unseen();
}

void volatile_counter(volatile int *v) {
    while (*v > 0) // psi: not-proved infinite-loop
        --*v;
}

void bit_field(void) {
    struct {
        unsigned n : 3;
    } s;
    for (s.n = 0; s.n < 8; s.n++) { // psi: not-proved infinite-loop
    }
}

void boolean(void) {
    for (_Bool b = 0; b <= 1; b++) { // psi: not-proved infinite-loop
    }
}

void short_counter(int n) {
    for (short i = 0; i < n; i++) { // psi: not-proved infinite-loop
    }
}

void word_counter(size_t n) {
    for (unsigned i = 0; i < n; i++) { // psi: not-proved infinite-loop
    }
}

void unsigned_stride_down(unsigned n) {
    while (n > 0) // psi: not-proved infinite-loop
        n -= 3;
}

void huge_step(unsigned n, unsigned step) {
    if (step)
        for (unsigned i = 0; i < n; i += step) { // psi: not-proved infinite-loop
        }
}

void meets(unsigned a, unsigned b) {
    while (a != b) { // psi: not-proved infinite-loop
        a++;
        b--;
    }
}

void rounds_up(unsigned n) {
    while (n > 0) // psi: not-proved infinite-loop
        n = (n + 1) / 2;
}

void divides_by_one(unsigned n, unsigned base) {
    if (base)
        while (n) // psi: not-proved infinite-loop
            n /= base;
}

void shifts_by_nothing(unsigned n, unsigned k) {
    while (n) // psi: not-proved infinite-loop
        n >>= k & 7;
}

void shifts_out(unsigned n) {
    for (unsigned bit = 1; bit <= n; bit <<= 1) { // psi: not-proved infinite-loop
    }
}

void squares_one(unsigned n) {
    while (n < 100) // psi: not-proved infinite-loop
        n *= n;
}

void square_wraps(unsigned n) {
    for (unsigned i = 0; i * i <= n; i++) { // psi: not-proved infinite-loop
    }
}

void remainder_stays(unsigned a, unsigned b) {
    if (b)
        while (a > 0) // psi: not-proved infinite-loop
            a %= b;
}

void subtracts_zero(unsigned a, unsigned b) {
    while (a != b) // psi: not-proved infinite-loop
        if (a > b)
            a -= b;
        else
            b -= a;
}

void mask_stays(unsigned a, unsigned b) {
    while (a) // psi: not-proved infinite-loop
        a &= b;
}

void ring_misses(unsigned end) {
    for (unsigned i = 0; i != end; i = (i + 1) % 8) { // psi: not-proved infinite-loop
    }
}

void phases_return(int n) {
    int up = 0;
    while (n > 0 && n < 100) { // psi: not-proved infinite-loop
        if (n == 50)
            up = 0;
        if (n == 1)
            up = 1;
        n += up ? 1 : -1;
    }
}

void each_resets_the_other(int a, int b) {
    while (a > 0 && b > 0) // psi: not-proved infinite-loop
        if (rand()) {
            a--;
            b = 9;
        } else {
            b--;
            a = 9;
        }
}

void swaps(int a, int b) {
    while (a > 0) { // psi: not-proved infinite-loop
        int t = a;
        a = b;
        b = t;
    }
}

void inner_gives_back(int n) {
    while (n > 0) { // psi: not-proved infinite-loop
        n -= 2;
        for (int i = 0; i < 2; i++)
            n++;
    }
}

void by_goto(int n) {
again: // psi: not-proved infinite-loop
    if (n > 0) {
        n ^= 1;
        goto again;
    }
}

void grows_the_string(char *s) {
    for (size_t i = 0; i < strlen(s); i++) { // psi: not-proved infinite-loop
        s[0] = 'a';
        if (i)
            i--;
    }
}

void finds_the_same(const char *s) {
    while ((s = strchr(s, ','))) { // psi: not-proved infinite-loop
    }
}

void spans_nothing(const char *s) {
    while (*s) // psi: not-proved infinite-loop
        s += strspn(s, " ");
}

void parses_nothing(char *s) {
    while (*s) // psi: not-proved infinite-loop
        strtol(s, &s, 10);
}

void reads_nothing(size_t n, FILE *f) {
    char c;
    while (n > 0) // psi: not-proved infinite-loop
        n -= fread(&c, 1, 1, f);
}

void endless_input(void) {
    while (getchar() != EOF) { // psi: not-proved infinite-loop
    }
}

static void maybe_step(int *i) {
    if (*i != 7)
        ++*i;
}

void callee_stalls(void) {
    for (int i = 0; i < 10;) // psi: not-proved infinite-loop
        maybe_step(&i);
}

static jmp_buf back;
void jumps_back(void) {
    for (volatile int i = 0; i < 10; i++) // psi: not-proved infinite-loop
        if (!setjmp(back)) {
            i = 0;
            longjmp(back, 1);
        }
}

struct node {
    struct node *next;
};
void own_ring(void) {
    struct node a, b = {&a};
    a.next = &b;
    for (struct node *n = &a; n; n = n->next) { // psi: not-proved infinite-loop
    }
}

static const unsigned char next_state[] = {1, 2, 1};
void table_cycle(void) {
    for (int s = next_state[0]; s; s = next_state[s]) { // psi: not-proved infinite-loop
    }
}

static void stepped(int step) {
    for (int i = 0; i < 10; i += step) { // psi: not-proved infinite-loop
    }
}

void one_caller_stalls(void) {
    stepped(1);
    stepped(rand() & 1);
}
