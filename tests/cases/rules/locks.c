// The kinds of lock.
#include <pthread.h>

struct table { pthread_rwlock_t lock; int size; };
struct channel { pthread_mutex_t lock; pthread_cond_t ready; int count; };

void readers_nest(void) {
    pthread_rwlock_t lock;
    pthread_rwlock_init(&lock, NULL);
    pthread_rwlock_rdlock(&lock);
    pthread_rwlock_rdlock(&lock); // psi: proved double-lock
    pthread_rwlock_unlock(&lock);
    pthread_rwlock_unlock(&lock); // psi: proved unlock-unheld
}

void upgraded(struct table *t) {
    pthread_rwlock_rdlock(&t->lock);
    pthread_rwlock_wrlock(&t->lock); // psi: failed double-lock
    pthread_rwlock_unlock(&t->lock);
}

void waits(struct channel *c) {
    pthread_mutex_lock(&c->lock); // psi: proved lock-leak; unproved double-lock
    while (c->count == 0)
        pthread_cond_wait(&c->ready, &c->lock); // psi: proved unlock-unheld
    pthread_mutex_unlock(&c->lock); // psi: proved unlock-unheld
}

void waits_too_late(struct channel *c) {
    pthread_mutex_lock(&c->lock);
    pthread_mutex_unlock(&c->lock);
    pthread_cond_wait(&c->ready, &c->lock); // psi: failed unlock-unheld
}

int result_is_heeded(struct channel *c) {
    if (pthread_mutex_lock(&c->lock) != 0) // psi: proved lock-leak
        return -1;
    return pthread_mutex_unlock(&c->lock); // psi: proved unlock-unheld
}

void spins_twice(pthread_spinlock_t *lock) {
    pthread_spin_lock(lock);
    pthread_spin_lock(lock); // psi: failed double-lock
}
