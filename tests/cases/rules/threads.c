// Other threads may change memory, but not which locks this one holds.
#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER, own = PTHREAD_MUTEX_INITIALIZER;
static int divisor = 1;

void unseen(void);

static void *work(void *block) {
    pthread_mutex_lock(&guard);
    divisor = 0;
    pthread_mutex_unlock(&guard);
    free(block);
    return NULL;
}

int main(void) {
    pthread_t worker;
    char *block = malloc(1); // psi: not-failed memory-leak
    if (block == NULL || pthread_create(&worker, NULL, work, block) != 0)
        abort();
    pthread_mutex_lock(&guard); // psi: proved double-lock
    int result = 100 / divisor; // psi: unproved division-by-zero
    pthread_mutex_unlock(&guard); // psi: proved unlock-unheld
    pthread_join(worker, NULL);
    *block = 0; // psi: not-proved use-after-free
    pthread_mutex_lock(&own); // psi: proved double-lock
    unseen();
    pthread_mutex_unlock(&own); // psi: proved unlock-unheld
    return result;
}
