// No check here may fail: each is safe, or only ignorance could make it fail.
#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <math.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

void unseen(void);
void take(void *);
void fill(int *);
void fill_pointer(int **);
void fatal(const char *);
void take_callback(void (*)(void));
int answer(void);
int *give(void);
int is_valid(const void *);
static int table[8];

int plain(int *p) { return *p; } // psi: unproved null-dereference
int index_parameter(int i) { return table[i]; }
int divide(int a, int b) { return a / b; }
int add(int a, int b) { return a + b; }
int one_sided(int i) { return i < 8 ? table[i] : 0; }
int other_side(int i) { return i >= 0 ? table[i] : 0; }

int asserted(int *p) {
    assert(p);
    return *p;
}

int tested_after(int *p) {
    int v = *p;
    return p ? v : 0;
}

int related(int *p, int n) { return n > 0 ? *p : 0; }

int sized(const int *p, int n) {
    int s = 0;
    for (int i = 0; i <= n; i++)
        s ^= p[i];
    return s;
}

int from_unseen(void) { return *give() / answer(); }

int filled(void) {
    int x;
    fill(&x);
    return x;
}

int filled_pointer(void) {
    int *p = NULL;
    fill_pointer(&p);
    return *p;
}

int filled_divisor(void) {
    int x = 0;
    fill(&x);
    return 1 / x;
}

int filled_later(void) {
    int x;
    take(&x);
    x = 0;
    unseen();
    return 1 / x;
}

void handed_over(void) { take(malloc(4)); }

void handed_over_inside(void) {
    struct {
        int *p;
    } s = {malloc(4)};
    take(&s);
}

void stored(void **out) { *out = malloc(4); }
uintptr_t as_number(void) { return (uintptr_t)malloc(4); }

void *interior(void) {
    char *p = malloc(16);
    return p ? p + 8 : NULL;
}

void hidden_and_freed(void) {
    uintptr_t u = ~(uintptr_t)malloc(4);
    free((void *)~u);
}

void exits(void) {
    char *p = malloc(4);
    if (p)
        exit(0);
}

void two_pointers(int *p, int *q) {
    free(p);
    *q = 1;
}

int *exported_pointer;
int exported_divisor;
int exported_globals(void) { return *exported_pointer / exported_divisor; }
static int *set_up_elsewhere;
void set_up(int *p) { set_up_elsewhere = p; }
int use_after_set_up(void) { return *set_up_elsewhere; }
static int by_callback;
static void callback(void) { by_callback = 1; }

int callback_sets(void) {
    by_callback = 0;
    take_callback(callback);
    return 1 / by_callback;
}

int same_test_twice(int *flag) {
    int x;
    if (*flag)
        x = 1;
    return *flag ? x : 0;
}

int same_variable(void) { return getenv("A") ? *getenv("A") : 0; }

void waits(void) {
    while (!answer()) {
    }
}

void reads_all(void) {
    while (getchar() != EOF) {
    }
}

void retries(int d) {
    char c;
    while (read(d, &c, 1) < 0 && errno == EINTR) {
    }
}

void rolls(void) {
    while (rand() % 6) {
    }
}

void counts_input(void) {
    int n = 0;
    while (getchar() != EOF)
        n++;
}

static volatile sig_atomic_t stop;
static void on_signal(int n) { stop = 1; }

void until_signal(void) {
    stop = 0;
    signal(SIGINT, on_signal);
    while (!stop) {
    }
}

void polls(volatile int *device) {
    while (!*device) {
    }
}

struct node {
    struct node *next;
};
void walks(struct node *n) {
    while (n)
        n = n->next;
}

int float_tests(double d) {
    int *p = NULL;
    if (d > 1)
        p = table;
    return d > 2 ? *p : 0;
}

int float_value(void) {
    double d = 0.5;
    return table[(int)(d * 15)];
}

int float_input(void) { return table[(int)(rand() / (RAND_MAX + 1.0) * 8)]; }
int square_root(void) { return table[(int)sqrt(rand() % 64)]; }

int classes(void) {
    int c = getchar();
    return isdigit(c) && c != '8' && c != '9' ? table[c - '0'] : 0;
}

int case_change(void) {
    int c = getchar();
    static int letters[26];
    return isalpha(c) ? letters[tolower(c) - 'a'] : 0;
}

int found(void) { return *strchr("a:b", ':'); }

int found_again(void) {
    char b[8];
    if (!fgets(b, 8, stdin) || !strchr(b, ':'))
        return 0;
    return *strchr(b, ':');
}

int compared(void) {
    char b[8], c[3];
    if (fgets(b, 8, stdin) && !strcmp(b, "ab"))
        strcpy(c, b);
    return 0;
}

int parsed(void) { return table[atoi("7")] + table[strtol("111", NULL, 2)]; }

int parsed_short(void) {
    char b[2];
    return fgets(b, 2, stdin) ? table[atoi(b) / 2] : 0;
}

int parsed_twice(void) {
    char b[8];
    return fgets(b, 8, stdin) && atoi(b) ? 100 / atoi(b) : 0;
}

int printed(void) {
    char b[8];
    sprintf(b, "%d", rand() % 8);
    return table[b[0] - '0'];
}

int printed_and_parsed(void) {
    char b[8];
    sprintf(b, "%d", rand() % 8);
    return table[atoi(b)];
}

int scanned(void) {
    int a, b;
    return sscanf("1 2", "%d %d", &a, &b) ? table[a + b] : 0;
}

int scanned_count(void) {
    int a, b;
    return scanf("%d %d", &a, &b) == 2 ? a ^ b : 0;
}

int scanned_digit(void) {
    unsigned a;
    return scanf("%1o", &a) == 1 ? table[a] : 0;
}

int clock_fields(void) {
    time_t t = time(NULL);
    struct tm m;
    return gmtime_r(&t, &m) ? table[m.tm_wday] : 0;
}

int short_read(int d) {
    char b[8];
    ssize_t n = read(d, b, 7);
    if (n < 0)
        return 0;
    b[n] = 0;
    return strlen(b);
}

int aligned(void) {
    long x;
    return table[(uintptr_t)&x % 8 * 8];
}

int aligned_block(void) {
    char *p = malloc(32);
    int r = table[(uintptr_t)p % 8 * 8];
    free(p);
    return r;
}

int distinct(void) {
    int a, b;
    return 1 / (&a != &b);
}

int ordered(void) {
    int a, b;
    return 1 / (((uintptr_t)&a < (uintptr_t)&b) + ((uintptr_t)&b < (uintptr_t)&a));
}

int partly_copied(void) {
    struct {
        int a, b;
    } s, t;
    s.a = 1;
    t = s;
    return t.a;
}

int one_bit_field(void) {
    struct {
        unsigned a : 1, b : 1;
    } s;
    s.a = 1;
    return s.a;
}

int padding(void) {
    struct {
        char a;
        int b;
    } s, t;
    s.a = s.b = 1;
    memcpy(&t, &s, sizeof s);
    return t.b;
}

void byte_copy(void) {
    struct {
        char a;
        int b;
    } s = {1, 2}, t;
    for (size_t i = 0; i < sizeof s; i++)
        ((char *)&t)[i] = ((char *)&s)[i];
}

int *address_only(void) { return &table[8]; }
size_t member_offset(void) { return (size_t)&((struct node *)0)->next; }

int old_flexible(void) {
    struct {
        int n;
        char d[1];
    } *p = malloc(16);
    if (!p)
        return 0;
    p->d[5] = 0;
    free(p);
    return 1;
}

void spans_members(void) {
    struct {
        int a, b;
    } s;
    memset(&s.a, 0, sizeof s);
}

static int sum(int n, ...) {
    va_list v;
    va_start(v, n);
    int s = 0;
    while (n--)
        s += va_arg(v, int);
    va_end(v);
    return s;
}

int variadic(void) { return table[sum(2, 3, 4)]; }
static int order(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

int sorted(void) {
    int a[2] = {9, 1};
    qsort(a, 2, sizeof *a, order);
    return table[a[0]];
}

static jmp_buf back;
int jumps(void) {
    volatile int d = 0;
    if (setjmp(back))
        return 1 / d;
    d = 1;
    longjmp(back, 1);
}

static void *set(void *p) {
    *(int *)p = 1;
    return p;
}

int joined(void) {
    int d = 0;
    pthread_t t;
    if (pthread_create(&t, 0, set, &d))
        return 0;
    pthread_join(t, 0);
    return 1 / d;
}

static void *release(void *p) {
    free(p);
    return 0;
}

void thread_owns(void) {
    pthread_t t;
    void *p = malloc(1);
    if (pthread_create(&t, 0, release, p))
        free(p);
}

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int ready;
void announce(void) {
    pthread_mutex_lock(&mutex);
    ready = 1;
    pthread_mutex_unlock(&mutex);
}

int awaits(void) {
    pthread_mutex_lock(&mutex);
    ready = 0;
    while (!ready)
        pthread_cond_wait(&changed, &mutex);
    int r = 1 / ready;
    pthread_mutex_unlock(&mutex);
    return r;
}

void enter(pthread_mutex_t *m) { pthread_mutex_lock(m); }
void leave(pthread_mutex_t *m) { pthread_mutex_unlock(m); }

void let_go_briefly(pthread_mutex_t *m) {
    pthread_mutex_unlock(m);
    unseen();
    pthread_mutex_lock(m);
}

void unlocked_elsewhere(pthread_mutex_t *m) {
    pthread_mutex_lock(m);
    take(m);
    pthread_mutex_lock(m);
    pthread_mutex_unlock(m);
}

int assembly(void) {
    int d = 0;
    __asm__("incl %0" : "+r"(d));
    return 1 / d;
}

struct counted {
    int references;
};
static void put(struct counted *c) {
    if (--c->references == 0)
        free(c);
}

int borrowed(struct counted *c) {
    c->references++;
    put(c);
    return c->references;
}
