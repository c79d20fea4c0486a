// psi-args: --balanced-locks
#include <pthread.h>

struct device {
  pthread_mutex_t lock;
  void (*notify)(struct device *);
};
void unseen(struct device *);

void update(struct device *d) {
  pthread_mutex_lock(&d->lock); // psi: proved double-lock
  unseen(d);
  d->notify(d);
  pthread_mutex_unlock(&d->lock); // psi: proved unlock-unheld
}

void called_by_name(struct device *d) {
  pthread_mutex_lock(&d->lock); // psi: not-proved double-lock
  pthread_mutex_unlock(&d->lock);
}

void holds_it(struct device *d) {
  pthread_mutex_lock(&d->lock);
  called_by_name(d);
  pthread_mutex_unlock(&d->lock);
}

void never_called_locked(struct device *d) {
  pthread_mutex_lock(&d->lock); // psi: proved double-lock
  pthread_mutex_unlock(&d->lock);
}

void calls_it(struct device *d) { never_called_locked(d); }

void releases(struct device *d) {
  pthread_mutex_unlock(&d->lock); // psi: not-proved unlock-unheld
}
