// psi-args: --balanced-locks --distinct-locks
#include <pthread.h>

struct guard {
  pthread_mutex_t mutex;
};
struct port {
  struct guard guard;
  pthread_mutex_t lock, rows[4];
};
struct line {
  pthread_mutex_t lock;
  struct port *port;
};
pthread_mutex_t registry;
struct port console;
void unseen(void);

void different(struct line *line, int row) {
  pthread_mutex_lock(&registry);
  pthread_mutex_lock(&line->lock);            // psi: proved double-lock
  pthread_mutex_lock(&line->port->lock);      // psi: proved double-lock
  pthread_mutex_lock(&line->port->rows[row]); // psi: proved double-lock
}

void same_member(struct port *a, struct port *b) {
  pthread_mutex_lock(&a->lock);
  pthread_mutex_lock(&b->lock); // psi: not-proved double-lock
}

void member_of_variable(struct port *a) {
  pthread_mutex_lock(&console.lock);
  pthread_mutex_lock(&a->lock); // psi: not-proved double-lock
}

void first_member(struct port *a, struct guard *b) {
  pthread_mutex_lock((pthread_mutex_t *)&a->guard);
  pthread_mutex_lock(&b->mutex); // psi: not-proved double-lock
}

void unnamed(struct port *a, pthread_mutex_t *b) {
  pthread_mutex_lock(&a->lock);
  pthread_mutex_lock(b); // psi: not-proved double-lock
}

// No caller can name the lock, but none holds one of its kind.
static void found_late(struct line *line) {
  unseen();
  pthread_mutex_lock(&line->port->lock); // psi: proved double-lock
}

void holds_other_kind(struct line *line) {
  pthread_mutex_lock(&line->lock);
  found_late(line);
}

static void found_late_too(struct line *line) {
  unseen();
  pthread_mutex_lock(&line->port->lock); // psi: not-proved double-lock
}

void holds_that_kind(struct line *line, struct port *port) {
  pthread_mutex_lock(&port->lock);
  found_late_too(line);
}
