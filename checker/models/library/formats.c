// The functions with formats.
//
// psi expands a format at each call, into calls of the __psi_ helpers here. A model's last parameter, if it
// is called `printed` or `scanned`, is no argument of the call but the outcome of that expansion: the length
// of the output, or the result of scanning. The format is the parameter called `format`, or
// `optional_format` if it may be null; a va_list is called `list`; output goes `to` a buffer of some `size`;
// and a string that is scanned is called `text`.

typedef unsigned long long printed_length;

void __psi_computed_format(const void *format, bool may_be_null, int width) {
  if (may_be_null && format == NULL)
    return;
  need_string(format, width);
  __psi_check(!__psi_is_input(format), "format-is-input", format);
}

// %s; a negative precision is none. Returns the length of its output.
printed_length __psi_print_string(const void *string, int precision, bool is_printed, int width,
                                  int output_width) {
  if (!is_printed)
    return 0;
  printed_length length =
      precision < 0 ? need_string(string, width) : need_string_within(string, precision, width);
  // No machine has this much memory, and the bound keeps sums of lengths from wrapping.
  __psi_assume(length < 1ULL << 56);
  if (width == output_width || EXACT)
    return length;
  printed_length converted = __psi_unknown_long();
  __psi_assume(converted <= (width == NARROW ? length : length * 16));
  return converted;
}

// %n
void __psi_print_count(void *to, bool is_printed, int bytes) {
  if (is_printed)
    produce(to, bytes, __psi_any);
}

// What a format that psi cannot read may do to an integer.
void __psi_print_any_count(void *to, int bytes) {
  if (!EXACT && __psi_unknown_bool() && __psi_in_bounds(to, bytes))
    __psi_overwrite(to, bytes, NARROW, __psi_any);
}

// The output, of which `size` elements are kept, and a string that it holds `length` elements of.
void __psi_print_apart(const void *string, printed_length length, const void *to, printed_length printed,
                       size_t size, int width) {
  need_apart(to, printed < size ? printed + 1 : size, string, length, width);
}

// %c may print a NUL, which ends the string in the output early.
void __psi_print_nul(void *to, bool is_nul, printed_length index, printed_length printed, size_t size,
                     int width) {
  if (is_nul && index < printed && index < size)
    terminate(to, index, width);
}

static int count_printed(printed_length printed) { return printed > INT_MAX ? -1 : (int)printed; }

int fprintf(FILE *stream, const char *format, printed_length printed) {
  return output_fails(stream) ? -1 : count_printed(printed);
}
int printf(const char *format, printed_length printed) { return fprintf(__psi_stdout(), NULL, printed); }
int dprintf(int descriptor, const char *format, printed_length printed) {
  return status(EIO) ? -1 : count_printed(printed);
}
int fwprintf(FILE *stream, const wchar_t *format, printed_length printed) {
  return fprintf(stream, NULL, printed);
}
int wprintf(const wchar_t *format, printed_length printed) { return printf(NULL, printed); }
int vprintf(const char *format, void *list, printed_length printed) { return printf(NULL, printed); }
int vwprintf(const wchar_t *format, void *list, printed_length printed) { return printf(NULL, printed); }
int vfprintf(FILE *stream, const char *format, void *list, printed_length printed) {
  return fprintf(stream, NULL, printed);
}
int vfwprintf(FILE *stream, const wchar_t *format, void *list, printed_length printed) {
  return fprintf(stream, NULL, printed);
}
int vdprintf(int descriptor, const char *format, void *list, printed_length printed) {
  return dprintf(descriptor, NULL, printed);
}
int __printf_chk(int flag, const char *format, printed_length printed) { return printf(NULL, printed); }
int __fprintf_chk(FILE *stream, int flag, const char *format, printed_length printed) {
  return fprintf(stream, NULL, printed);
}
int __vfprintf_chk(FILE *stream, int flag, const char *format, void *list, printed_length printed) {
  return fprintf(stream, NULL, printed);
}
void syslog(int priority, const char *format, printed_length printed) {}
void vsyslog(int priority, const char *format, void *list, printed_length printed) {}
void warn(const char *optional_format, printed_length printed) {}
void vwarn(const char *optional_format, void *list, printed_length printed) {}
void err(int code, const char *optional_format, printed_length printed) { __psi_exit(); }
void verr(int code, const char *optional_format, void *list, printed_length printed) { __psi_exit(); }
ALSO(warn, warnx);
ALSO(vwarn, vwarnx);
ALSO(err, errx);
ALSO(verr, verrx);

int sprintf(char *to, const char *format, printed_length printed) {
  need_object(to);
  size_t length = sizeof printed > sizeof length && printed > LARGEST ? LARGEST : printed;
  need_writable(to, length + 1, NARROW, "string-write");
  write_string(to, length, NARROW, __psi_any);
  return count_printed(printed);
}

static void print_within(void *to, size_t size, printed_length printed, int width) {
  if (size == 0)
    return;
  need_destination(to, size, width);
  write_string(to, printed < size ? printed : size - 1, width, __psi_any);
}

int snprintf(char *to, size_t size, const char *format, printed_length printed) {
  print_within(to, size, printed, NARROW);
  return count_printed(printed);
}

int swprintf(wchar_t *to, size_t size, const wchar_t *format, printed_length printed) {
  print_within(to, size, printed, WIDE);
  return printed < size ? count_printed(printed) : -1;
}

int asprintf(char **result, const char *format, printed_length printed) {
  need_destination(result, sizeof *result, NARROW);
  if (printed > INT_MAX || fails(ENOMEM))
    return -1;
  char *string = new_block(printed + 1);
  write_string(string, printed, NARROW, __psi_any);
  *result = string;
  return printed;
}

int vsprintf(char *to, const char *format, void *list, printed_length printed) {
  return sprintf(to, NULL, printed);
}
int vsnprintf(char *to, size_t size, const char *format, void *list, printed_length printed) {
  return snprintf(to, size, NULL, printed);
}
int vswprintf(wchar_t *to, size_t size, const wchar_t *format, void *list, printed_length printed) {
  return swprintf(to, size, NULL, printed);
}
int vasprintf(char **result, const char *format, void *list, printed_length printed) {
  return asprintf(result, NULL, printed);
}
int __sprintf_chk(char *to, int flag, size_t known, const char *format, printed_length printed) {
  return sprintf(to, NULL, printed);
}
int __vsprintf_chk(char *to, int flag, size_t known, const char *format, void *list, printed_length printed) {
  return sprintf(to, NULL, printed);
}
int __snprintf_chk(char *to, size_t size, int flag, size_t known, const char *format,
                   printed_length printed) {
  return snprintf(to, size, NULL, printed);
}
int __vsnprintf_chk(char *to, size_t size, int flag, size_t known, const char *format, void *list,
                    printed_length printed) {
  return snprintf(to, size, NULL, printed);
}

// Scanning. For a stream, `text` is null.

// The number of leading elements that are white space or, if `inside` is false, that are not.
static size_t run_blanks(const void *text, size_t most, int width, bool inside) {
  const void *blanks = width == NARROW ? (const void *)" \t\n\v\f\r" : L" \t\n\v\f\r";
  return run_span(text, most, blanks, 6, width, inside);
}

static bool run_in_set(const void *format, size_t first, size_t end, int c, int width) {
  bool found = 0;
  for (size_t i = first; i < end; i++) {
    int low = element(format, i, width);
    if (i + 2 < end && element(format, i + 1, width) == '-')
      i += 2;
    found |= between(c, low, element(format, i, width));
  }
  return found;
}

// The number of elements, out of `most`, that the conversion whose letter is at `*next` takes from `text`.
// Leaves `*next` at the conversion's last character.
static size_t run_field(const void *text, size_t most, const void *format, size_t *next, int width) {
  int letter = element(format, *next, width);
  size_t taken = 0;
  if (letter == 'c')
    return most;
  if (letter == 's')
    return run_blanks(text, most, width, 0);
  if (letter == '[') {
    bool inside = element(format, *next + 1, width) != '^';
    size_t first = *next + (inside ? 1 : 2);
    for (*next = first + 1; element(format, *next, width) != ']';)
      ++*next;
    while (taken < most && run_in_set(format, first, *next, element(text, taken, width), width) == inside)
      taken++;
    return taken;
  }
  int base = letter == 'd' || letter == 'u' ? 10 : letter == 'o' ? 8 : lower_case(letter) == 'x' ? 16 : 0;
  if (base == 0 && letter != 'i')
    return __psi_unknown_size();
  return run_to_integer(text, most, base, width, ~0ULL, 0, 1);
}

enum scan_answer { FIELD_START, FIELD_LENGTH, SCAN_RESULT };

// Scans a string by a valid format. Fields count the conversions that assign, with %n, from 0.
static long long run_scan(const void *text, const void *format, int field, int answer, int width) {
  size_t length = width == NARROW ? length_of(text, NARROW) : length_of(text, WIDE);
  size_t position = 0;
  int assigned = 0, fields = 0;
  for (size_t next = 0; element(format, next, width) != 0; next++) {
    int c = element(format, next, width);
    bool converts = c == '%' && element(format, ++next, width) != '%';
    bool assigns = converts && element(format, next, width) != '*';
    size_t most = 0;
    for (next += converts && !assigns; converts && in_class(element(format, next, width), DIGIT); next++)
      most = most * 10 + element(format, next, width) - '0';
    while (converts && run_find("hljztLqm", element(format, next, width), 8, NARROW) < 8)
      next++;
    int letter = element(format, next, width);
    if (c == '%' ? letter != 'c' && letter != '[' && letter != 'n' : in_class(c, SPACE))
      position += run_blanks(at(text, position, width), length - position, width, 1);
    if (in_class(c, SPACE))
      continue;
    size_t taken = 0;
    if (!converts || letter != 'n') {
      if (position == length)
        return answer != SCAN_RESULT ? -1 : assigned == 0 ? EOF : assigned;
      most = least(most != 0 ? most : letter == 'c' ? 1 : length, length - position);
      taken = converts ? run_field(at(text, position, width), most, format, &next, width)
                       : element(text, position, width) == c;
      if (taken == 0)
        break;
      assigned += assigns;
    }
    if (assigns && fields++ == field && answer != SCAN_RESULT)
      return answer == FIELD_START ? position : taken;
    position += taken;
  }
  return answer == SCAN_RESULT ? assigned : -1;
}

int __psi_scan_result(const void *text, const void *format, int conversions, int text_width) {
  if (text_width == 0)
    return input_result(EOF, conversions);
  need_string(text, text_width);
  return EXACT ? run_scan(text, format, 0, SCAN_RESULT, text_width)
               : (int)unknown_between(0, conversions + 1) - 1;
}

static void store_integer(void *to, long long value, int bytes) {
  if (bytes == 1)
    *(char *)to = value;
  else if (bytes == sizeof(short))
    *(short *)to = value;
  else if (bytes == 4)
    *(int32 *)to = value;
  else
    *(long long *)to = value;
}

// A `most` other than 0 is the greatest magnitude that the conversion's width allows.
void __psi_scan_integer(void *to, bool is_assigned, const void *text, const void *format, int field,
                        long long most, int base, bool is_signed, int bytes, int text_width) {
  need_destination(to, bytes, NARROW);
  if (!is_assigned)
    return;
  if (text_width != 0 && EXACT) {
    const void *start = at(text, run_scan(text, format, field, FIELD_START, text_width), text_width);
    size_t length = run_scan(text, format, field, FIELD_LENGTH, text_width);
    store_integer(to, run_to_integer(start, length, base, text_width, ~0ULL >> is_signed, is_signed, 0),
                  bytes);
  } else if (most != 0) {
    long long value = __psi_input_long("the number that {} reads");
    __psi_assume(value <= most && -(most / (base == 0 ? 16 : base)) <= value &&
                 (base != 0 || !EXACT || (value >= 0 && value <= 9)));
    store_integer(to, value, bytes);
  } else if (bytes <= sizeof(int)) {
    store_integer(to, __psi_input_int("the number that {} reads"), bytes);
  } else {
    store_integer(to, __psi_input_long("the number that {} reads"), bytes);
  }
}

// A float or a pointer. A witness chooses the bits of a float from a stream.
void __psi_scan_opaque(void *to, bool is_assigned, int bytes, bool is_chosen) {
  need_destination(to, bytes, NARROW);
  if (is_assigned && EXACT && is_chosen && bytes <= 8)
    store_integer(to, __psi_input_long(""), bytes);
  else if (is_assigned)
    __psi_overwrite(to, bytes, NARROW, __psi_any);
}

// %n, which the result does not count.
void __psi_scan_position(void *to, bool is_sure, bool is_possible, const void *text, const void *format,
                         int field, int bytes, int text_width) {
  need_destination(to, bytes, NARROW);
  if (text_width != 0 && EXACT) {
    long long position = run_scan(text, format, field, FIELD_START, text_width);
    if (position >= 0)
      store_integer(to, position, bytes);
  } else if (is_sure || (is_possible && (EXACT || __psi_unknown_bool()))) {
    store_integer(to, unknown_between(0, text_width != 0 ? length_of(text, text_width) : INT_MAX), bytes);
  }
}

// %s and %[, or %c if it is not terminated. A `most` of 0 is no limit.
void __psi_scan_text(void *to, bool is_assigned, const void *text, const void *format, int field, size_t most,
                     bool is_terminated, int width, int text_width) {
  need_object(to);
  if (!is_assigned)
    return;
  size_t limit = most != 0 ? most : LARGEST / width - 1;
  size_t length;
  if (text_width != 0 && EXACT)
    length = run_scan(text, format, field, FIELD_LENGTH, text_width);
  else if (!is_terminated)
    length = most;
  else
    length = input_between(1, text_width != 0 ? least(limit, length_of(text, text_width)) : limit,
                           "the length of the text that {} reads");
  if (is_terminated)
    need_writable(to, length + 1, width, "string-write");
  else
    need_writable(to, length, width, "write");
  if (text_width == width && EXACT)
    __psi_copy(to, at(text, run_scan(text, format, field, FIELD_START, text_width), width), length * width);
  else if (text_width != 0)
    __psi_overwrite(to, length, width, __psi_non_zero);
  else if (is_terminated && EXACT)
    __psi_overwrite(to, length, width, __psi_from_input | __psi_non_zero);
  else
    __psi_overwrite(to, length, width, __psi_from_input);
  if (is_terminated)
    terminate(to, length, width);
}

// %ms
void __psi_scan_allocated(void **to, bool is_assigned) {
  need_destination(to, sizeof *to, NARROW);
  if (is_assigned) {
    size_t length = unknown_between(1, LARGEST - 1);
    *to = new_block(length + 1);
    write_string(*to, length, NARROW, __psi_any);
  }
}

int fscanf(FILE *stream, const char *format, int scanned) {
  need_stream(stream);
  if (scanned == EOF)
    set_state(stream, AT_END);
  return scanned;
}

int scanf(const char *format, int scanned) { return fscanf(__psi_stdin(), NULL, scanned); }
int fwscanf(FILE *stream, const wchar_t *format, int scanned) { return fscanf(stream, NULL, scanned); }
int wscanf(const wchar_t *format, int scanned) { return scanf(NULL, scanned); }
int sscanf(const char *text, const char *format, int scanned) { return scanned; }
int swscanf(const wchar_t *text, const wchar_t *format, int scanned) { return scanned; }
int vscanf(const char *format, void *list, int scanned) { return scanf(NULL, scanned); }
int vfscanf(FILE *stream, const char *format, void *list, int scanned) {
  return fscanf(stream, NULL, scanned);
}
int vsscanf(const char *text, const char *format, void *list, int scanned) { return scanned; }
int vwscanf(const wchar_t *format, void *list, int scanned) { return scanf(NULL, scanned); }
int vfwscanf(FILE *stream, const wchar_t *format, void *list, int scanned) {
  return fscanf(stream, NULL, scanned);
}
int vswscanf(const wchar_t *text, const wchar_t *format, void *list, int scanned) { return scanned; }
