// Each marked check of a lifetime, a leak or a lock is violated in some execution.
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct node {
    struct node *next;
    char *name;
};
static void *must(void *p) {
    if (!p)
        abort();
    return p;
}

void look(const void *);

void parameters_alias(int *p, int *q) {
    *q = 0;
    free(p);
    *q = 1; // psi: not-proved use-after-free
}

void freed_twice_by_alias(int *p, int *q) {
    free(p);
    free(q); // psi: not-proved double-free
}

void old_after_realloc(void) {
    char *p = must(malloc(4)), *q = must(realloc(p, 8));
    *p = 0; // psi: not-proved use-after-free
    free(q);
}

void shrunk(void) {
    char *p = must(malloc(8));
    p = must(realloc(p, 4));
    p[5] = 0; // psi: not-proved out-of-bounds
    free(p);
}

void realloc_to_nothing(size_t n) {
    char *p = must(malloc(4)), *q = realloc(p, n);
    free(q ? q : p); // psi: not-proved double-free
}

void freed_in_earlier_turn(int n) {
    char *p = must(malloc(4));
    for (int i = 0; i < n; i++) {
        *p = 0; // psi: not-proved use-after-free
        if (i == 50)
            free(p);
    }
    abort();
}

void freed_element(void) {
    char *a[4];
    for (int i = 0; i < 4; i++)
        a[i] = must(malloc(1));
    free(a[rand() & 3]);
    *a[2] = 0; // psi: not-proved use-after-free
    abort();
}

static void release_deep(char *p, int n) {
    if (n)
        release_deep(p, n - 1);
    else
        free(p);
}

void freed_by_recursion(void) {
    char *p = must(malloc(1));
    release_deep(p, 40);
    *p = 0; // psi: not-proved use-after-free
}

void freed_through_pointer(void) {
    void (*volatile release)(void *) = free;
    char *p = must(malloc(1));
    release(p);
    *p = 0; // psi: not-proved use-after-free
}

static char *kept;
static void release_kept(void) { free(kept); }

void freed_through_global(void) {
    char *p = must(malloc(1));
    kept = p;
    release_kept();
    kept = 0;
    *p = 0; // psi: not-proved use-after-free
}

static char *cache;
void fill_cache(void) {
    if (!cache)
        cache = malloc(1);
}

void drop_cache(void) { free(cache); } // psi: not-proved double-free

void use_cache(void) {
    if (cache)
        *cache = 0; // psi: not-proved use-after-free
}

void sometimes_local(int n) {
    char b[4], *p = n ? b : malloc(4);
    free(p); // psi: not-proved invalid-free
}

void advanced(void) {
    char *p = must(strdup("ab"));
    while (*p == 'a')
        p++;
    free(p); // psi: not-proved invalid-free
}

void line_moves(FILE *f) {
    size_t n = 1;
    char *p = must(malloc(1)), *old = p;
    getline(&p, &n, f);
    *old = 0; // psi: not-proved use-after-free
    free(p);
}

void closed_with_stream(void) {
    int d = open("a", 0);
    if (d < 0)
        return;
    FILE *f = must(fdopen(d, "r"));
    fclose(f);
    close(d); // psi: not-proved double-free
}

void overwritten(void) {
    char *p = malloc(1); // psi: not-proved memory-leak
    p = malloc(1);
    free(p);
}

void each_turn(int n) {
    char *p = 0;
    for (int i = 0; i < n; i++)
        p = malloc(1); // psi: not-proved memory-leak
    free(p);
}

void member_lost(void) {
    struct node *n = must(malloc(sizeof *n));
    n->name = malloc(1); // psi: not-proved memory-leak
    free(n);
}

void own_cycle(void) {
    struct node *n = malloc(sizeof *n); // psi: not-proved memory-leak
    if (n)
        n->next = n;
}

static char *latest;
void global_overwritten(void) { latest = malloc(1); } // psi: not-proved memory-leak

void slot_cleared(char **out) {
    *out = malloc(1); // psi: not-proved memory-leak
    *out = 0;
}

void slot_cleared_by_alias(char **out, char **other) {
    *out = malloc(1); // psi: not-proved memory-leak
    *other = 0;
}

void wiped(struct node *n) {
    n->name = malloc(1); // psi: not-proved memory-leak
    memset(n, 0, sizeof *n);
}

void in_copy(struct node n) { n.name = malloc(1); } // psi: not-proved memory-leak
void only_looked_at(void) { look(malloc(1)); } // psi: not-proved memory-leak

void last_element_lost(void) {
    char *a[4];
    for (int i = 0; i < 4; i++)
        a[i] = malloc(1); // psi: not-proved memory-leak
    for (int i = 0; i < 3; i++)
        free(a[i]);
}

void element_overwritten(void) {
    char *a[4] = {0};
    for (int i = 0; i < 4; i++)
        a[rand() & 3] = malloc(1); // psi: not-proved memory-leak
    for (int i = 0; i < 4; i++)
        free(a[i]);
}

void tail_lost(int n) {
    struct node *head = 0;
    for (int i = 0; i < n; i++) {
        struct node *fresh = malloc(sizeof *fresh); // psi: not-proved memory-leak
        if (!fresh)
            break;
        fresh->next = head;
        head = fresh;
    }
    free(head);
}

static char *make(void) { return malloc(1); } // psi: not-proved memory-leak
void one_caller_frees(void) { free(make()); }
void another_does_not(void) { make(); }

static void sometimes_free(char *p, int n) {
    if (n != 12345)
        free(p);
}

void callee_may_keep(int n) { sometimes_free(malloc(1), n); } // psi: not-proved memory-leak

void realloc_fails(void) {
    char *p = malloc(1); // psi: not-proved memory-leak
    p = realloc(p, 2);
    free(p);
}

void cut_off_by_realloc(void) {
    char **a = must(malloc(16));
    a[1] = malloc(1); // psi: not-proved memory-leak
    free(must(realloc(a, 8)));
}

void descriptor_zero(void) {
    int d = open("a", 0); // psi: not-proved resource-leak
    if (d > 0)
        close(d);
}

void one_end(void) {
    int d[2];
    if (pipe(d) == 0) // psi: not-proved resource-leak
        close(d[0]);
}

void stream_fails(void) {
    int d = open("a", 0); // psi: not-proved resource-leak
    if (d < 0)
        return;
    FILE *f = fdopen(d, "r");
    if (f)
        fclose(f);
}

void same_lock(pthread_mutex_t *a, pthread_mutex_t *b) {
    pthread_mutex_lock(a);
    pthread_mutex_lock(b); // psi: not-proved double-lock
    pthread_mutex_unlock(b);
    pthread_mutex_unlock(a);
}

static pthread_mutex_t row[4], tried, nested, reentered, looped;
void other_element(int i, int j) {
    pthread_mutex_lock(&row[i & 3]); // psi: not-proved lock-leak
    pthread_mutex_unlock(&row[j & 3]); // psi: not-proved unlock-unheld
}

void attempt(void) {
    pthread_mutex_trylock(&tried);
    pthread_mutex_unlock(&tried); // psi: not-proved unlock-unheld
}

static void descend(int n) {
    pthread_mutex_lock(&nested); // psi: not-proved double-lock
    if (n)
        descend(n - 1);
    pthread_mutex_unlock(&nested);
}

void recursion(void) { descend(1); }

void reentrant(void (*callback)(void)) {
    pthread_mutex_lock(&reentered); // psi: not-proved double-lock
    callback();
    pthread_mutex_unlock(&reentered);
}

void late_continue(int n) {
    for (int i = 0; i < n; i++) {
        pthread_mutex_lock(&looped); // psi: not-proved double-lock; not-proved lock-leak
        if (i == 500)
            continue;
        pthread_mutex_unlock(&looped);
    }
}

struct guarded {
    pthread_mutex_t *lock;
};
void lock_replaced(struct guarded *g, struct guarded *h, pthread_mutex_t *m) {
    pthread_mutex_lock(g->lock); // psi: not-proved lock-leak
    h->lock = m;
    pthread_mutex_unlock(g->lock); // psi: not-proved unlock-unheld
}
