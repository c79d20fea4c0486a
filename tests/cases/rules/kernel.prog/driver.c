// Linux's locks need no settings.
#include "include/linux/locks.h"

struct port { spinlock_t lock; struct mutex setup; int users; };

void counted(struct port *port, int users) {
    unsigned long flags;
    spin_lock_irqsave(&port->lock, flags); // psi: proved lock-leak
    port->users = users;
    spin_unlock_irqrestore(&port->lock, flags); // psi: proved unlock-unheld
}

int interrupted(struct port *port) {
    if (mutex_lock_interruptible(&port->setup)) // psi: proved lock-leak
        return -1;
    mutex_unlock(&port->setup); // psi: proved unlock-unheld
    return 0;
}

void failure_ignored(struct port *port) {
    mutex_lock(&port->setup);
    mutex_unlock(&port->setup);
    mutex_trylock(&port->setup);
    mutex_unlock(&port->setup); // psi: failed unlock-unheld
}

int forgotten(struct port *port) {
    spin_lock(&port->lock); // psi: failed lock-leak
    if (port->users == 0)
        return -1;
    spin_unlock(&port->lock);
    return 0;
}

void hands_it_over(struct port *port) {
    mutex_lock(&port->setup); // psi: unproved lock-leak
}

void expects_it_held(struct port *port) {
    spin_unlock(&port->lock); // psi: unproved unlock-unheld
}
