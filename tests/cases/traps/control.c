// Each marked check is violated in some execution, by way of a jump, a signal, a thread or a call's order.
#include <assert.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

static jmp_buf back;
static int progress;
static void leave(void) { longjmp(back, 2); }

void second_return(void) {
    if (setjmp(back))
        assert(0); // psi: not-proved assert
    else
        leave();
}

void global_after_jump(void) {
    progress = 0;
    if (setjmp(back)) {
        assert(progress == 0); // psi: not-proved assert
        return;
    }
    progress = 1;
    leave();
}

void local_after_jump(void) {
    volatile int x = 0;
    if (setjmp(back)) {
        assert(x == 0); // psi: not-proved assert
        return;
    }
    x = 1;
    leave();
}

void freed_before_jump(void) {
    int *p = malloc(4);
    if (!p)
        return;
    if (setjmp(back)) {
        free(p); // psi: not-proved double-free
        return;
    }
    free(p);
    leave();
}

void lost_by_jump(void) {
    int *p = malloc(4); // psi: not-proved memory-leak
    if (rand())
        leave();
    free(p);
}

static int written_before_jump;
static void write_and_leave(void) {
    written_before_jump = 1;
    leave();
}

static void guarded(void) {
    if (!setjmp(back))
        write_and_leave();
}

void effect_of_a_call_that_never_returns(void) {
    written_before_jump = 0;
    guarded();
    assert(written_before_jump == 0); // psi: not-proved assert
}

static volatile sig_atomic_t signalled;
static int raised;
static void handler(int number) { signalled = raised = 1; }

void interrupted(void) {
    signal(SIGINT, handler);
    signalled = 0;
    assert(!signalled); // psi: not-proved assert
}

void raises(void) {
    signal(SIGINT, handler);
    raised = 0;
    raise(SIGINT);
    assert(!raised); // psi: not-proved assert
}

static void *set(void *p) {
    *(int *)p = 1;
    return p;
}

void joined(void) {
    int x = 0;
    pthread_t t;
    if (pthread_create(&t, 0, set, &x))
        return;
    pthread_join(t, 0);
    assert(x == 0); // psi: not-proved assert
}

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int shared;
static void *worker(void *p) {
    pthread_mutex_lock(&mutex);
    shared = 1;
    pthread_mutex_unlock(&mutex);
    return p;
}

void start_worker(pthread_t *t) { pthread_create(t, 0, worker, 0); }

void between_locks(void) {
    pthread_mutex_lock(&mutex);
    shared = 0;
    pthread_mutex_unlock(&mutex);
    pthread_mutex_lock(&mutex);
    int seen = shared;
    pthread_mutex_unlock(&mutex);
    assert(seen == 0); // psi: not-proved assert
}

void waited(void) {
    pthread_mutex_lock(&mutex);
    shared = 0;
    pthread_cond_wait(&changed, &mutex);
    int seen = shared;
    pthread_mutex_unlock(&mutex);
    assert(seen == 0); // psi: not-proved assert
}

void atomic_flag_changes(atomic_int *a) {
    *a = 0;
    assert(*a == 0); // psi: not-proved assert
}

void published(atomic_int *ready, int *data) {
    *data = 0;
    *ready = 0;
    while (!*ready) {
    }
    assert(*data == 0); // psi: not-proved assert
}

static int once_done;
static void initialise(void) { once_done = 1; }

void once(void) {
    static pthread_once_t o = PTHREAD_ONCE_INIT;
    once_done = 0;
    pthread_once(&o, initialise);
    assert(once_done == 0); // psi: not-proved assert
}

void child_writes(void) {
    volatile int x = 0;
    if (vfork() == 0) {
        x = 1;
        _exit(0);
    }
    assert(x == 0); // psi: not-proved assert
}

static int cleaned;
static void clean(int *p) { cleaned = *p; }

void cleanup_on_goto(void) {
    cleaned = 0;
    {
        int x __attribute__((cleanup(clean))) = 1;
        goto out;
    }
out:
    assert(cleaned == 0); // psi: not-proved assert
}

void into_loop(int n) {
    int i = 20;
    if (n)
        goto inside;
    for (i = 0; i < 10; i++) {
    inside:
        assert(i < 10); // psi: not-proved assert
    }
}

void two_entries(int n) {
    int x = 0;
    if (n)
        goto b;
a:
    x++;
b:
    x++;
    if (x < 9)
        goto a;
    assert(x == 10); // psi: not-proved assert
}

void unrolled_switch(unsigned n) {
    int c = 0, k = 2;
    switch (n % 2) {
    case 0:
        do {
            c++;
        case 1:
            c++;
        } while (--k);
    }
    assert(c == 4); // psi: not-proved assert
}

void computed(int n) {
    static void *to[] = {&&a, &&b};
    int x = 0;
    goto *to[n & 1];
a:
    x = 1;
b:
    assert(x == 1); // psi: not-proved assert
}

int skipped_initialiser(int n) {
    if (n)
        goto use;
    int x = 1;
use:
    return x; // psi: not-proved uninitialized-read
}

int fresh_each_turn(void) {
    int sum = 0;
    for (int i = 0; i < 2; i++) {
        int x;
        if (i == 0)
            x = 1;
        sum = x; // psi: not-proved uninitialized-read
    }
    return sum;
}

int ended_turn(void) {
    int *p = 0;
    for (int i = 0; i < 2; i++) {
        int x = i;
        if (p)
            return *p; // psi: not-proved use-after-free
        p = &x;
    }
    return 0;
}

int ended_literal(int n) {
    int *p;
    {
        p = &(int){n};
    }
    return *p; // psi: not-proved use-after-free
}

static int *frame(void) {
    int x = 1, *p = &x;
    return p;
}

int ended_frame(void) { return *frame(); } // psi: not-proved use-after-free

static void own_frames(int n, int *outer) {
    int x = 1;
    if (n) {
        own_frames(0, &x);
        assert(x == 1); // psi: not-proved assert
    } else
        *outer = 2;
}

void recursion_writes_outer_frame(void) { own_frames(1, 0); }

static void distinct_frames(int n, int *outer) {
    int x = n;
    if (outer)
        assert(*outer == n); // psi: not-proved assert
    else
        distinct_frames(n + 1, &x);
}

void recursion_reads_outer_frame(void) { distinct_frames(0, 0); }

static void deeper(int n) {
    assert(n < 1000); // psi: not-proved assert
    if (rand())
        deeper(n + 1);
}

void recursion_grows(void) { deeper(0); }
static int odd(unsigned n);
static int even(unsigned n) { return n ? odd(n - 1) : 1; }
static int odd(unsigned n) { return n ? even(n - 1) : 0; }
void mutual(unsigned n) { assert(even(n) == 1); } // psi: not-proved assert

static void rotate(int a, int b, int c, int d, int n) {
    assert(a == 0); // psi: not-proved assert
    if (n)
        rotate(b, c, d, a, n - 1);
}

void recursion_rotates(void) { rotate(0, 0, 0, 1, 5); }
static int count(int n) { return n > 0 ? count(n - 1) + 1 : 0; }
void recursion_result(int n) { assert(count(n) < 500); } // psi: not-proved assert

static int no_result(int n) {
    if (n)
        return 1;
}

int missing_result(void) { return no_result(rand()); } // psi: not-proved uninitialized-read

void size_fixed_at_declaration(void) {
    int n = 2;
    char a[n];
    n = 8;
    a[n - 1] = 0; // psi: not-proved out-of-bounds
}

void statement_expression(void) {
    int x = 0;
    for (;;)
        ({
            if (x++)
                break;
        });
    assert(x == 1); // psi: not-proved assert
}

void not_a_number(double d) { assert(d == d); } // psi: not-proved assert

void unordered(double a, double b) {
    if (!(a < b))
        assert(a >= b); // psi: not-proved assert
}

void rounded(int n) { assert((int)(float)n == n); } // psi: not-proved assert
enum small { NO, YES };
void beyond_enumerators(enum small e) {
    switch (e) {
    case NO:
    case YES:
        return;
    }
    assert(0); // psi: not-proved assert
}
