// Exported functions: faults that hold for every caller, or that their own tests single out.
#include <assert.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct buffer { char *data; size_t length, capacity; int flags; };
struct stack { int top; int cells[16]; };
struct node { struct node *next; char *name; int value; };
void log_message(const char *text);
int ready(void);
int *lookup(int key);
int limit;

void push(struct stack *s, int v) {
    if (s->top <= 16)
        s->cells[s->top++] = v; // psi: failed out-of-bounds
}

int wrong_connective(struct node *n) {
    return n != NULL || n->value > 0; // psi: failed null-dereference
}

int logs_and_goes_on(struct node *n) {
    if (!n)
        log_message("no node");
    return n->value; // psi: failed null-dereference
}

int past_the_last(struct node *n) {
    while (n)
        n = n->next;
    return n->value; // psi: failed null-dereference
}

int search_may_miss(struct node *n, int value) {
    for (; n; n = n->next)
        if (n->value == value)
            break;
    return n->value; // psi: failed null-dereference
}

int unseen_lookup(int key) {
    int *p = lookup(key);
    if (p == NULL)
        log_message("missing");
    return *p; // psi: failed null-dereference
}

int trusted_lookup(int key) {
    return *lookup(key); // psi: not-failed null-dereference
}

void frees_then_reads(struct node *n) {
    free(n);
    free(n->name); // psi: failed use-after-free
}

void frees_twice_on_error(struct buffer *b) {
    if (b->flags & 4)
        free(b->data);
    free(b->data); // psi: failed double-free
}

char *concatenate(const char *a, const char *b) {
    char *r = malloc(strlen(a) + strlen(b));
    if (!r)
        return NULL;
    strcpy(r, a); // psi: not-proved string-overflow
    strcat(r, b); // psi: failed string-overflow
    return r;
}

int *one_short(size_t n) {
    int *a = malloc(n * sizeof *a);
    if (a)
        a[n] = 0; // psi: failed out-of-bounds
    return a;
}

int *bytes_not_elements(int n) {
    if (n < 4 || n > 100)
        return NULL;
    int *a = malloc(n);
    for (int i = 0; a && i < n; i++)
        a[i] = 0; // psi: failed out-of-bounds
    return a;
}

int *fills_inclusive(size_t n) {
    int *a = calloc(n, sizeof *a);
    if (!a)
        return NULL;
    for (size_t i = 0; i <= n; i++)
        a[i] = 1; // psi: failed out-of-bounds
    return a;
}

struct node *size_of_the_pointer(void) {
    struct node *n = malloc(sizeof n);
    if (n)
        n->value = 0; // psi: failed out-of-bounds
    return n;
}

struct node *second_allocation_fails(const char *name) {
    struct node *n = malloc(sizeof *n); // psi: failed memory-leak
    if (!n)
        return NULL;
    n->name = strdup(name);
    if (!n->name)
        return NULL;
    return n;
}

int leaks_on_a_keyword(const char *mode) {
    char *p = malloc(8); // psi: failed memory-leak
    if (strcmp(mode, "fast") == 0)
        return 1;
    free(p);
    return 0;
}

int leaks_after_a_loop(const int *cells, int n) {
    int *copy = malloc(64); // psi: failed memory-leak
    if (!copy)
        return -1;
    for (int i = 0; i < n; i++)
        if (cells[i] < 0)
            return -1;
    free(copy);
    return 0;
}

int leaks_when_not_ready(void) {
    char *p = malloc(8); // psi: failed memory-leak
    if (!ready())
        return -1;
    free(p);
    return 0;
}

static int valid(int n) {
    if (n < 0)
        return 0;
    return 1;
}

int leaks_when_invalid(int n) {
    char *p = malloc(8); // psi: failed memory-leak
    if (!valid(n))
        return -1;
    free(p);
    return 0;
}

static void trace(int level, const char *text) {
    if (level > limit)
        puts(text);
}

int leaks_past_a_logger(int level) {
    char *p = malloc(8); // psi: failed memory-leak
    trace(level, "allocated");
    return p != NULL;
}

int no_default(int kind) {
    int size;
    switch (kind) {
    case 0: size = 1; break;
    case 1: size = 2; break;
    }
    return size; // psi: failed uninitialized-read
}

int empty_loop(const int *cells, int n) {
    int last;
    for (int i = 0; i < n; i++)
        last = cells[i];
    return last; // psi: failed uninitialized-read
}

int sum_not_started(const int *cells, int n) {
    int sum;
    for (int i = 0; i < n; i++)
        sum += cells[i]; // psi: failed uninitialized-read
    return 0;
}

int mean(const int *cells, int n) {
    int sum = 0;
    if (n < 0)
        return 0;
    for (int i = 0; i < n; i++)
        sum += cells[i] & 1;
    return sum / n; // psi: failed division-by-zero
}

int at_the_top(int n) { return n == INT_MAX ? n + 1 : 0; } // psi: failed signed-overflow
int magnitude(int n) { return n < 0 ? -n : n; } // psi: not-failed signed-overflow
int bit(int n) { return n >= 0 && n <= 32 ? (int)(1u << n) : 0; } // psi: failed invalid-shift
int by_the_global(int n) { return limit >= 0 ? n % limit : 0; } // psi: failed division-by-zero
int difference(int a, int b) { return a >= b && b > 0 ? 100 / (a - b) : 0; } // psi: failed division-by-zero
int beyond(unsigned i) { static int t[4]; return i > 10 ? t[i] : 0; } // psi: failed out-of-bounds

int month_name(int month) {
    static const int days[12] = {31};
    if (month < 1 || month > 12)
        return 0;
    return days[month]; // psi: failed out-of-bounds
}

void copies_checked_length(const char *from, size_t n) {
    char to[32];
    if (n > sizeof to)
        return;
    memcpy(to, from, n);
    to[n] = 0; // psi: failed out-of-bounds
    log_message(to);
}

void copies_up_to_the_limit(const char *from) {
    char to[32];
    size_t i;
    for (i = 0; i < sizeof to && from[i]; i++)
        to[i] = from[i];
    to[i] = 0; // psi: failed out-of-bounds
    log_message(to);
}

int not_found_index(int key) {
    static const int keys[4] = {2, 3, 5, 7}, values[4] = {1, 2, 3, 4};
    int i;
    for (i = 0; i < 4; i++)
        if (keys[i] == key)
            break;
    return values[i]; // psi: failed out-of-bounds
}

static int index_of(int key) {
    for (int i = 0; i < 4; i++)
        if (key == 2 * i)
            return i;
    return -1;
}

int tests_the_wrong_way(int key) {
    int cells[4] = {0}, i = index_of(key);
    return i < 4 ? cells[i] : 0; // psi: failed out-of-bounds
}

static int divide(int a, int b) { return a / b; } // psi: failed division-by-zero
int passes_zero(int a, int b) { return b <= 0 && a > 0 ? divide(a, b) : 0; }

static int *local_address(void) { int x = 1, *p = &x; return p; }
int uses_an_ended_frame(void) { return *local_address(); } // psi: failed use-after-free

int ended_block(int c) {
    int *p = &c;
    if (c) {
        int inner = 3;
        p = &inner;
    }
    return *p; // psi: failed use-after-free
}

void frees_the_small_buffer(size_t n) {
    char small[32], *p = n <= sizeof small ? small : malloc(n);
    free(p); // psi: failed invalid-free
}

int falls_off(int n) { if (n > 0) return 1; }
int uses_no_result(void) { return falls_off(0); } // psi: failed uninitialized-read

void closes_twice(const char *path) {
    FILE *f = fopen(path, "r");
    if (!f)
        return;
    if (fgetc(f) == EOF)
        fclose(f);
    fclose(f); // psi: failed double-free
}

void forgets_to_advance(struct node *n) {
    while (n) { // psi: failed infinite-loop
        if (n->value == 0)
            continue;
        n = n->next;
    }
}

void wrong_counter(int n) {
    int j = 0;
    for (int i = 0; i < n; j = 1) // psi: failed infinite-loop
        log_message("turn");
    (void)j;
}

void unsigned_countdown(size_t n) {
    for (size_t i = n; i >= 0; i--) // psi: failed infinite-loop
        log_message("turn");
}

void halves_to_one(void) {
    int low = 0, high = 10;
    while (low < high) { // psi: failed infinite-loop
        int middle = (low + high) / 2;
        if (middle * middle < 50)
            low = middle;
        else
            high = middle;
    }
}

void shifts_a_negative(void) {
    for (int x = rand() - 5; x != 0; x >>= 1) // psi: failed infinite-loop
        ;
}

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

int lock_kept_in_a_loop(struct node *n, int value) {
    pthread_mutex_lock(&mutex); // psi: failed lock-leak
    for (; n; n = n->next)
        if (n->value == value)
            return 1;
    pthread_mutex_unlock(&mutex);
    return 0;
}

void relocks_after_continue(pthread_mutex_t *m, const int *cells) {
    for (int i = 0; i < 4; i++) {
        pthread_mutex_lock(m); // psi: failed double-lock
        if (cells[i] == 0)
            continue;
        pthread_mutex_unlock(m);
    }
}

void unlocks_twice(pthread_mutex_t *m, int error) {
    pthread_mutex_lock(m);
    if (error)
        pthread_mutex_unlock(m);
    pthread_mutex_unlock(m); // psi: failed unlock-unheld
}

void ignores_trylock(void) {
    pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_trylock(&m);
    pthread_mutex_unlock(&m); // psi: failed unlock-unheld
}

void unreachable_default(int kind) {
    if (kind < 0 || kind > 2)
        return;
    switch (kind) {
    case 0: case 1: break;
    default: assert(0); // psi: failed assert
    }
}

void precondition_by_switch(int kind) {
    switch (kind) {
    case 0: case 1: break;
    default: assert(0); // psi: not-proved assert
    }
}

int float_guard(double x, int *p) {
    if (x > 1.5 && !p)
        return *p; // psi: failed null-dereference
    return 0;
}

int after_assembly(int n) {
    int a[2] = {0};
    __asm__ volatile("nop");
    return n == 2 ? a[n] : 0; // psi: failed out-of-bounds
}

void up_to_a_large_limit(const char *from, int n) {
    char to[10];
    if (n > 100)
        return;
    for (int i = 0; i < n; i++)
        to[i] = from[i]; // psi: failed out-of-bounds
    log_message(to);
}

void vla(int n) {
    if (n <= 0)
        return;
    int a[n];
    for (int i = n; i > 0; i--)
        a[i] = 0; // psi: failed out-of-bounds
}

char *reversed(const char *s) {
    size_t n = strlen(s);
    char *r = malloc(n);
    if (!r)
        return NULL;
    for (size_t i = 0; i < n; i++)
        r[i] = s[n - 1 - i];
    r[n] = 0; // psi: failed out-of-bounds
    return r;
}
