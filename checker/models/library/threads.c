// Threads and locks. LOCK_DEPTH counts how often this thread holds a lock, and LOCK_RECURSIVE says whether it
// may take it again. A program that makes no mutex recursive gets models that only ever store 0 and 1.

enum {
  ETIMEDOUT = 110,
  PTHREAD_RECURSIVE = 1,
  MTX_RECURSIVE = 1,
  THRD_BUSY = 1,
  THRD_ERROR = 2,
  THRD_TIMEDOUT = 4
};

static long long depth_of(const void *lock) {
  long long depth = __psi_get(LOCK_DEPTH, lock);
  __psi_assume(depth >= 0 && depth < 1LL << 62);
  return depth;
}

// PSI_RECURSIVE is 2 when the program uses glibc's static initialiser, which sets the mutex's `__kind`.
static bool is_recursive(const void *lock) {
  if (PSI_RECURSIVE == 2 && ((const int *)lock)[sizeof(long) == 8 ? 4 : 3] == PTHREAD_RECURSIVE)
    return 1;
  return __psi_get(LOCK_RECURSIVE, lock) != 0;
}

static bool can_take(const void *lock, bool may_nest) {
  return __psi_get(LOCK_DEPTH, lock) == 0 || (may_nest && is_recursive(lock));
}

static void take(const void *lock, bool may_nest) {
  __psi_synchronise();
  __psi_set(LOCK_DEPTH, lock, may_nest ? depth_of(lock) + 1 : 1);
  __psi_owe_unlock(lock);
}

static void need_held(const void *lock) { __psi_check(__psi_get(LOCK_DEPTH, lock) != 0, "unheld", lock); }

static void give(const void *lock, bool may_nest) {
  need_held(lock);
  __psi_set(LOCK_DEPTH, lock, may_nest ? depth_of(lock) - (depth_of(lock) > 0) : 0);
}

// A caller that ignores the result counts on success, and no witness may blame a failure.
static bool may_refuse(void) { return __psi_result_used() && unlikely_status(); }
static int some_error(void) { return unknown_between(1, INT_MAX); }
static int unlikely_error(void) { return may_refuse() ? some_error() : 0; }

static int acquire(void *lock, bool may_nest) {
  need_object(lock);
  __psi_check(can_take(lock, may_nest), "held", lock);
  if (may_refuse())
    return some_error();
  take(lock, may_nest);
  return 0;
}

static bool try_acquire(void *lock, bool may_nest) {
  need_object(lock);
  if (!can_take(lock, may_nest) || __psi_input_bool("{} finds the lock busy"))
    return 0;
  take(lock, may_nest);
  return 1;
}

static int busy(int code) { return EXACT ? code : some_error(); }

static int release(void *lock, bool may_nest) {
  need_object(lock);
  give(lock, may_nest);
  return 0;
}

static int initialise(void *lock, bool recursive) {
  need_object(lock);
  __psi_set(LOCK_DEPTH, lock, 0);
  if (PSI_RECURSIVE)
    __psi_set(LOCK_RECURSIVE, lock, recursive);
  return unlikely_error();
}

int pthread_mutex_lock(void *mutex) { return acquire(mutex, PSI_RECURSIVE); }
int pthread_mutex_trylock(void *mutex) { return try_acquire(mutex, PSI_RECURSIVE) ? 0 : busy(EBUSY); }
int pthread_mutex_timedlock(void *mutex, const void *until) {
  return try_acquire(mutex, PSI_RECURSIVE) ? 0 : busy(ETIMEDOUT);
}
int pthread_mutex_unlock(void *mutex) { return release(mutex, PSI_RECURSIVE); }

int pthread_mutex_init(void *mutex, const void *attributes) {
  if (PSI_RECURSIVE == 2)
    memset(mutex, 0, 5 * sizeof(int));
  return initialise(mutex, attributes != NULL && __psi_get(LOCK_RECURSIVE, attributes) != 0);
}

int pthread_mutexattr_init(void *attributes) { return initialise(attributes, 0); }
int pthread_mutexattr_settype(void *attributes, int type) {
  return initialise(attributes, type == PTHREAD_RECURSIVE);
}

int pthread_mutex_destroy(void *object) {
  need_object(object);
  return unlikely_error();
}
ALSO(pthread_mutex_destroy, pthread_mutexattr_destroy, pthread_rwlock_destroy, pthread_spin_destroy,
     pthread_cond_init, pthread_cond_destroy, pthread_cond_signal, pthread_cond_broadcast, pthread_attr_init,
     pthread_attr_destroy, pthread_attr_setdetachstate, pthread_attr_setstacksize, mtx_destroy, cnd_init,
     cnd_destroy, cnd_signal, cnd_broadcast, sem_init, sem_destroy, sem_post);

int mtx_init(void *mutex, int type) {
  if (PSI_RECURSIVE == 2)
    memset(mutex, 0, 5 * sizeof(int));
  return initialise(mutex, (type & MTX_RECURSIVE) != 0);
}
int mtx_trylock(void *mutex) { return try_acquire(mutex, PSI_RECURSIVE) ? 0 : busy(THRD_BUSY); }
int mtx_timedlock(void *mutex, const void *until) {
  return try_acquire(mutex, PSI_RECURSIVE) ? 0 : busy(THRD_TIMEDOUT);
}
ALSO(pthread_mutex_lock, mtx_lock);
ALSO(pthread_mutex_unlock, mtx_unlock);

int pthread_spin_init(void *lock, int shared) { return initialise(lock, 0); }
int pthread_spin_lock(void *lock) { return acquire(lock, 0); }
int pthread_spin_trylock(void *lock) { return try_acquire(lock, 0) ? 0 : busy(EBUSY); }
int pthread_spin_unlock(void *lock) { return release(lock, 0); }

// A read-write lock counts as recursive while it is held for reading.
static bool can_share(const void *lock) {
  return __psi_get(LOCK_DEPTH, lock) == 0 || __psi_get(LOCK_RECURSIVE, lock) != 0;
}

static void take_as(void *lock, bool reader) {
  __psi_set(LOCK_RECURSIVE, lock, reader);
  take(lock, reader);
}

static int acquire_as(void *lock, bool reader) {
  need_object(lock);
  __psi_check(reader ? can_share(lock) : can_take(lock, 0), "held", lock);
  if (may_refuse())
    return some_error();
  take_as(lock, reader);
  return 0;
}

static bool try_acquire_as(void *lock, bool reader) {
  need_object(lock);
  if (!(reader ? can_share(lock) : can_take(lock, 0)) || __psi_input_bool("{} finds the lock busy"))
    return 0;
  take_as(lock, reader);
  return 1;
}

int pthread_rwlock_init(void *lock, const void *attributes) { return initialise(lock, 0); }
int pthread_rwlock_rdlock(void *lock) { return acquire_as(lock, 1); }
int pthread_rwlock_wrlock(void *lock) { return acquire_as(lock, 0); }
int pthread_rwlock_tryrdlock(void *lock) { return try_acquire_as(lock, 1) ? 0 : busy(EBUSY); }
int pthread_rwlock_trywrlock(void *lock) { return try_acquire_as(lock, 0) ? 0 : busy(EBUSY); }
int pthread_rwlock_timedrdlock(void *lock, const void *until) {
  return try_acquire_as(lock, 1) ? 0 : busy(ETIMEDOUT);
}
int pthread_rwlock_timedwrlock(void *lock, const void *until) {
  return try_acquire_as(lock, 0) ? 0 : busy(ETIMEDOUT);
}
int pthread_rwlock_unlock(void *lock) { return release(lock, 1); }

// A witness runs no other thread, so it does not get past a call that waits for one.
static void wait_for_others(void) {
  __psi_assume(!EXACT);
  __psi_synchronise();
}

int pthread_cond_wait(void *condition, void *mutex) {
  need_object(condition);
  need_object(mutex);
  need_held(mutex);
  wait_for_others();
  return unlikely_error();
}

static int wait_until(void *condition, void *mutex, int timed_out) {
  need_object(condition);
  need_object(mutex);
  need_held(mutex);
  __psi_synchronise();
  return EXACT ? timed_out : unknown_between(0, INT_MAX);
}

int pthread_cond_timedwait(void *condition, void *mutex, const void *until) {
  return wait_until(condition, mutex, ETIMEDOUT);
}
int cnd_timedwait(void *condition, void *mutex, const void *until) {
  return wait_until(condition, mutex, THRD_TIMEDOUT);
}
ALSO(pthread_cond_wait, cnd_wait);

// The new thread is unseen code that is handed the function and its argument. This thread's locks stay its
// own.
static int start_thread(void *thread, void *function, void *argument, int code) {
  need_destination(thread, sizeof(long), NARROW);
  if (__psi_result_used() && __psi_input_bool("{} fails"))
    return busy(code);
  __psi_overwrite(thread, sizeof(long), NARROW, __psi_any);
  __psi_share(function, argument);
  __psi_synchronise();
  return 0;
}

int pthread_create(void *thread, const void *attributes, void *function, void *argument) {
  return start_thread(thread, function, argument, EAGAIN);
}
int thrd_create(void *thread, void *function, void *argument) {
  return start_thread(thread, function, argument, THRD_ERROR);
}

// What the thread did is unknown to a witness too, as it has run by now.
static int join(void *result, size_t bytes) {
  if (PSI_CLOSES || PSI_SETUID) // threads share their descriptors and user ids
    __psi_unseen(NULL);
  else
    __psi_share(NULL);
  __psi_synchronise();
  if (result != NULL)
    produce(result, bytes, __psi_any);
  return unlikely_error();
}

int pthread_join(unsigned long thread, void **result) { return join(result, sizeof *result); }
int thrd_join(unsigned long thread, int *result) { return join(result, sizeof *result); }
int sem_wait(void *semaphore) {
  need_object(semaphore);
  __psi_share(NULL);
  __psi_synchronise();
  return unlikely_status();
}

int pthread_barrier_wait(void *barrier) {
  sem_wait(barrier);
  return __psi_unknown_int();
}

int pthread_detach(unsigned long thread) { return unlikely_error(); }
PURE(pthread_self, pthread_equal, thrd_current, sched_yield, thrd_yield);

// These stand around the calls that `locks` in the settings names.
void __psi_before_lock(const void *lock) { __psi_check(can_take(lock, 0), "held", lock); }
void __psi_after_lock(const void *lock) { take(lock, 0); }
void __psi_before_unlock(const void *lock) { need_held(lock); }
void __psi_after_unlock(const void *lock) { __psi_set(LOCK_DEPTH, lock, 0); }
