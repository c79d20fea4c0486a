// Each marked allocation, open or acquire is lost in some execution.
#define _GNU_SOURCE
#include <dirent.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct box {
    char *data;
    int owns;
    struct box *next;
};
void unseen(void);
static void *must(void *p) {
    if (!p)
        abort();
    return p;
}

void flag_changes(int *flag, int *other) {
    char *p = 0;
    if (*flag)
        p = malloc(1); // psi: not-proved memory-leak
    *other = 0;
    if (*flag)
        free(p);
}

void flag_changes_unseen(int *flag) {
    char *p = 0;
    if (*flag)
        p = malloc(1); // psi: not-proved memory-leak
    unseen();
    if (*flag)
        free(p);
}

void flag_wraps(unsigned n) {
    char *p = 0;
    if (n > 5)
        p = malloc(1); // psi: not-proved memory-leak
    if (n + 1 > 6)
        free(p);
}

void flag_truncated(int n) {
    char *p = 0;
    if (n)
        p = malloc(1); // psi: not-proved memory-leak
    if ((char)n)
        free(p);
}

void flag_signed(int n) {
    char *p = malloc(1); // psi: not-proved memory-leak
    if (n < 5 && (unsigned)n >= 5)
        return;
    free(p);
}

void flag_float(double d) {
    char *p = malloc(1); // psi: not-proved memory-leak
    if (d < 1)
        free(p);
    else if (d >= 1)
        free(p);
}

void flag_volatile(volatile int *v) {
    char *p = 0;
    if (*v)
        p = malloc(1); // psi: not-proved memory-leak
    if (*v)
        free(p);
}

void flag_bytes(void) {
    int keep = 0;
    char *p = malloc(1); // psi: not-proved memory-leak
    ((char *)&keep)[1] = rand();
    if (!keep)
        free(p);
}

void flag_bit_field(void) {
    struct {
        unsigned a : 1, b : 1;
    } s = {0};
    char *p = malloc(1); // psi: not-proved memory-leak
    s.a = rand();
    s.b = 0;
    if (!s.a)
        free(p);
}

void flag_scanned(void) {
    int keep = 0;
    char *p = malloc(1); // psi: not-proved memory-leak
    scanf("%d", &keep);
    if (!keep)
        free(p);
}

void flag_late(void) {
    char *p = malloc(1); // psi: not-proved memory-leak
    for (int i = 0; i < 1000; i++)
        if (i == 999 && rand())
            return;
    free(p);
}

void flag_doubles(void) {
    char *p = malloc(1); // psi: not-proved memory-leak
    unsigned x = 1;
    while (rand())
        x += x;
    if (x)
        free(p);
}

void rotates(int n) {
    char *a = malloc(1), *b = 0, *c = 0, *d = 0, *e = 0; // psi: not-proved memory-leak
    while (n-- > 0) {
        e = d;
        d = c;
        c = b;
        b = a;
        a = 0;
    }
    free(a);
    free(b);
    free(c);
    free(d);
    free(e);
}

static int big(int n) {
    for (int i = 0; i < 100; i++)
        n ^= n >> 1;
    return n;
}

void flag_from_callee(int n) {
    char *p = malloc(1); // psi: not-proved memory-leak
    if (big(n) != 77)
        free(p);
}

static void flip(int *flag, int n) {
    if (n > 0)
        flip(flag, n - 1);
    else
        *flag = 1;
}

void flag_from_recursion(int n) {
    int keep = 0;
    char *p = malloc(1); // psi: not-proved memory-leak
    flip(&keep, n);
    if (!keep)
        free(p);
}

void half_overwritten(char **out) {
    *out = malloc(1); // psi: not-proved memory-leak
    ((char *)out)[2] = 0;
}

void union_overwritten(void) {
    union {
        char *p;
        long n;
    } u;
    u.p = malloc(1); // psi: not-proved memory-leak
    u.n = 0;
    free(u.p);
}

void struct_overwritten(struct box *b, const struct box *from) {
    b->data = malloc(1); // psi: not-proved memory-leak
    *b = *from;
}

void overwritten_by_read(struct box *b) {
    b->data = malloc(1); // psi: not-proved memory-leak
    read(0, b, sizeof *b);
}

void overwritten_at_index(char **a, int i) {
    a[0] = malloc(1); // psi: not-proved memory-leak
    a[i] = 0;
}

void overwritten_in_loop(char **a, int n) {
    a[5] = malloc(1); // psi: not-proved memory-leak
    for (int i = 0; i < n; i++)
        a[i] = 0;
}

void short_copy(char **out, size_t n) {
    char *p = malloc(1); // psi: not-proved memory-leak
    memcpy(out, &p, n);
}

void holder_freed(struct box *b, struct box *c) {
    b->data = malloc(1); // psi: not-proved memory-leak
    free(c);
}

void holder_unlinked(struct box *b) {
    b->next->data = malloc(1); // psi: not-proved memory-leak
    b->next = 0;
}

void holder_is_local(int n, struct box *b) {
    struct box local, *to = n ? b : &local;
    to->data = malloc(1); // psi: not-proved memory-leak
}

void holder_is_lost(void) {
    struct box *b = must(malloc(sizeof *b)); // psi: not-proved memory-leak
    b->data = malloc(1); // psi: not-proved memory-leak
}

void holder_on_stack(void) {
    char **slot = __builtin_alloca(8);
    *slot = malloc(1); // psi: not-proved memory-leak
}

static void wipe(struct box *b, int n) {
    if (n > 0)
        wipe(b, n - 1);
    else
        b->data = 0;
}

void callee_overwrites(struct box *b, int n) {
    b->data = malloc(1); // psi: not-proved memory-leak
    wipe(b, n);
}

int truncated_result(void) { return (intptr_t)malloc(1); } // psi: not-proved memory-leak
_Bool tested_result(void) { return malloc(1); } // psi: not-proved memory-leak
static struct box boxed(void) { return (struct box){malloc(1)}; } // psi: not-proved memory-leak
int struct_result_dropped(void) { return boxed().owns; }
static void ignore(int n, ...) {}
void variadic(void) { ignore(1, malloc(1)); } // psi: not-proved memory-leak
static void keep_nothing(void *p) {}

void either_release(int n) {
    void (*release)(void *) = n ? free : keep_nothing;
    release(malloc(1)); // psi: not-proved memory-leak
}

static char *again(int n) {
    char *p = malloc(1); // psi: not-proved memory-leak
    if (n > 0)
        again(n - 1);
    return p;
}

void recursion_drops(int n) { free(again(n)); }
static char *saved;
void save(void) {
    if (!saved)
        saved = malloc(1); // psi: not-proved memory-leak
}

void forget(void) { saved = 0; }
static char *slots[4];
void save_in_slot(int i) {
    free(slots[0]);
    slots[0] = 0;
    slots[i & 3] = malloc(1); // psi: not-proved memory-leak
}

static char *racing;
static char *first, *second;
void shift(void) {
    second = first;
    first = malloc(1); // psi: not-proved memory-leak
}

static struct box *list;
void push(void) {
    struct box *b = must(malloc(sizeof *b)); // psi: not-proved memory-leak
    b->next = list;
    list = b;
}

void drop_second(void) {
    if (list)
        list->next = 0;
}

static struct box *stack;
void stack_push(void) {
    struct box *b = must(malloc(sizeof *b)); // psi: not-proved memory-leak
    b->next = stack;
    stack = b;
}

void stack_clear(void) {
    free(stack);
    stack = 0;
}

void lost_before_exit(void) {
    char *p = malloc(1); // psi: not-proved memory-leak
    p = 0;
    exit(0);
}

void lost_before_endless(void) {
    for (;;) {
        char *p = malloc(1); // psi: not-proved memory-leak
        if (rand())
            free(p);
    }
}

void line(FILE *f) {
    char *p = 0;
    size_t n = 0;
    if (getline(&p, &n, f) > 0) // psi: not-proved memory-leak
        free(p);
}

void formatted(void) {
    char *p;
    if (asprintf(&p, "%s", "") > 0) // psi: not-proved memory-leak
        free(p);
}

void wrong_descriptor(void) {
    int d = open("a", 0); // psi: not-proved resource-leak
    if (d >= 0)
        close(d + 1);
}

void duplicate(int d) {
    int e = dup(d); // psi: not-proved resource-leak
    close(d);
}

void narrow_descriptor(void) {
    char d = open("a", 0); // psi: not-proved resource-leak
    if (d >= 0)
        close(d);
}

void directory(void) {
    DIR *d = opendir("."); // psi: not-proved resource-leak
    if (d && readdir(d))
        closedir(d);
}

void only_the_child_closes(void) {
    int d = open("a", 0); // psi: not-proved resource-leak
    if (d >= 0 && fork() == 0)
        close(d);
}

void descriptor_of_stream(void) {
    FILE *f = fopen("a", "r"); // psi: not-proved resource-leak
    if (f)
        close(fileno(f));
}

static pthread_mutex_t one, two, three;
void lock_flag_changes(int *flag) {
    if (*flag)
        pthread_mutex_lock(&one); // psi: not-proved lock-leak
    unseen();
    if (*flag)
        pthread_mutex_unlock(&one); // psi: not-proved unlock-unheld
}

void index_moves(pthread_mutex_t *row, int i) {
    pthread_mutex_lock(&row[i]); // psi: not-proved lock-leak
    if (rand())
        i ^= 1;
    pthread_mutex_unlock(&row[i]); // psi: not-proved unlock-unheld
}

static int enter(int n) {
    pthread_mutex_lock(&two); // psi: not-proved lock-leak
    if (n == 1) {
        pthread_mutex_unlock(&two);
        return -1;
    }
    return n == 2 ? -1 : 0;
}

void enters(int n) {
    if (enter(n) == 0)
        pthread_mutex_unlock(&two);
}

void tries(void) {
    if (pthread_mutex_trylock(&three) == 0 && rand()) // psi: not-proved lock-leak
        pthread_mutex_unlock(&three);
}

void read_twice(pthread_rwlock_t *l) {
    pthread_rwlock_rdlock(l); // psi: not-proved lock-leak
    pthread_rwlock_rdlock(l);
    pthread_rwlock_unlock(l);
}

void refill(void) {
    if (!racing) {
        unseen();
        racing = malloc(1); // psi: not-proved memory-leak
    }
}
