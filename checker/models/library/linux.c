// The Linux kernel's locks.

enum { EINTR = 4 };

// The result is the interrupt flags, where there is one.
unsigned long linux_lock(void *lock) {
  need_object(lock);
  __psi_check(can_take(lock, 0), "held", lock);
  take(lock, 0);
  return __psi_unknown_long();
}
KERNEL(linux_lock, spin_lock, spin_lock_bh, spin_lock_irq, _raw_spin_lock, _raw_spin_lock_bh,
       _raw_spin_lock_irq, _raw_spin_lock_irqsave, _raw_spin_lock_irqsave_nested, _raw_spin_lock_nested,
       _raw_spin_lock_nest_lock, mutex_lock, mutex_lock_nested, mutex_lock_io, _mutex_lock_nest_lock,
       rt_mutex_lock);

int linux_lock_or_signal(void *lock) {
  need_object(lock);
  __psi_check(can_take(lock, 0), "held", lock);
  if (__psi_input_bool("{} is interrupted"))
    return -EINTR;
  take(lock, 0);
  return 0;
}
KERNEL(linux_lock_or_signal, mutex_lock_interruptible, mutex_lock_interruptible_nested, mutex_lock_killable,
       mutex_lock_killable_nested);

int linux_try_lock(void *lock) { return try_acquire(lock, 0); }
KERNEL(linux_try_lock, spin_trylock, spin_trylock_bh, spin_trylock_irq, _raw_spin_trylock,
       _raw_spin_trylock_bh, mutex_trylock, rt_mutex_trylock);

void linux_unlock(void *lock) { release(lock, 0); }
KERNEL(linux_unlock, spin_unlock, spin_unlock_bh, spin_unlock_irq, spin_unlock_irqrestore, _raw_spin_unlock,
       _raw_spin_unlock_bh, _raw_spin_unlock_irq, _raw_spin_unlock_irqrestore, __raw_spin_unlock,
       __raw_spin_unlock_irq, mutex_unlock, rt_mutex_unlock);

void linux_initialise(void *lock) { initialise(lock, 0); }
KERNEL(linux_initialise, __mutex_init, __raw_spin_lock_init, __rwlock_init, __init_rwsem);

// A spinlock starts with its raw lock.
void *linux_raw_lock(void *lock) { return lock; }
KERNEL(linux_raw_lock, spinlock_check);

static unsigned long linux_lock_as(void *lock, bool reader) {
  need_object(lock);
  __psi_check(reader ? can_share(lock) : can_take(lock, 0), "held", lock);
  take_as(lock, reader);
  return __psi_unknown_long();
}

unsigned long linux_read_lock(void *lock) { return linux_lock_as(lock, 1); }
unsigned long linux_write_lock(void *lock) { return linux_lock_as(lock, 0); }
int linux_try_read_lock(void *lock) { return try_acquire_as(lock, 1); }
int linux_try_write_lock(void *lock) { return try_acquire_as(lock, 0); }
void linux_shared_unlock(void *lock) { release(lock, 1); }

int linux_read_lock_or_signal(void *lock) {
  return __psi_input_bool("{} is interrupted") ? -EINTR : (linux_read_lock(lock), 0);
}
int linux_write_lock_or_signal(void *lock) {
  return __psi_input_bool("{} is interrupted") ? -EINTR : (linux_write_lock(lock), 0);
}

KERNEL(linux_read_lock, _raw_read_lock, _raw_read_lock_bh, _raw_read_lock_irq, _raw_read_lock_irqsave,
       down_read, down_read_nested);
KERNEL(linux_write_lock, _raw_write_lock, _raw_write_lock_bh, _raw_write_lock_irq, _raw_write_lock_irqsave,
       down_write, down_write_nested);
KERNEL(linux_try_read_lock, _raw_read_trylock, down_read_trylock);
KERNEL(linux_try_write_lock, _raw_write_trylock, down_write_trylock);
KERNEL(linux_read_lock_or_signal, down_read_interruptible, down_read_killable);
KERNEL(linux_write_lock_or_signal, down_write_killable);
KERNEL(linux_shared_unlock, _raw_read_unlock, _raw_read_unlock_bh, _raw_read_unlock_irq,
       _raw_read_unlock_irqrestore, __raw_read_unlock, __raw_read_unlock_irq, _raw_write_unlock,
       _raw_write_unlock_bh, _raw_write_unlock_irq, _raw_write_unlock_irqrestore, __raw_write_unlock,
       __raw_write_unlock_irq, up_read, up_write);
