// Streams.

enum stream_state { GOOD, AT_END, IN_ERROR };
enum descriptor_state { FOREIGN, OPEN, CLOSED };
enum { STREAM_BYTES = 256, BUFFER_BYTES = 8192 };

// What stdin, stdout and stderr point to in a program that does not assign them.
extern char __psi_standard_input[STREAM_BYTES];
extern char __psi_standard_output[STREAM_BYTES];
extern char __psi_standard_error[STREAM_BYTES];
FILE *__psi_stdin(void) { return __psi_standard_input; }
FILE *__psi_stdout(void) { return __psi_standard_output; }
FILE *__psi_stderr(void) { return __psi_standard_error; }

static bool is_standard(FILE *stream) {
  return stream == __psi_stdin() || stream == __psi_stdout() || stream == __psi_stderr();
}

// The standard streams are no objects that end, so these tell a proof which of them are closed. A witness has
// ghost state instead, which an entry point finds clear.
static bool input_is_closed;
static bool output_is_closed;
static bool error_is_closed;

static bool is_closable(FILE *stream, int bit, FILE *standard) {
  return (PSI_CLOSES_STANDARD & bit) != 0 && __psi_storage(stream) == __psi_static &&
         __psi_same_object(stream, standard);
}

static bool is_open(FILE *stream) {
  if (!PSI_CLOSES_STANDARD)
    return __psi_is_live(stream);
  if (EXACT)
    return __psi_is_live(stream) && __psi_get(STANDARD_CLOSED, stream) == 0;
  return __psi_is_live(stream) && !(is_closable(stream, 1, __psi_stdin()) && input_is_closed) &&
         !(is_closable(stream, 2, __psi_stdout()) && output_is_closed) &&
         !(is_closable(stream, 4, __psi_stderr()) && error_is_closed);
}

static void need_stream(FILE *stream) {
  __psi_check(!__psi_is_null(stream), "null", stream);
  __psi_check(is_open(stream), "dead", stream);
}

static const void *key_of(int descriptor) { return (const void *)(ssize_t)descriptor; }

// A stream from open_memstream or its kin, which are unseen code, writes to what those were given.
static void flush(FILE *stream) {
  if (PSI_MEMORY_STREAMS && !is_standard(stream))
    __psi_unseen(NULL);
}

static void set_state(FILE *stream, int state) {
  if (PSI_STREAM_STATE && EXACT)
    __psi_set(STREAM_STATE, stream, state);
}

static int has_state(FILE *stream, int state) {
  need_stream(stream);
  return EXACT ? __psi_get(STREAM_STATE, stream) == state : __psi_unknown_int();
}

int feof(FILE *stream) { return has_state(stream, AT_END); }
int ferror(FILE *stream) { return has_state(stream, IN_ERROR); }

void clearerr(FILE *stream) {
  need_stream(stream);
  set_state(stream, GOOD);
}

void rewind(FILE *stream) { clearerr(stream), go_back_in_input(); }

static FILE *new_stream(size_t bytes) {
  if (fails(ENOENT))
    return NULL;
  FILE *stream = __psi_allocate(bytes, __psi_stream);
  __psi_overwrite(stream, bytes, NARROW, __psi_any);
  __psi_owe_stream(stream);
  return stream;
}

FILE *fopen(const char *path, const char *mode) {
  need_string(path, NARROW);
  need_string(mode, NARROW);
  return new_stream(STREAM_BYTES);
}

FILE *tmpfile(void) { return new_stream(STREAM_BYTES); }

FILE *freopen(const char *path, const char *mode, FILE *stream) {
  if (path != NULL)
    need_string(path, NARROW);
  need_string(mode, NARROW);
  need_stream(stream);
  set_state(stream, GOOD);
  return fails(ENOENT) ? NULL : stream;
}

static void close_stream(FILE *stream) {
  __psi_check(!__psi_is_null(stream), "null", stream);
  // A witness takes a pointer from unseen code for a block of the heap, and must not blame it for that.
  int storage = __psi_storage(stream);
  __psi_check(is_standard(stream) || storage == __psi_stream || (EXACT && storage == __psi_heap),
              "not-allocated", stream);
  __psi_check(is_open(stream), "freed-twice", stream);
  if (PSI_CLOSES_STANDARD && EXACT && is_standard(stream))
    __psi_set(STANDARD_CLOSED, stream, 1);
  if (is_closable(stream, 1, __psi_stdin()))
    input_is_closed = 1;
  if (is_closable(stream, 2, __psi_stdout()))
    output_is_closed = 1;
  if (is_closable(stream, 4, __psi_stderr()))
    error_is_closed = 1;
  if (is_standard(stream))
    return;
  if (PSI_FDOPEN && __psi_get(UNDERLYING, stream) > 0) {
    const void *descriptor = key_of(__psi_get(UNDERLYING, stream) - 1);
    __psi_check(__psi_get(DESCRIPTOR, descriptor) != CLOSED, "freed-twice", stream);
    __psi_set(DESCRIPTOR, descriptor, CLOSED);
  }
  flush(stream);
  __psi_release(stream);
}

int fclose(FILE *stream) {
  close_stream(stream);
  return status(EIO);
}

int pclose(FILE *stream) {
  close_stream(stream);
  return input_result(-1, MOST_STATUS);
}

int fflush(FILE *stream) {
  __psi_check(is_open(stream), "dead", stream);
  flush(stream);
  return status(EIO);
}

int fileno(FILE *stream) {
  need_stream(stream);
  return EXACT ? (stream == __psi_stdin()    ? 0
                  : stream == __psi_stdout() ? 1
                  : stream == __psi_stderr() ? 2
                                             : (int)unknown_between(3, 199))
               : (int)unknown_between(0, (size_t)INT_MAX + 1) - 1;
}

int fseek(FILE *stream, long long offset, int whence) {
  rewind(stream);
  flush(stream);
  return status(EINVAL);
}
ALSO(fseek, fseeko);

static long long some_position(void) {
  long long position = __psi_input_long("the result of {}");
  __psi_assume(position >= -1 && (!EXACT || position <= 1L << 20));
  return position;
}

long long ftell(FILE *stream) {
  need_stream(stream);
  return some_position();
}
ALSO(ftell, ftello);

int fgetpos(FILE *stream, void *position) {
  need_stream(stream);
  need_destination(position, sizeof(long), NARROW);
  __psi_overwrite(position, least(__psi_room(position), 16), NARROW, __psi_any);
  return unlikely_status();
}

int fsetpos(FILE *stream, const void *position) {
  need_object(position);
  return fseek(stream, 0, 0);
}

// The stream keeps the buffer, and may write it at any time.
int setvbuf(FILE *stream, char *buffer, int mode, size_t size) {
  need_stream(stream);
  if (buffer != NULL) {
    need_destination(buffer, size, NARROW);
    __psi_unseen(buffer);
  }
  return unlikely_status();
}

void setbuf(FILE *stream, char *buffer) { setvbuf(stream, buffer, 0, BUFFER_BYTES); }
int fwide(FILE *stream, int mode) { return need_stream(stream), __psi_unknown_int(); }
void flockfile(FILE *stream) { need_stream(stream); }
ALSO(flockfile, funlockfile, setlinebuf);

// Reading.

static bool input_ends(FILE *stream) {
  if (!__psi_input_bool("{} meets the end of the input"))
    return 0;
  set_state(stream, AT_END);
  return 1;
}

static int read_character(FILE *stream, int most) {
  need_stream(stream);
  int c = input_result(EOF, most);
  if (c == EOF)
    set_state(stream, AT_END);
  return c;
}

int fgetc(FILE *stream) { return read_character(stream, 255); }
int fgetwc(FILE *stream) { return read_character(stream, EXACT ? 127 : INT_MAX); }
int getchar(void) { return fgetc(__psi_stdin()); }
int getwchar(void) { return fgetwc(__psi_stdin()); }
ALSO(fgetc, getc, _IO_getc, __uflow);
ALSO(fgetwc, getwc);

int ungetc(int c, FILE *stream) {
  need_stream(stream);
  go_back_in_input();
  return c == EOF || unlikely_status() ? EOF : (unsigned char)c;
}

int ungetwc(int c, FILE *stream) {
  need_stream(stream);
  go_back_in_input();
  return c == EOF || unlikely_status() ? EOF : c;
}

// A line can hold NUL bytes. For a witness it is enough to put one first, and far cheaper to have none.
static void read_line(void *to, size_t length, int width) {
  if (!EXACT) {
    __psi_overwrite(to, length, width, __psi_from_input);
  } else {
    __psi_overwrite(to, length, width, __psi_from_input | __psi_non_zero);
    if (__psi_input_bool("the line starts with a NUL byte"))
      terminate(to, 0, width);
  }
  terminate(to, length, width);
}

static void *get_line(void *to, int size, FILE *stream, int width) {
  need_destination(to, size < 0 ? 0 : size, width);
  need_stream(stream);
  if (size <= 0)
    return NULL;
  if (size == 1) { // nothing is read, so no end is met
    terminate(to, 0, width);
    return to;
  }
  if (input_ends(stream)) {
    if (!EXACT) // a read error may leave part of a line, without a terminator
      __psi_overwrite(to, unknown_between(0, size - 1), width, __psi_from_input);
    return NULL;
  }
  read_line(to, input_between(1, size - 1, "the length of the line that {} reads"), width);
  return to;
}

char *fgets(char *to, int size, FILE *stream) { return get_line(to, size, stream, NARROW); }
wchar_t *fgetws(wchar_t *to, int size, FILE *stream) { return get_line(to, size, stream, WIDE); }
char *__fgets_chk(char *to, size_t known, int size, FILE *stream) { return fgets(to, size, stream); }
wchar_t *__fgetws_chk(wchar_t *to, size_t known, int size, FILE *stream) { return fgetws(to, size, stream); }

char *gets(char *to) {
  need_object(to);
  need_stream(__psi_stdin());
  if (input_ends(__psi_stdin()))
    return NULL;
  size_t length = input_between(0, LARGEST - 1, "the length of the line that {} reads");
  need_writable(to, length + 1, NARROW, "string-write");
  read_line(to, length, NARROW);
  return to;
}

// The buffer is replaced when it is missing or too small, which may happen even if nothing is read.
ssize_t getdelim(char **line, size_t *size, int delimiter, FILE *stream) {
  need_destination(line, sizeof *line, NARROW);
  need_destination(size, sizeof *size, NARROW);
  need_stream(stream);
  __psi_check(__psi_initialised(line, sizeof *line), "uninitialised", line);
  char *buffer = *line;
  need_block(buffer, __psi_heap);
  size_t room = 0;
  if (buffer != NULL) {
    __psi_check(__psi_initialised(size, sizeof *size), "uninitialised", size);
    room = *size;
    need_room(buffer, room, NARROW, "write");
  }
  size_t length = input_between(0, LARGEST / 2, "the length of the line that {} reads");
  if (length >= room) {
    if (!EXACT && __psi_unknown_bool())
      return -1;
    __psi_release(buffer);
    *size = EXACT ? length + 120 : unknown_between(length + 1, LARGEST);
    *line = buffer = new_block(*size);
  }
  if (length == 0) {
    set_state(stream, AT_END);
    return -1;
  }
  read_line(buffer, length, NARROW);
  return length;
}

ssize_t getline(char **line, size_t *size, FILE *stream) { return getdelim(line, size, '\n', stream); }
ALSO(getdelim, __getdelim);

size_t fread(void *to, size_t size, size_t count, FILE *stream) {
  need_stream(stream);
  if (size == 0 || count == 0)
    return 0;
  need_object(to);
  need_array(to, count, size, "write");
  __psi_check(__psi_is_writable(to), "read-only", to);
  size_t items = input_between(0, count, "the result of {}");
  size_t bytes = __psi_product(items, size);
  if (items < count) {
    set_state(stream, AT_END);
    if (!EXACT && size != 1)
      bytes += unknown_between(0, size - 1);
  }
  __psi_overwrite(to, bytes, NARROW, __psi_from_input);
  return items;
}

size_t __fread_chk(void *to, size_t known, size_t size, size_t count, FILE *stream) {
  return fread(to, size, count, stream);
}

// Writing.

static bool output_fails(FILE *stream) {
  need_stream(stream);
  flush(stream);
  if (!__psi_result_used() || !fails(EIO))
    return 0;
  set_state(stream, IN_ERROR);
  return 1;
}

int fputc(int c, FILE *stream) { return output_fails(stream) ? EOF : (unsigned char)c; }
int fputwc(int c, FILE *stream) { return output_fails(stream) ? EOF : c; }
int putchar(int c) { return fputc(c, __psi_stdout()); }
int putwchar(int c) { return fputwc(c, __psi_stdout()); }
ALSO(fputc, putc, _IO_putc);
ALSO(fputwc, putwc);

static int put_string(const void *string, FILE *stream, int width) {
  need_string(string, width);
  return output_fails(stream) ? EOF : EXACT ? 1 : (int)unknown_between(0, INT_MAX);
}

int fputs(const char *string, FILE *stream) { return put_string(string, stream, NARROW); }
int fputws(const wchar_t *string, FILE *stream) { return put_string(string, stream, WIDE); }
int puts(const char *string) { return fputs(string, __psi_stdout()); }

void perror(const char *prefix) {
  if (prefix != NULL)
    need_string(prefix, NARROW);
}

size_t fwrite(const void *from, size_t size, size_t count, FILE *stream) {
  need_stream(stream);
  if (size == 0 || count == 0)
    return 0;
  need_object(from);
  need_array(from, count, size, "read");
  return output_fails(stream) ? input_between(0, count - 1, "the result of {}") : count;
}
