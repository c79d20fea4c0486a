// Locks that are released on every path, here or by the callers.
// psi-args: --checks=lock-leak
#include <pthread.h>

struct queue { pthread_mutex_t lock; pthread_rwlock_t shared; int size; };
struct device { struct queue *rx; };
static pthread_mutex_t table[8];
int work(void);

static struct queue *queue_of(struct device *d) { return (struct queue *)(d + 1); }
static void enter(struct queue *q) { pthread_mutex_lock(&q->lock); } // psi: proved lock-leak
static void leave(struct queue *q) { pthread_mutex_unlock(&q->lock); }

void wrapped(struct device *d) {
    enter(queue_of(d));
    work();
    leave(queue_of(d));
}

static int enter_if_ready(struct queue *q) {
    pthread_mutex_lock(&q->lock); // psi: proved lock-leak
    if (q->size > 0)
        return 0;
    pthread_mutex_unlock(&q->lock);
    return -1;
}

int releases_in_just_that_case(struct queue *q) {
    int status = enter_if_ready(q);
    if (status < 0)
        return status;
    leave(q);
    return 0;
}

void no_caller_in_sight(struct queue *q) { pthread_mutex_lock(&q->lock); } // psi: unproved lock-leak

void tried(struct queue *q) {
    int busy = pthread_mutex_trylock(&q->lock); // psi: proved lock-leak
    work();
    if (!busy)
        pthread_mutex_unlock(&q->lock);
}

void by_index(unsigned i, unsigned j) {
    pthread_mutex_lock(&table[i % 8]); // psi: proved lock-leak
    pthread_mutex_unlock(&table[i % 8]);
    pthread_mutex_lock(&table[i % 8]); // psi: not-proved lock-leak
    pthread_mutex_unlock(&table[j % 8]);
}

void same_lock_in_a_private_struct(struct device *d) {
    pthread_mutex_lock(&d->rx->lock); // psi: proved lock-leak
    work();
    pthread_mutex_unlock(&d->rx->lock);
}

void another_lock_by_then(pthread_mutex_t **current) {
    pthread_mutex_lock(*current); // psi: unproved lock-leak
    work();
    pthread_mutex_unlock(*current);
}

void drops_it_while_waiting(struct queue *q) {
    pthread_mutex_lock(&q->lock); // psi: proved lock-leak
    while (work()) {
        pthread_mutex_unlock(&q->lock);
        work();
        pthread_mutex_lock(&q->lock); // psi: proved lock-leak
    }
    pthread_mutex_unlock(&q->lock);
}

void each_in_turn(struct queue **all, int count) {
    for (int i = 0; i < count; i++) {
        struct queue *q = all[i];
        pthread_mutex_lock(&q->lock); // psi: not-proved lock-leak
        if (q->size == 0)
            continue;
        pthread_mutex_unlock(&q->lock);
    }
}

static void read_again(struct queue *q) { pthread_rwlock_rdlock(&q->shared); } // psi: proved lock-leak

void reads_twice_and_leaves_once(struct queue *q) {
    pthread_rwlock_rdlock(&q->shared); // psi: not-proved lock-leak
    read_again(q);
    pthread_rwlock_unlock(&q->shared);
}

void reads_twice(struct queue *q) {
    pthread_rwlock_rdlock(&q->shared); // psi: proved lock-leak
    read_again(q);
    work();
    pthread_rwlock_unlock(&q->shared);
    pthread_rwlock_unlock(&q->shared);
}

void ends_its_thread(struct queue *q) {
    pthread_mutex_lock(&q->lock); // psi: not-proved lock-leak
    if (work())
        pthread_exit(NULL);
    pthread_mutex_unlock(&q->lock);
}
