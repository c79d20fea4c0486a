// The process: its end, its environment, its user ids, the programs that it runs, and the time.

void exit(int code) { __psi_exit(); }
void abort(void) { __psi_exit(); }
ALSO(exit, _exit, _Exit, quick_exit);

enum { VARIABLES = 64 };
static char *variables[VARIABLES];

static char *new_variable(void) {
  if (__psi_input_bool("the environment variable is not set"))
    return NULL;
  size_t length = input_between(0, LARGEST - 1, "the length of the environment variable");
  return new_string(length, __psi_library, __psi_from_input);
}

static size_t run_hash(const char *name) {
  size_t hash = 0;
  while (*name)
    hash = (hash * 31 + (unsigned char)*name++) % 65521;
  return hash % VARIABLES;
}

// A witness remembers each answer under a hash of the name. Two names that collide get the same answer, which
// a real environment can give too.
char *getenv(const char *name) {
  need_string(name, NARROW);
  if (!EXACT)
    return new_variable();
  char **answer = variables + run_hash(name);
  if (__psi_get(ASKED, answer) == 0) {
    __psi_set(ASKED, answer, 1);
    *answer = new_variable();
  }
  return *answer;
}
ALSO(getenv, secure_getenv);

static int change_variable(const char *name, bool is_set) {
  need_string(name, NARROW);
  if (EXACT) {
    char **answer = variables + run_hash(name);
    __psi_set(ASKED, answer, 1);
    *answer = is_set ? library_string() : NULL;
  }
  return unlikely_status();
}

int unsetenv(const char *name) { return change_variable(name, 0); }
int setenv(const char *name, const char *value, int replaces) {
  need_string(value, NARROW);
  return change_variable(name, 1);
}

char *setlocale(int category, const char *locale) {
  if (locale != NULL)
    need_string(locale, NARROW);
  return !EXACT && __psi_unknown_bool() ? NULL : library_string();
}

// User ids, as Linux defines them. Without --setuid, a proof knows nothing of them and a witness is one user.

typedef unsigned user;
#define UNCHANGED ((user)(-1))
enum { SOME_USER = 1000 };

// Unseen code may switch the effective id, but not to root once all three ids are someone else's. So that the
// other two tell whether it can, the saved id is kept negated while only the effective id is 0.
static user id(int slot) {
  if (!PSI_SETUID)
    return EXACT ? SOME_USER : __psi_unknown_int();
  long long value = __psi_get_process(slot);
  if (slot == EFFECTIVE_USER)
    __psi_assume((user)value != 0 || (user)__psi_get_process(REAL_USER) == 0 ||
                 __psi_get_process(SAVED_USER) <= 0);
  return slot == SAVED_USER && value < 0 ? -value : value;
}

static bool is_mine(user wanted) {
  return wanted == UNCHANGED || wanted == id(REAL_USER) || wanted == id(EFFECTIVE_USER) ||
         wanted == id(SAVED_USER);
}

static user changed(int slot, user wanted) { return wanted == UNCHANGED ? id(slot) : wanted; }

// Even a permitted change can fail, for want of memory or by a security policy.
static int set_ids(bool is_permitted, user real, user effective, user saved) {
  if (!is_permitted && id(EFFECTIVE_USER) != 0) {
    set_errno(EPERM);
    return -1;
  }
  if (fails(EAGAIN))
    return -1;
  if (PSI_SETUID) {
    real = changed(REAL_USER, real);
    effective = changed(EFFECTIVE_USER, effective);
    saved = changed(SAVED_USER, saved);
    __psi_set_process(REAL_USER, real);
    __psi_set_process(EFFECTIVE_USER, effective);
    __psi_set_process(SAVED_USER, effective == 0 && real != 0 ? -(long long)saved : saved);
  }
  return 0;
}

user getuid(void) { return id(REAL_USER); }
user geteuid(void) { return id(EFFECTIVE_USER); }

int getresuid(user *real, user *effective, user *saved) {
  need_destination(real, sizeof(user), NARROW);
  need_destination(effective, sizeof(user), NARROW);
  need_destination(saved, sizeof(user), NARROW);
  *real = id(REAL_USER);
  *effective = id(EFFECTIVE_USER);
  *saved = id(SAVED_USER);
  return 0;
}

int setresuid(user real, user effective, user saved) {
  return set_ids(is_mine(real) && is_mine(effective) && is_mine(saved), real, effective, saved);
}

int seteuid(user wanted) { return wanted == UNCHANGED ? -1 : setresuid(UNCHANGED, wanted, UNCHANGED); }

int setuid(user wanted) {
  if (wanted == UNCHANGED)
    return -1;
  user others = id(EFFECTIVE_USER) == 0 ? wanted : UNCHANGED;
  return set_ids(wanted == id(REAL_USER) || wanted == id(SAVED_USER), others, wanted, others);
}

int setreuid(user real, user effective) {
  bool is_permitted =
      (real == UNCHANGED || real == id(REAL_USER) || real == id(EFFECTIVE_USER)) && is_mine(effective);
  bool saves = real != UNCHANGED || (effective != UNCHANGED && effective != id(REAL_USER));
  user new_effective = effective == UNCHANGED ? id(EFFECTIVE_USER) : effective;
  return set_ids(is_permitted, real, effective, saves ? new_effective : UNCHANGED);
}

user getgid(void) { return EXACT ? SOME_USER : __psi_unknown_int(); }
int setgid(user group) { return status(EPERM); }
ALSO(getgid, getegid);
ALSO(setgid, setegid, setregid, setresgid, setpgid, setpriority);

int kill(void) {
  may_end_a_loop();
  return status(EPERM);
}
ALSO(kill, killpg);

// Any handler may run.
int raise(void) {
  __psi_unseen(NULL);
  may_end_a_loop();
  return __psi_unknown_int();
}
ALSO(raise, pause, sigsuspend);

int getpid(void) { return EXACT ? 4321 : unknown_between(1, INT_MAX); }

int getppid(void) {
  may_end_a_loop();
  return EXACT ? 1234 : unknown_between(0, INT_MAX);
}
int getpagesize(void) { return EXACT ? 4096 : unknown_between(1, INT_MAX); }
unsigned umask(unsigned mask) { return input_result(0, 0777); }
int fork(void) { return input_result(-1, INT_MAX); }
ALSO(fork, setsid);

int wait(int *outcome) {
  if (outcome != NULL)
    need_destination(outcome, sizeof *outcome, NARROW);
  int child = input_result(-1, INT_MAX);
  __psi_assume(child != 0);
  if (outcome != NULL && child > 0)
    *outcome = __psi_input_int("the child's status");
  return child;
}

int waitpid(int child, int *outcome, int options) {
  return options != 0 && __psi_input_bool("no child has ended") ? 0 : wait(outcome);
}

// A new program inherits the real and the effective id, and either lets it become root. The saved id adds
// nothing to that, but gives callers a condition that holds across unseen code.
static void need_no_privilege(void) {
  if (!PSI_SETUID)
    return;
  user effective = id(EFFECTIVE_USER);
  bool is_dropped_for_good = __psi_get_process(SAVED_USER) > 0;
  __psi_check((is_dropped_for_good || effective != 0) && id(REAL_USER) != 0, "privileged", effective);
}

int system(const char *command) {
  if (command != NULL) {
    need_string(command, NARROW);
    need_no_privilege();
  }
  return input_result(-1, MOST_STATUS);
}

FILE *popen(const char *command, const char *mode) {
  need_string(command, NARROW);
  need_no_privilege();
  return fopen(command, mode);
}

int fexecve(void) {
  need_no_privilege();
  if (!fails(ENOENT))
    __psi_exit();
  return -1;
}

int execv(const char *path) {
  need_string(path, NARROW);
  return fexecve();
}
ALSO(fexecve, fexecve, execveat);
ALSO(execv, execv, execve, execvp, execvpe, execl, execle, execlp);

int posix_spawn(int *child, const char *path) {
  need_string(path, NARROW);
  need_no_privilege();
  if (__psi_input_bool("{} fails"))
    return EXACT ? ENOENT : unknown_between(1, INT_MAX);
  if (child != NULL) {
    need_destination(child, sizeof *child, NARROW);
    *child = input_between(1, INT_MAX, "the child's process id");
  }
  return 0;
}
ALSO(posix_spawn, posix_spawn, posix_spawnp);

// Time. A witness's clock shows a plausible date, and does not run backwards.

// On other targets, time_t and the structs that hold one may be wider than long.
#if __SIZEOF_LONG__ == 8
static long now(void) {
  long seconds = __psi_input_long("the time");
  if (EXACT) {
    __psi_assume(seconds >= 1000000000 && seconds <= 2000000000 && seconds >= __psi_get_process(CLOCK));
    __psi_set_process(CLOCK, seconds);
  }
  return seconds;
}

long time(long *to) {
  long seconds = now();
  if (to != NULL) {
    need_destination(to, sizeof *to, NARROW);
    *to = seconds;
  }
  return seconds;
}

long clock(void) { return EXACT ? now() - 1000000000 : __psi_unknown_long(); }

static void give_time(long *to, long per_second) {
  need_destination(to, 2 * sizeof *to, NARROW);
  to[0] = now();
  to[1] = input_between(0, per_second - 1, "the fraction of the second");
}

int gettimeofday(long *to, void *zone) {
  if (to != NULL)
    give_time(to, 1000000);
  if (zone != NULL)
    produce(zone, 2 * sizeof(int), __psi_any);
  return 0;
}

int clock_gettime(int clock, long *to) {
  if (__psi_result_used() && unlikely_status())
    return -1;
  give_time(to, 1000000000);
  return 0;
}

int nanosleep(const long *duration, long *left) {
  need_source(duration, 2 * sizeof *duration, NARROW);
  if (!unlikely_status())
    return 0;
  if (left != NULL)
    produce(left, 2 * sizeof *left, __psi_any);
  return -1;
}
#endif

unsigned sleep(unsigned seconds) { return EXACT ? 0 : unknown_between(0, seconds); }
int usleep(unsigned microseconds) { return unlikely_status(); }

// glibc's and the BSDs' struct tm.
typedef struct {
  int fields[9];
  long offset;
  const char *zone;
} calendar;
enum calendar_field { SECOND, MINUTE, HOUR, DAY, MONTH, YEAR, WEEKDAY, YEARDAY };
extern calendar __psi_calendar;

static void fill_calendar(int *fields) {
  __psi_overwrite(fields, least(__psi_room(fields), sizeof(calendar)), NARROW, __psi_any);
  fields[SECOND] = input_between(0, EXACT ? 59 : 60, "the second");
  fields[MINUTE] = input_between(0, 59, "the minute");
  fields[HOUR] = input_between(0, 23, "the hour");
  fields[DAY] = input_between(1, 31, "the day of the month");
  fields[MONTH] = input_between(0, 11, "the month");
  fields[YEAR] = EXACT ? (int)input_between(101, 133, "the year") : __psi_unknown_int();
  fields[WEEKDAY] = input_between(0, 6, "the day of the week");
  fields[YEARDAY] = input_between(0, 365, "the day of the year");
}

void *localtime_r(const long *seconds, int *to) {
  need_source(seconds, sizeof *seconds, NARROW);
  need_destination(to, 9 * sizeof *to, NARROW);
  if (__psi_result_used() && unlikely_status())
    return NULL;
  fill_calendar(to);
  return to;
}

void *localtime(const long *seconds) { return localtime_r(seconds, (int *)&__psi_calendar); }
ALSO(localtime_r, gmtime_r);
ALSO(localtime, gmtime);

long long mktime(int *fields) {
  need_destination(fields, 9 * sizeof *fields, NARROW);
  if (unlikely_status())
    return -1;
  __psi_overwrite(fields, least(__psi_room(fields), sizeof(calendar)), NARROW, __psi_any);
  return __psi_unknown_long();
}
ALSO(mktime, timegm);

char *ctime(const void *time) {
  need_object(time);
  return unlikely_status() ? NULL
                           : new_string(EXACT ? 25 : unknown_between(1, 127), __psi_library, __psi_any);
}
ALSO(ctime, asctime);

char *ctime_r(const void *time, char *to) {
  need_object(time);
  need_destination(to, 26, NARROW);
  write_string(to, EXACT ? 25 : unknown_between(0, 25), NARROW, __psi_any);
  return unlikely_status() ? NULL : to;
}
ALSO(ctime_r, asctime_r);

// When the text does not fit, the buffer may be left without a terminator.
static size_t format_time(void *to, size_t size, const void *pattern, const int *fields, int width) {
  need_destination(to, size, width);
  need_string(pattern, width);
  need_source(fields, 9 * sizeof *fields, NARROW);
  size_t length = unknown_between(0, LARGEST);
  if (length >= size) {
    __psi_overwrite(to, size, width, __psi_any);
    return 0;
  }
  write_string(to, length, width, __psi_any);
  return length;
}

size_t strftime(char *to, size_t size, const char *pattern, const int *fields) {
  return format_time(to, size, pattern, fields, NARROW);
}
size_t wcsftime(wchar_t *to, size_t size, const wchar_t *pattern, const int *fields) {
  return format_time(to, size, pattern, fields, WIDE);
}
