// POSIX files, directories and sockets. checker/ir/Descriptors.h says how descriptors are tracked.

enum { FIRST_DESCRIPTOR = 200, MSG_TRUNC = 0x20, NAME_BYTES = 256, PATH_BYTES = 4096 };
enum { ENTRY_BYTES = 280, FOLDER_BYTES = STREAM_BYTES + ENTRY_BYTES };

// A witness numbers descriptors in turn, apart from those that programs name by their number.
static int new_descriptor(void) {
  int descriptor;
  if (EXACT) {
    descriptor = FIRST_DESCRIPTOR + __psi_get_process(OPENED);
    __psi_set_process(OPENED, __psi_get_process(OPENED) + 1);
  } else {
    descriptor = __psi_unknown_int();
    __psi_assume(descriptor >= 0 && __psi_get(DESCRIPTOR, key_of(descriptor)) != OPEN);
  }
  __psi_set(DESCRIPTOR, key_of(descriptor), OPEN);
  __psi_owe_descriptor(descriptor);
  return descriptor;
}

static int open_descriptor(int code) { return fails(code) ? -1 : new_descriptor(); }

int open(const char *path) {
  need_string(path, NARROW);
  return open_descriptor(ENOENT);
}
int openat(int folder, const char *path) { return open(path); }
ALSO(open, open, creat, __open_2, shm_open, memfd_create);
ALSO(openat, openat);

int socket(void) { return open_descriptor(ENOMEM); }
ALSO(socket, socket, dup, epoll_create, epoll_create1, eventfd, inotify_init, inotify_init1, timerfd_create);

#ifdef __linux__
// A witness does not rest on the flags of a descriptor, nor on a failure to get or set them.
int fcntl(int descriptor, int command, ...) {
  enum { DUPLICATE = 0, DUPLICATE_CLOSE_ON_EXEC = 1030 };
  if (command == DUPLICATE || command == DUPLICATE_CLOSE_ON_EXEC)
    return open_descriptor(EINVAL);
  return EXACT ? (int)unknown_between(0, INT_MAX) : __psi_unknown_int();
}
#endif

// The program chose the number, so it need not remember it.
int dup2(int old, int descriptor) {
  if (unlikely_status())
    return -1;
  if (__psi_get(DESCRIPTOR, key_of(descriptor)) == CLOSED)
    __psi_set(DESCRIPTOR, key_of(descriptor), FOREIGN);
  return descriptor;
}
ALSO(dup2, dup3);

static void fill_template(char *template) {
  size_t length = need_string(template, NARROW);
  __psi_check(__psi_is_writable(template), "read-only", template);
  write_string(template, length, NARROW, __psi_any);
}

int mkstemp(char *template) {
  fill_template(template);
  return open_descriptor(ENOENT);
}
ALSO(mkstemp, mkostemp, mkstemps);

char *mkdtemp(char *template) {
  fill_template(template);
  return fails(ENOENT) ? NULL : template;
}

int pipe(int *ends) {
  need_destination(ends, 2 * sizeof *ends, NARROW);
  if (fails(ENOMEM))
    return -1;
  ends[0] = new_descriptor();
  ends[1] = new_descriptor();
  return 0;
}
int socketpair(int domain, int type, int protocol, int *ends) { return pipe(ends); }
ALSO(pipe, pipe2);

int close(int descriptor) {
  if (descriptor < 0) {
    set_errno(EBADF);
    return -1;
  }
  __psi_check(__psi_get(DESCRIPTOR, key_of(descriptor)) != CLOSED, "closed-twice", descriptor);
  __psi_set(DESCRIPTOR, key_of(descriptor), CLOSED);
  return unlikely_status();
}

FILE *fdopendir(int descriptor) {
  FILE *stream = descriptor < 0 ? NULL : new_stream(FOLDER_BYTES);
  if (stream != NULL) {
    __psi_set(DESCRIPTOR, key_of(descriptor), FOREIGN);
    __psi_set(UNDERLYING, stream, descriptor + 1LL);
  }
  return stream;
}

FILE *fdopen(int descriptor, const char *mode) {
  need_string(mode, NARROW);
  return fdopendir(descriptor);
}

static ssize_t transfer(size_t count) {
  ssize_t done = __psi_input_size("the result of {}");
  __psi_assume(done >= -1 && done <= (ssize_t)least(count, LARGEST));
  if (done < 0)
    set_errno(EIO);
  return done;
}

ssize_t read(int descriptor, void *to, size_t count) {
  if (count != 0)
    need_destination(to, count, NARROW);
  ssize_t done = transfer(count);
  if (done > 0)
    __psi_overwrite(to, done, NARROW, __psi_from_input);
  return done;
}
ALSO(read, pread);

ssize_t write(int descriptor, const void *from, size_t count) {
  need_source_unless_empty(from, count);
  ssize_t done = transfer(count);
  __psi_assume(!EXACT || done != 0 || count == 0);
  return done;
}
ALSO(write, pwrite, send);

int getentropy(void *to, size_t count) {
  need_destination(to, count, NARROW);
  if (count > 256 || unlikely_status())
    return -1;
  __psi_overwrite(to, count, NARROW, __psi_from_input);
  return 0;
}

ssize_t getrandom(void *to, size_t count, unsigned flags) { return read(0, to, count); }

// MSG_TRUNC asks for a datagram's whole length.
ssize_t recv(int descriptor, void *to, size_t count, int flags) {
  ssize_t done = read(descriptor, to, count);
  if ((flags & MSG_TRUNC) != 0 && done == (ssize_t)count)
    return input_between(count, LARGEST, "the length of the datagram");
  return done;
}
ssize_t __recv_chk(int descriptor, void *to, size_t count, size_t known, int flags) {
  return recv(descriptor, to, count, flags);
}

static void need_address_buffer(void *address, unsigned *size) {
  need_destination(size, sizeof *size, NARROW);
  __psi_check(__psi_initialised(size, sizeof *size), "uninitialised", size);
  need_destination(address, *size, NARROW);
}

// The size that comes back is the address's own, which may exceed the buffer's.
static void give_address(void *address, unsigned *size) {
  __psi_overwrite(address, *size, NARROW, __psi_any);
  if (!EXACT)
    *size = __psi_unknown_int();
}

// With _GNU_SOURCE, glibc passes an address as a transparent union, which is the same pointer.
ssize_t recvfrom(int descriptor, void *to, size_t count, int flags, void *address, unsigned *size) {
  if (address != NULL)
    need_address_buffer(address, size);
  ssize_t done = recv(descriptor, to, count, flags);
  if (address != NULL && done >= 0)
    give_address(address, size);
  return done;
}

ssize_t sendto(int descriptor, const void *from, size_t count, int flags, const void *address,
               unsigned size) {
  if (address != NULL)
    need_source(address, size, NARROW);
  return write(descriptor, from, count);
}

int accept(int listener, void *address, unsigned *size) {
  if (address != NULL)
    need_address_buffer(address, size);
  if (fails(EAGAIN))
    return -1;
  if (address != NULL)
    give_address(address, size);
  return new_descriptor();
}
ALSO(accept, accept4);

int getsockname(int descriptor, void *address, unsigned *size) {
  need_address_buffer(address, size);
  if (fails(EINVAL))
    return -1;
  give_address(address, size);
  return 0;
}
int getsockopt(int descriptor, int level, int name, void *value, unsigned *size) {
  return getsockname(descriptor, value, size);
}
ALSO(getsockname, getpeername);

int connect(int descriptor, const void *address, unsigned size) {
  need_source_unless_empty(address, size);
  return status(EPERM);
}
int setsockopt(int descriptor, int level, int name, const void *value, unsigned size) {
  return connect(descriptor, value, size);
}
ALSO(connect, bind);

int fsync(int descriptor) { return status(EIO); }
ALSO(fsync, fdatasync, listen, shutdown, ftruncate, fchmod, fchown, fchdir, flock, lockf, tcdrain, tcflush);

int isatty(int descriptor) {
  return EXACT ? __psi_input_bool("the descriptor is a terminal") : unknown_between(0, 1);
}

long long lseek(int descriptor, long long offset, int whence) { return go_back_in_input(), some_position(); }

unsigned inet_addr(const char *text) {
  need_string(text, NARROW);
  return __psi_unknown_int();
}

static size_t address_bytes(int family) { return family == 2 ? 4 : 16; }

int inet_pton(int family, const char *text, void *address) {
  need_string(text, NARROW);
  need_object(address);
  int result = (int)unknown_between(0, 2) - 1;
  if (result == 1)
    produce(address, address_bytes(family), __psi_any);
  return result;
}

static char *give_string(char *to, size_t size, int how) {
  need_destination(to, size, NARROW);
  if (size < 2 || fails(ERANGE))
    return NULL;
  size_t length = how == __psi_from_input ? input_between(1, size - 1, "the length of the text from {}")
                                          : unknown_between(1, size - 1);
  write_string(to, length, NARROW, how);
  return to;
}

char *inet_ntop(int family, const void *address, char *to, unsigned size) {
  need_object(address);
  need_destination(to, size, NARROW);
  size_t length = unknown_between(2, family == 2 ? 15 : 45);
  if (length >= size || (family != 2 && family != 10 && unlikely_status()))
    return NULL;
  write_string(to, length, NARROW, __psi_any);
  return to;
}

char *inet_ntoa(void) { return new_string(unknown_between(7, 15), __psi_library, __psi_any); }
ALSO(inet_ntoa, inet_ntoa);

// A name that is cut short may lack its terminator.
int gethostname(char *to, size_t size) {
  need_destination(to, size, NARROW);
  size_t length = input_between(1, EXACT ? 63 : 255, "the length of the host's name");
  __psi_overwrite(to, least(length, size), NARROW, __psi_from_input | __psi_non_zero);
  if (length >= size)
    return -1;
  terminate(to, length, NARROW);
  return unlikely_status();
}

// Paths.

int unlink(const char *path) {
  need_string(path, NARROW);
  return status(ENOENT);
}
int unlinkat(int folder, const char *path) { return unlink(path); }
ALSO(unlink, remove, rmdir, mkdir, mkfifo, chdir, chroot, chmod, chown, lchown, access, truncate, utime,
     utimes);
ALSO(unlinkat, unlinkat, mkdirat, faccessat, fchmodat, fchownat);

int rename(const char *old, const char *new) {
  need_string(old, NARROW);
  return unlink(new);
}
ALSO(rename, link, symlink);

// The layouts of structs are stated for x86-64 Linux. Elsewhere these functions stay unseen code.
#if defined __x86_64__ && defined __linux__ && defined __LP64__
enum { STAT_BYTES = 144, STAT_SIZE_OFFSET = 48, ENTRY_NAME_OFFSET = 19 };

int fstat(int descriptor, void *to) {
  need_destination(to, STAT_BYTES, NARROW);
  if (fails(ENOENT))
    return -1;
  __psi_overwrite(to, STAT_BYTES, NARROW, __psi_from_input);
  long size = __psi_input_long("the size of the file");
  __psi_assume(size >= 0 && (!EXACT || size <= 1 << 20));
  *(long *)at(to, STAT_SIZE_OFFSET, NARROW) = size;
  return 0;
}

int stat(const char *path, void *to) {
  need_string(path, NARROW);
  return fstat(0, to);
}
int fstatat(int folder, const char *path, void *to, int flags) { return stat(path, to); }
ALSO(stat, lstat);

// The entry lies in the stream, and so ends with it.
void *readdir(FILE *folder) {
  need_object(folder);
  if (__psi_input_bool("{} meets the end of the folder"))
    return NULL;
  __psi_assume(__psi_in_bounds(folder, FOLDER_BYTES));
  char *entry = at(folder, STREAM_BYTES, NARROW);
  __psi_overwrite(entry, ENTRY_BYTES, NARROW, __psi_from_input);
  size_t length = input_between(1, NAME_BYTES - 1, "the length of the entry's name");
  write_string(entry + ENTRY_NAME_OFFSET, length, NARROW, __psi_from_input);
  return entry;
}
#endif

ssize_t readlink(const char *path, char *to, size_t size) {
  need_string(path, NARROW);
  need_destination(to, size, NARROW);
  if (size == 0 || fails(ENOENT))
    return -1;
  size_t length = input_between(1, size, "the result of {}");
  __psi_overwrite(to, length, NARROW, __psi_from_input | __psi_non_zero);
  return length;
}

static char *new_path(size_t size) {
  if (fails(ENOENT))
    return NULL;
  size_t length = input_between(1, size != 0 ? size - 1 : LARGEST - 1, "the length of the path from {}");
  char *path = new_block(size != 0 ? size : length + 1);
  write_string(path, length, NARROW, __psi_from_input);
  return path;
}

char *getcwd(char *to, size_t size) {
  return to != NULL ? give_string(to, size, __psi_from_input) : size == 1 ? NULL : new_path(size);
}

char *realpath(const char *path, char *to) {
  need_string(path, NARROW);
  return to != NULL ? give_string(to, PATH_BYTES, __psi_from_input) : new_path(0);
}

FILE *opendir(const char *path) {
  need_string(path, NARROW);
  return new_stream(FOLDER_BYTES);
}

int closedir(FILE *folder) {
  close_stream(folder);
  return unlikely_status();
}

int dirfd(FILE *folder) { return fileno(folder); }
void rewinddir(FILE *folder) { need_stream(folder), go_back_in_input(); }
