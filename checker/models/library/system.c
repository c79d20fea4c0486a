// The rest of POSIX that ordinary programs lean on: options, signals, waiting, accounts and names.

extern char *optarg;
extern int optind;

// A witness's options each take one of the arguments, with any value attached as in -ofile.
int getopt(int argc, char **argv, const char *letters) {
  size_t length = need_string(letters, NARROW);
  if (!EXACT) {
    __psi_unseen(argv);
    return __psi_unknown_int();
  }
  int next = __psi_get_process(OPTIONS) + 1;
  optind = next;
  optarg = NULL;
  if (next >= argc || !__psi_input_bool("{} finds another option")) {
    may_end_a_loop();
    return -1;
  }
  __psi_set_process(OPTIONS, next);
  optind = next + 1;
  int letter = input_result('0', 'z');
  size_t place = run_find(letters, letter, length, NARROW);
  __psi_assume(letter == '?' || (letter != ':' && place < length));
  if (place < length && letters[place + 1] == ':')
    optarg = new_string(input_between(1, LARGEST - 1, "the length of the option's value"), __psi_library,
                        __psi_from_input);
  return letter;
}

// Both may cut the path, and return a part of it or a string of their own.
char *dirname(char *path) {
  if (path == NULL || __psi_unknown_bool())
    return library_string();
  size_t length = need_string(path, NARROW);
  size_t end = unknown_between(0, length);
  if (end < length)
    terminate(path, end, NARROW);
  return path + unknown_between(0, end);
}
ALSO(dirname, __xpg_basename);

char *basename(const char *path) {
  size_t length = need_string(path, NARROW);
  size_t slash = locate(path, length, '/', NARROW, 1);
  return (char *)path + (slash < length ? slash + 1 : 0);
}

int __xpg_strerror_r(int code, char *to, size_t size) {
  need_destination(to, size, NARROW);
  if (size != 0)
    write_string(to, unknown_between(0, size - 1), NARROW, __psi_any);
  return __psi_unknown_int();
}

char *ttyname(int descriptor) { return fails(EINVAL) ? NULL : library_string(); }
char *getlogin(void) { return ttyname(0); }
char *dlerror(void) { return __psi_unknown_bool() ? NULL : library_string(); }

char *tmpnam(char *to) {
  enum { TEMPORARY_NAME_BYTES = 20 };
  return to != NULL ? give_string(to, TEMPORARY_NAME_BYTES, __psi_any) : getlogin();
}

void error(int code, int cause, const char *format, printed_length printed) {
  if (code != 0)
    __psi_exit();
}

int getnameinfo(const void *address, unsigned size, char *host, unsigned host_size, char *service,
                unsigned service_size, int flags) {
  need_source(address, size, NARROW);
  if ((host != NULL && host_size != 0 && !give_string(host, host_size, __psi_from_input)) ||
      (service != NULL && service_size != 0 && !give_string(service, service_size, __psi_any)))
    return EXACT ? -2 : -(int)unknown_between(1, INT_MAX);
  return unlikely_status();
}

// A mapping is taken for an object of the size asked for. Parts of one can be unmapped, so it never ends.
void *mmap(void *wanted, size_t bytes, int protection, int flags, int descriptor, long long offset) {
  if (wanted != NULL || (flags & 1) != 0) { // at a given place, or shared with other processes
    __psi_unseen(wanted);
    return __psi_unknown_pointer();
  }
  if (bytes == 0 || cannot_allocate(bytes))
    return (void *)-1;
  // What is left of the last page can be touched too.
  size_t rounded = EXACT ? (bytes + 4095) / 4096 * 4096 : unknown_between(bytes, LARGEST);
  void *mapping = __psi_allocate(rounded, __psi_library);
  if (descriptor < 0)
    __psi_fill(mapping, 0, rounded, NARROW);
  else
    __psi_overwrite(mapping, rounded, NARROW, __psi_from_input);
  return mapping;
}

PURE(alarm, closelog, endpwent, setpwent, endgrent, setgrent, getpgrp, getpgid, getsid, tcgetpgrp, sysconf,
     getdtablesize, nice, sync, iswctype, towctrans);

int sigaddset(void *set, int number) {
  need_destination(set, sizeof(long), NARROW);
  __psi_overwrite(set, sizeof(long), NARROW, __psi_any);
  return unlikely_status();
}
ALSO(sigaddset, sigdelset);

int setgroups(size_t count, const unsigned *groups) {
  if (count != 0) {
    need_object(groups);
    need_array(groups, count, sizeof *groups, "read");
  }
  return status(EPERM);
}

int initgroups(const char *name, unsigned group) {
  need_string(name, NARROW);
  return status(EPERM);
}

typedef struct {
  int descriptor;
  short wanted, happened;
} poll_entry;

static void run_poll(poll_entry *entries, size_t count) {
  for (size_t i = 0; i < count; i++)
    entries[i].happened = entries[i].descriptor < 0 ? 0 : entries[i].wanted;
}

// For a witness, everything is ready at once.
int poll(poll_entry *entries, size_t count, int milliseconds) {
  if (count != 0) {
    need_object(entries);
    need_array(entries, count, sizeof *entries, "write");
  }
  if (fails(EAGAIN))
    return -1;
  if (EXACT) {
    run_poll(entries, count);
    return count;
  }
  __psi_overwrite(entries, __psi_product(count, sizeof *entries), NARROW, __psi_any);
  return unknown_between(0, least(count, INT_MAX));
}

#if defined __linux__ && defined __LP64__ && (defined __x86_64__ || defined __aarch64__)
enum { SIGNAL_SET_BYTES = 128, TERMINAL_BYTES = 60, LIMIT_BYTES = 16, SYSTEM_NAME_BYTES = 65 };

int sigemptyset(void *set) {
  produce(set, SIGNAL_SET_BYTES, __psi_any);
  return 0;
}
ALSO(sigemptyset, sigfillset);

static int give_struct(void *to, size_t bytes) {
  need_destination(to, bytes, NARROW);
  if (fails(EINVAL))
    return -1;
  __psi_overwrite(to, bytes, NARROW, __psi_any);
  return 0;
}

static int take_struct(const void *from, size_t bytes) {
  need_source(from, bytes, NARROW);
  return status(EINVAL);
}

int tcgetattr(int descriptor, void *to) { return give_struct(to, TERMINAL_BYTES); }
int tcsetattr(int descriptor, int when, const void *from) { return take_struct(from, TERMINAL_BYTES); }
int setrlimit(int resource, const void *from) { return take_struct(from, LIMIT_BYTES); }

int getrlimit(int resource, void *to) {
  produce(to, LIMIT_BYTES, __psi_any);
  return unlikely_status();
}

int uname(char (*names)[SYSTEM_NAME_BYTES]) {
  produce(names, 6 * sizeof *names, __psi_any);
  terminate(names[0], unknown_between(1, SYSTEM_NAME_BYTES - 1), NARROW);
  terminate(names[1], unknown_between(0, SYSTEM_NAME_BYTES - 1), NARROW);
  terminate(names[2], unknown_between(1, SYSTEM_NAME_BYTES - 1), NARROW);
  terminate(names[3], unknown_between(1, SYSTEM_NAME_BYTES - 1), NARROW);
  terminate(names[4], unknown_between(1, SYSTEM_NAME_BYTES - 1), NARROW);
  return 0;
}

typedef struct {
  char *name, *password;
  user id, group;
  char *comment, *home, *shell;
} account;
extern account __psi_account;

static char *account_text(void) {
  return new_string(input_between(0, INT_MAX, "the length of a field of the account"), __psi_library,
                    __psi_any);
}

void *getpwuid(user wanted) {
  if (fails(ENOENT))
    return NULL;
  __psi_account.name = account_text();
  __psi_account.password = account_text();
  __psi_account.id = wanted;
  __psi_account.group = __psi_input_int("the account's group");
  __psi_account.comment = account_text();
  __psi_account.home = account_text();
  __psi_account.shell = account_text();
  return &__psi_account;
}

void *getpwnam(const char *name) {
  need_string(name, NARROW);
  return getpwuid(EXACT ? SOME_USER : __psi_unknown_int());
}
#endif

// Only the first member, the decimal point, is stated.
extern char *__psi_conventions[12];

void *localeconv(void) {
  char *point = new_string(EXACT ? 1 : unknown_between(1, 16), __psi_library, __psi_any);
  if (EXACT)
    *point = '.';
  __psi_conventions[0] = point;
  return __psi_conventions;
}
