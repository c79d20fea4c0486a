// psi-args: --checks=double-lock,unlock-unheld
// Locks that are taken and released again leave no doubt about the others that they might be.
#include <pthread.h>

struct node {
  pthread_mutex_t lock;
  struct node *next;
  int count;
};
static pthread_mutex_t table = PTHREAD_MUTEX_INITIALIZER;

// Each has two callers and two loops, so it is summarised rather than inlined.
#define WALK(list, body)                                                                                     \
  for (int round = 0; round < 2; round++)                                                                    \
    for (int turn = 0; turn < 2; turn++)                                                                     \
      for (struct node *n = list; n; n = n->next) {                                                          \
        body;                                                                                                \
      }

static void visits(struct node *list) {
  WALK(list, pthread_mutex_lock(&n->lock); n->count = 0; pthread_mutex_unlock(&n->lock))
}

static void tries(struct node *list) {
  WALK(list, if (pthread_mutex_trylock(&n->lock) == 0) pthread_mutex_unlock(&n->lock))
}

static void releases_each(struct node *list) {
  WALK(list, pthread_mutex_unlock(&n->lock)) // psi: not-proved unlock-unheld
}

static void sometimes_keeps(struct node *list) {
  WALK(list, pthread_mutex_lock(&n->lock); // psi: not-proved double-lock
       if (n->count) continue; pthread_mutex_unlock(&n->lock))
}

static void takes_one(struct node *list) {
  WALK(list, n->count = 0)
  pthread_mutex_lock(&list->lock);
}

void across_balanced(struct node *one, struct node *list) {
  pthread_mutex_lock(&one->lock);
  visits(list);
  visits(list);
  tries(list);
  tries(list);
  pthread_mutex_unlock(&one->lock); // psi: proved unlock-unheld
}

void across_releases(struct node *one, struct node *list) {
  pthread_mutex_lock(&one->lock);
  releases_each(list);
  releases_each(list);
  pthread_mutex_unlock(&one->lock); // psi: not-proved unlock-unheld
}

void across_releases_in_loop(struct node *one, struct node *list, int turns) {
  pthread_mutex_lock(&one->lock);
  for (int i = 0; i < turns; i++)
    releases_each(list);
  pthread_mutex_unlock(&one->lock); // psi: not-proved unlock-unheld
}

void again_after_balanced(struct node *one, struct node *list) {
  pthread_mutex_lock(&one->lock);
  pthread_mutex_unlock(&one->lock);
  visits(list);
  pthread_mutex_lock(&one->lock); // psi: proved double-lock
}

void again_after_keeping(struct node *one, struct node *list) {
  pthread_mutex_lock(&one->lock);
  pthread_mutex_unlock(&one->lock);
  sometimes_keeps(list);
  sometimes_keeps(list);
  pthread_mutex_lock(&one->lock); // psi: not-proved double-lock
}

void inherits(struct node *one, struct node *other) {
  takes_one(one);
  pthread_mutex_unlock(&one->lock); // psi: proved unlock-unheld
  takes_one(other);
  pthread_mutex_lock(&one->lock); // psi: not-proved double-lock
}

void second_turn(struct node *one, int turns) {
  pthread_mutex_lock(&one->lock);
  for (int i = 0; i < turns; i++)
    for (int j = 0; j < turns; j++)
      pthread_mutex_unlock(&one->lock); // psi: not-proved unlock-unheld
}

void through_alias(struct node *one, struct node *other) {
  pthread_mutex_lock(&one->lock);
  pthread_mutex_unlock(&other->lock);
  pthread_mutex_unlock(&one->lock); // psi: not-proved unlock-unheld
}

void reset_while_held(struct node *one, struct node *other) {
  pthread_mutex_lock(&one->lock);
  pthread_mutex_init(&other->lock, 0);
  pthread_mutex_unlock(&one->lock); // psi: not-proved unlock-unheld
}

void entered_sideways(struct node *one, int turns, int skip) {
  pthread_mutex_lock(&table);
  for (int i = 0; i < turns; i++) {
    pthread_mutex_unlock(&table); // psi: not-proved unlock-unheld
    if (skip)
      goto inside;
    while (one->count) {
      one->count = 0;
    inside:
      skip = 0;
    }
  }
}
