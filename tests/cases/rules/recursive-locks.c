// A mutex is recursive only when it is made so.
#define _GNU_SOURCE
#include <pthread.h>
#include <threads.h>

void c11(int recursive) {
    mtx_t plain, nested;
    mtx_init(&plain, mtx_plain);
    mtx_init(&nested, mtx_plain | mtx_recursive);
    if (recursive) {
        mtx_lock(&nested);
        mtx_lock(&nested); // psi: proved double-lock
        mtx_unlock(&nested);
        mtx_unlock(&nested); // psi: proved unlock-unheld
    } else {
        mtx_lock(&plain);
        mtx_lock(&plain); // psi: failed double-lock
    }
}

static pthread_mutex_t statically = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;

int main(void) {
    pthread_mutex_lock(&statically);
    pthread_mutex_lock(&statically); // psi: not-failed double-lock
    pthread_mutex_unlock(&statically);
    pthread_mutex_unlock(&statically); // psi: not-failed unlock-unheld
}
