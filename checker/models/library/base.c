// What all models share. docs/models.md says how these files are cut, compiled and inlined.
//
// psi defines PSI_ERRNO, PSI_STREAM_STATE, PSI_FDOPEN, PSI_CLOSES, PSI_MEMORY_STREAMS, PSI_RECURSIVE and
// PSI_SETUID as 1 when the program can observe that state, and else as 0, so that others do not pay for it.
// PSI_CLOSES_STANDARD has a bit for each of stdin, stdout and stderr that the program might close.

// ALSO(model, names...): these functions have that model; further arguments of theirs are ignored.
// KERNEL(model, names...): likewise, but only as Linux's own headers declare them, whatever body they have.
// A model that is declared with `...` stands for those calls whose further arguments are no pointers.
// EVERYDAY(names...): projects use these names too, so only a system header's function has the model.
// PURE(names...): these touch no memory, and their results are unknown.

EVERYDAY(accept, access, alarm, basename, bind, connect, dirname, err, error, errx, finite, flock, index, j0,
         j1, jn, kill, link, listen, nice, pause, poll, raise, random, recv, rindex, send, shutdown, stat, sync, truncate,
         uname, verr, verrx, vwarn, vwarnx, wait, warn, warnx, y0, y1, yn);

typedef __SIZE_TYPE__ size_t;
typedef __PTRDIFF_TYPE__ ssize_t;
typedef __WCHAR_TYPE__ wchar_t;
typedef __INT32_TYPE__ int32;
typedef __UINT32_TYPE__ uint32;
typedef _Bool bool;
typedef void FILE;

#define NULL ((void *)0)
#define EOF (-1)
#define INT_MAX __INT_MAX__
#define LARGEST ((size_t)__PTRDIFF_MAX__)
#define MOST_STATUS (INT_MAX < 65535 ? INT_MAX : 65535)
#define NARROW 1
#define WIDE ((int)sizeof(wchar_t))
#define EXACT __psi_is_exact()

// The first six are ir::Ghost and ir::DescriptorSlot.
enum slot {
  LOCK_DEPTH,
  LOCK_RECURSIVE,
  REAL_USER,
  EFFECTIVE_USER,
  SAVED_USER,
  DESCRIPTOR,
  OPENED,
  STREAM_STATE,
  ASKED,
  CLOCK,
  OPTIONS,
  UNDERLYING, // of a stream: one more than the descriptor that it was made from
  STANDARD_CLOSED,
  REWOUND = 15, // ir::Ghost::Rewound
};

// Linux's numbers. Only witnesses see them.
enum error { EPERM = 1, ENOENT = 2, EIO = 5, EBADF = 9, EAGAIN = 11, ENOMEM = 12, EBUSY = 16, EINVAL = 22, ERANGE = 34 };

extern int __psi_errno;

void __psi_change_errno(void) {
  if (!EXACT)
    __psi_overwrite(&__psi_errno, 1, sizeof(int), __psi_any);
}

void __psi_change_variables(void) { __psi_share(NULL); }

// A witness does not follow all that may happen here, so it calls no loop endless that comes by.
static void may_end_a_loop(void) {
  if (EXACT)
    __psi_synchronise();
}

// Any call may change errno, so a proof knows nothing of it.
int *__errno_location(void) {
  may_end_a_loop();
  __psi_change_errno();
  return &__psi_errno;
}
ALSO(__errno_location, __errno, __error);

static void set_errno(int code) {
  if (PSI_ERRNO && EXACT)
    __psi_errno = code;
}

// For calls that fail in practice.
static bool fails(int code) {
  if (!__psi_input_bool("{} fails"))
    return 0;
  set_errno(code);
  return 1;
}

static int status(int code) { return __psi_result_used() && fails(code) ? -1 : 0; }

// For calls that could fail, but that no witness may blame.
static int unlikely_status(void) { return !EXACT && __psi_unknown_bool() ? -1 : 0; }

// No proof reads this slot. Loop bounds look for the store.
static void go_back_in_input(void) { __psi_set_process(REWOUND, 1); }

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

static size_t unknown_between(size_t low, size_t high) {
  size_t value = __psi_unknown_size();
  __psi_assume(low <= value && value <= high);
  return value;
}

static size_t input_between(size_t low, size_t high, const char *what) {
  size_t value = __psi_input_size(what);
  __psi_assume(low <= value && value <= high);
  return value;
}

static int input_result(int low, int high) {
  int value = __psi_input_int("the result of {}");
  __psi_assume(low <= value && value <= high);
  return value;
}

// Buffers and strings of narrow or wide elements.

static void *at(const void *start, size_t index, int width) {
  return width == NARROW ? (void *)((char *)start + index) : (void *)((wchar_t *)start + index);
}

static int element(const void *start, size_t index, int width) {
  return width == NARROW ? ((const unsigned char *)start)[index] : ((const wchar_t *)start)[index];
}

static void terminate(void *start, size_t index, int width) {
  if (width == NARROW)
    ((char *)start)[index] = 0;
  else
    ((wchar_t *)start)[index] = 0;
}

static size_t length_of(const void *string, int width) {
  size_t length = __psi_string_length(string, width);
  if (width != NARROW)
    __psi_assume(length <= LARGEST / width);
  return length;
}

static void need_object(const void *pointer) {
  __psi_check(!__psi_is_null(pointer), "null", pointer);
  __psi_check(__psi_is_live(pointer), "dead", pointer);
}

static void need_room(const void *buffer, size_t count, int width, const char *fault) {
  if (width != NARROW)
    __psi_check(count <= LARGEST / width, fault, buffer, count, width);
  __psi_check(__psi_in_bounds(buffer, count * width), fault, buffer, count, width);
}

static void need_source(const void *buffer, size_t count, int width) {
  need_object(buffer);
  need_room(buffer, count, width, "read");
}

static void need_writable(void *buffer, size_t count, int width, const char *fault) {
  need_room(buffer, count, width, fault);
  __psi_check(count == 0 || __psi_is_writable(buffer), "read-only", buffer);
}

static void need_destination(void *buffer, size_t count, int width) {
  need_object(buffer);
  need_writable(buffer, count, width, "write");
}

// For calls that accept a null buffer when the count is zero.
static void need_source_unless_empty(const void *buffer, size_t count) {
  if (count != 0)
    need_source(buffer, count, NARROW);
}

static void need_characters(const void *string, size_t count, int width) {
  __psi_check(__psi_in_bounds(string, count * width), "unterminated", string);
  __psi_check(__psi_initialised(string, count * width), "uninitialised", string);
}

// Returns its length.
static size_t need_string(const void *string, int width) {
  need_object(string);
  size_t length = length_of(string, width);
  need_characters(string, length + 1, width);
  return length;
}

// For calls that stop at a terminator or after `most` elements. Returns the number before that.
static size_t need_string_within(const void *string, size_t most, int width) {
  need_object(string);
  size_t length = length_of(string, width);
  need_characters(string, least(length + 1, most), width);
  return least(length, most);
}

static void need_apart(const void *to, size_t written, const void *from, size_t read, int width) {
  ssize_t distance = __psi_offset(to) - __psi_offset(from);
  bool apart = distance >= (ssize_t)(read * width) || -distance >= (ssize_t)(written * width);
  __psi_check(!__psi_same_object(to, from) || apart || written == 0 || read == 0, "overlap", from, to);
}

// Fills a result such as a struct stat.
static void produce(void *to, size_t bytes, int how) {
  need_destination(to, bytes, NARROW);
  __psi_overwrite(to, bytes, NARROW, how);
}

// Writes `length` non-zero elements and a terminator.
static void write_string(void *to, size_t length, int width, int how) {
  __psi_overwrite(to, length, width, how | __psi_non_zero);
  terminate(to, length, width);
}

static char *new_string(size_t length, int storage, int how) {
  char *string = __psi_allocate(length + 1, storage);
  write_string(string, length, NARROW, how);
  return string;
}

// A string of the library's own, such as an error message.
static char *library_string(void) {
  return new_string(unknown_between(0, INT_MAX - 1), __psi_library, __psi_any);
}
