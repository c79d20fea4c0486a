// Lost memory, streams, descriptors and locks.
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

struct owner { char *name; pthread_mutex_t lock; int users; };
static char *kept;

void overwritten(void) {
    char *p = malloc(4); // psi: failed memory-leak
    p = malloc(8); // psi: not-failed memory-leak
    free(p);
}

void only_the_shell_is_freed(void) {
    struct owner *o = malloc(sizeof *o); // psi: not-failed memory-leak
    if (o)
        o->name = malloc(4); // psi: failed memory-leak
    free(o);
}

void stored(struct owner *o) {
    o->name = malloc(4); // psi: not-failed memory-leak
    kept = malloc(4); // psi: not-failed memory-leak
}

void reachable_at_exit(void) {
    char *p = malloc(4); // psi: not-failed memory-leak
    exit(p == NULL);
}

void lost_when_growing_fails(void) {
    char *p = malloc(4); // psi: failed memory-leak
    p = realloc(p, 400);
    free(p);
}

static void adopt(struct owner *o, char *name) {
    if (o->users > 0)
        o->name = name;
}

void callee_is_only_careful(struct owner *o) {
    adopt(o, malloc(4)); // psi: not-failed memory-leak
}

int stream_on_the_error_path(void) {
    FILE *f = fopen("data", "r"); // psi: failed resource-leak
    if (!f || fgetc(f) == EOF)
        return -1;
    return fclose(f);
}

int descriptor_is_dropped(void) {
    int fd = open("data", O_RDONLY); // psi: failed resource-leak
    return fd < 0;
}

int descriptor_is_returned(void) {
    return open("data", O_RDONLY); // psi: not-failed resource-leak
}

static void take(struct owner *o) {
    pthread_mutex_lock(&o->lock); // psi: failed lock-leak
}

int through_a_wrapper(struct owner *o) {
    take(o);
    if (o->users == 0)
        return -1;
    pthread_mutex_unlock(&o->lock);
    return 0;
}

int held_on_success(struct owner *o) {
    pthread_mutex_lock(&o->lock); // psi: not-failed lock-leak
    if (o->users > 0)
        return 1;
    pthread_mutex_unlock(&o->lock);
    return 0;
}

void releases_in_just_that_case(struct owner *o) {
    if (held_on_success(o))
        pthread_mutex_unlock(&o->lock);
}

void beyond_any_caller(void) {
    pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock); // psi: failed lock-leak
}
