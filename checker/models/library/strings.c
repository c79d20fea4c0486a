// The functions on terminated strings, narrow and wide.

size_t strlen(const char *string) { return need_string(string, NARROW); }
size_t wcslen(const wchar_t *string) { return need_string(string, WIDE); }
size_t strnlen(const char *string, size_t most) { return need_string_within(string, most, NARROW); }
size_t wcsnlen(const wchar_t *string, size_t most) { return need_string_within(string, most, WIDE); }

// Returns the length.
static size_t copy_string(void *to, const void *from, int width) {
  need_object(to);
  size_t length = need_string(from, width);
  need_writable(to, length + 1, width, "string-write");
  need_apart(to, length + 1, from, length + 1, width);
  __psi_copy(to, from, (length + 1) * width);
  return length;
}

char *strcpy(char *to, const char *from) {
  copy_string(to, from, NARROW);
  return to;
}

wchar_t *wcscpy(wchar_t *to, const wchar_t *from) {
  copy_string(to, from, WIDE);
  return to;
}

char *stpcpy(char *to, const char *from) { return to + copy_string(to, from, NARROW); }
wchar_t *wcpcpy(wchar_t *to, const wchar_t *from) { return to + copy_string(to, from, WIDE); }

// Returns the number of elements before the padding.
static size_t copy_and_pad(void *to, const void *from, size_t count, int width) {
  need_object(to);
  size_t length = need_string_within(from, count, width);
  need_writable(to, count, width, "write");
  need_apart(to, count, from, least(length + 1, count), width);
  __psi_copy(to, from, length * width);
  if (length < count)
    __psi_fill(at(to, length, width), 0, count - length, width);
  return length;
}

char *strncpy(char *to, const char *from, size_t count) {
  copy_and_pad(to, from, count, NARROW);
  return to;
}

wchar_t *wcsncpy(wchar_t *to, const wchar_t *from, size_t count) {
  copy_and_pad(to, from, count, WIDE);
  return to;
}

char *stpncpy(char *to, const char *from, size_t count) { return to + copy_and_pad(to, from, count, NARROW); }
wchar_t *wcpncpy(wchar_t *to, const wchar_t *from, size_t count) {
  return to + copy_and_pad(to, from, count, WIDE);
}

static void *append(void *to, const void *from, size_t most, bool is_limited, int width) {
  size_t kept = need_string(to, width);
  size_t added = is_limited ? need_string_within(from, most, width) : need_string(from, width);
  need_writable(to, kept + added + 1, width, "string-write");
  need_apart(at(to, kept, width), added + 1, from, is_limited ? least(added + 1, most) : added + 1, width);
  __psi_copy(at(to, kept, width), from, (is_limited ? added : added + 1) * width);
  if (is_limited)
    terminate(to, kept + added, width);
  return to;
}

char *strcat(char *to, const char *from) { return append(to, from, 0, 0, NARROW); }
wchar_t *wcscat(wchar_t *to, const wchar_t *from) { return append(to, from, 0, 0, WIDE); }
char *strncat(char *to, const char *from, size_t most) { return append(to, from, most, 1, NARROW); }
wchar_t *wcsncat(wchar_t *to, const wchar_t *from, size_t most) { return append(to, from, most, 1, WIDE); }

static size_t copy_truncated(void *to, const void *from, size_t size, bool appends, int width) {
  size_t length = need_string(from, width);
  if (size == 0)
    return length;
  need_destination(to, size, width);
  size_t kept = appends ? need_string_within(to, size, width) : 0;
  if (kept < size) {
    size_t added = least(length, size - kept - 1);
    need_apart(at(to, kept, width), added + 1, from, added, width);
    __psi_copy(at(to, kept, width), from, added * width);
    terminate(to, kept + added, width);
  }
  return kept + length;
}

size_t strlcpy(char *to, const char *from, size_t size) { return copy_truncated(to, from, size, 0, NARROW); }
size_t strlcat(char *to, const char *from, size_t size) { return copy_truncated(to, from, size, 1, NARROW); }
size_t wcslcpy(void *to, const void *from, size_t size) { return copy_truncated(to, from, size, 0, WIDE); }
size_t wcslcat(void *to, const void *from, size_t size) { return copy_truncated(to, from, size, 1, WIDE); }

static void *duplicate(const void *string, size_t length, int width) {
  if (fails(ENOMEM))
    return NULL;
  void *copy = new_block((length + 1) * width);
  __psi_copy(copy, string, length * width);
  terminate(copy, length, width);
  return copy;
}

char *strdup(const char *string) { return duplicate(string, need_string(string, NARROW), NARROW); }
wchar_t *wcsdup(const wchar_t *string) { return duplicate(string, need_string(string, WIDE), WIDE); }
char *strndup(const char *string, size_t most) {
  return duplicate(string, need_string_within(string, most, NARROW), NARROW);
}
ALSO(strdup, __strdup);
ALSO(strndup, __strndup);

static int compare_strings(const void *a, const void *b, int width, bool ignores_case) {
  size_t a_length = need_string(a, width);
  size_t b_length = need_string(b, width);
  if (EXACT)
    return run_compare(a, b, least(a_length, b_length) + 1, width, ignores_case);
  int order = __psi_unknown_int();
  __psi_assume(order != 0 || a_length == b_length);
  return order;
}

// The comparison ends with the shorter string, so the other needs no terminator.
static int compare_prefixes(const void *a, const void *b, size_t most, int width, bool ignores_case) {
  need_object(a);
  need_object(b);
  size_t a_length = least(length_of(a, width), most);
  size_t b_length = least(length_of(b, width), most);
  size_t count = least(least(a_length, b_length) + 1, most);
  need_characters(a, count, width);
  need_characters(b, count, width);
  if (EXACT)
    return run_compare(a, b, count, width, ignores_case);
  int order = __psi_unknown_int();
  __psi_assume(order != 0 || a_length == b_length);
  return order;
}

int strcmp(const char *a, const char *b) { return compare_strings(a, b, NARROW, 0); }
int wcscmp(const wchar_t *a, const wchar_t *b) { return compare_strings(a, b, WIDE, 0); }
int strcasecmp(const char *a, const char *b) { return compare_strings(a, b, NARROW, 1); }
int wcscasecmp(const wchar_t *a, const wchar_t *b) { return compare_strings(a, b, WIDE, 1); }
int strncmp(const char *a, const char *b, size_t most) { return compare_prefixes(a, b, most, NARROW, 0); }
int wcsncmp(const void *a, const void *b, size_t most) { return compare_prefixes(a, b, most, WIDE, 0); }
int strncasecmp(const char *a, const char *b, size_t most) { return compare_prefixes(a, b, most, NARROW, 1); }
int wcsncasecmp(const void *a, const void *b, size_t most) { return compare_prefixes(a, b, most, WIDE, 1); }

// Witnesses run in the "C" locale.
static int collate(const void *a, const void *b, int width) {
  size_t count = least(need_string(a, width), need_string(b, width)) + 1;
  return EXACT ? run_compare(a, b, count, width, 0) : __psi_unknown_int();
}

int strcoll(const char *a, const char *b) { return collate(a, b, NARROW); }
int wcscoll(const wchar_t *a, const wchar_t *b) { return collate(a, b, WIDE); }

static size_t transform(void *to, const void *from, size_t size, int width) {
  need_string(from, width);
  size_t length = unknown_between(0, LARGEST);
  if (size != 0) {
    need_destination(to, size, width);
    __psi_overwrite(to, size, width, __psi_any);
  }
  if (length < size)
    write_string(to, length, width, __psi_any);
  return length;
}

size_t strxfrm(char *to, const char *from, size_t size) { return transform(to, from, size, NARROW); }
size_t wcsxfrm(wchar_t *to, const wchar_t *from, size_t size) { return transform(to, from, size, WIDE); }

// The index of the character, or the length if the string lacks it.
static size_t locate(const void *string, size_t length, int character, int width, bool last) {
  if (EXACT)
    return last ? run_find_last(string, character, length, width)
                : run_find(string, character, length, width);
  size_t index = unknown_between(0, length);
  __psi_assume(character != 0 || index == length);
  return index;
}

static void *find_character(const void *string, int character, int width, bool last) {
  size_t length = need_string(string, width);
  size_t index = locate(string, length, character, width, last);
  return index < length || character == 0 ? at(string, index, width) : NULL;
}

char *strchr(const char *string, int c) { return find_character(string, (unsigned char)c, NARROW, 0); }
char *strrchr(const char *string, int c) { return find_character(string, (unsigned char)c, NARROW, 1); }
wchar_t *wcschr(const wchar_t *string, int c) { return find_character(string, c, WIDE, 0); }
wchar_t *wcsrchr(const wchar_t *string, int c) { return find_character(string, c, WIDE, 1); }
char *strchrnul(const char *string, int c) {
  return at(string, locate(string, need_string(string, NARROW), (unsigned char)c, NARROW, 0), NARROW);
}
ALSO(strchr, index);
ALSO(strrchr, rindex);

static void *find_string(const void *string, const void *part, int width, bool ignores_case) {
  size_t length = need_string(string, width);
  return search(string, length, part, need_string(part, width), width, ignores_case);
}

char *strstr(const char *string, const char *part) { return find_string(string, part, NARROW, 0); }
char *strcasestr(const char *string, const char *part) { return find_string(string, part, NARROW, 1); }
wchar_t *wcsstr(const wchar_t *string, const wchar_t *part) { return find_string(string, part, WIDE, 0); }

static size_t run_span(const void *string, size_t length, const void *set, size_t size, int width,
                       bool inside) {
  size_t i = 0;
  for (; i < length; i++) {
    bool found = 0;
    for (size_t j = 0; j < size; j++)
      found |= element(string, i, width) == element(set, j, width);
    if (found != inside)
      break;
  }
  return i;
}

static size_t span(const void *string, size_t length, const void *set, int width, bool inside) {
  size_t size = need_string(set, width);
  return EXACT ? run_span(string, length, set, size, width, inside) : unknown_between(0, length);
}

size_t strspn(const char *s, const char *set) { return span(s, need_string(s, NARROW), set, NARROW, 1); }
size_t strcspn(const char *s, const char *set) { return span(s, need_string(s, NARROW), set, NARROW, 0); }
size_t wcsspn(const wchar_t *s, const wchar_t *set) { return span(s, need_string(s, WIDE), set, WIDE, 1); }
size_t wcscspn(const wchar_t *s, const wchar_t *set) { return span(s, need_string(s, WIDE), set, WIDE, 0); }

static void *find_any(const void *string, const void *set, int width) {
  size_t length = need_string(string, width);
  size_t index = span(string, length, set, width, 0);
  return index < length ? at(string, index, width) : NULL;
}

char *strpbrk(const char *string, const char *set) { return find_any(string, set, NARROW); }
wchar_t *wcspbrk(const wchar_t *string, const wchar_t *set) { return find_any(string, set, WIDE); }

// Ends the string at its first delimiter, and returns what follows that, or null if there is none.
static void *cut(void *string, size_t length, size_t from, const void *delimiters, int width) {
  size_t end = from + span(at(string, from, width), length - from, delimiters, width, 0);
  if (end == length)
    return NULL;
  __psi_check(__psi_is_writable(string), "read-only", string);
  terminate(string, end, width);
  return at(string, end + 1, width);
}

static void *next_token(void *string, const void *delimiters, void **rest, int width) {
  size_t length = need_string(string, width);
  size_t start = span(string, length, delimiters, width, 1);
  void *after = start == length ? NULL : cut(string, length, start + 1, delimiters, width);
  *rest = after ? after : at(string, length, width);
  return start == length ? NULL : at(string, start, width);
}

static void *resume_tokens(void *string, const void *delimiters, void **rest, int width) {
  need_destination(rest, sizeof *rest, NARROW);
  if (string != NULL)
    return next_token(string, delimiters, rest, width);
  __psi_check(__psi_initialised(rest, sizeof *rest), "uninitialised", rest);
  return next_token(*rest, delimiters, rest, width);
}

char *strtok_r(char *string, const char *set, void **rest) {
  return resume_tokens(string, set, rest, NARROW);
}
wchar_t *wcstok(void *string, const void *set, void **rest) { return resume_tokens(string, set, rest, WIDE); }

// Unseen code may call strtok too.
extern void *__psi_token_rest;

char *strtok(char *string, const char *delimiters) {
  if (string != NULL)
    return next_token(string, delimiters, &__psi_token_rest, NARROW);
  return next_token(__psi_token_rest, delimiters, &__psi_token_rest, NARROW);
}

char *strsep(char **rest, const char *delimiters) {
  need_destination(rest, sizeof *rest, NARROW);
  __psi_check(__psi_initialised(rest, sizeof *rest), "uninitialised", rest);
  char *token = *rest;
  if (token != NULL)
    *rest = cut(token, need_string(token, NARROW), 0, delimiters, NARROW);
  return token;
}

char *strerror(int code) { return library_string(); }
ALSO(strerror, strsignal, gai_strerror, hstrerror, nl_langinfo);

char *gettext(const char *message) {
  need_string(message, NARROW);
  return EXACT || __psi_unknown_bool() ? (char *)message : library_string();
}
char *dgettext(const char *domain, const char *message) { return gettext(message); }
ALSO(dgettext, dcgettext);

// Conversions between multibyte and wide strings depend on the locale.
static size_t convert_string(void *to, const void *from, size_t count, int to_width, int from_width) {
  size_t length = need_string(from, from_width);
  if (to != NULL)
    need_destination(to, count, to_width);
  size_t converted = EXACT ? length : unknown_between(0, to_width == WIDE ? length : LARGEST);
  bool is_invalid = !EXACT && __psi_unknown_bool();
  if (to == NULL)
    return is_invalid ? -1 : converted;
  __psi_overwrite(to, least(converted, count), to_width, __psi_non_zero);
  if (is_invalid)
    return -1;
  // A character of several bytes that does not fit ends the conversion early, without a terminator.
  if (converted < count && (EXACT || to_width == WIDE || count - converted > 16 || __psi_unknown_bool()))
    terminate(to, converted, to_width);
  return least(converted, count);
}

size_t mbstowcs(wchar_t *to, const char *from, size_t n) { return convert_string(to, from, n, WIDE, NARROW); }
size_t wcstombs(char *to, const wchar_t *from, size_t n) { return convert_string(to, from, n, NARROW, WIDE); }

static void change_shift_state(void *state) {
  if (state != NULL)
    produce(state, 2 * sizeof(int), __psi_any);
}

size_t mbrtowc(wchar_t *to, const char *from, size_t count, void *state) {
  change_shift_state(state);
  if (from != NULL)
    need_source(from, least(count, 1), NARROW);
  if (to != NULL)
    need_destination(to, 1, WIDE);
  if (__psi_unknown_bool())
    return __psi_unknown_bool() ? -1 : -2;
  if (to != NULL)
    __psi_overwrite(to, 1, WIDE, __psi_any);
  return unknown_between(0, least(count, 16));
}

int mbtowc(wchar_t *to, const char *from, size_t count) {
  size_t used = mbrtowc(to, from, count, NULL);
  return used > 16 ? -1 : (int)used;
}
int mblen(const char *from, size_t count) { return mbtowc(NULL, from, count); }
size_t mbrlen(const char *from, size_t count, void *state) { return mbrtowc(NULL, from, count, state); }

size_t wcrtomb(char *to, wchar_t c, void *state) {
  change_shift_state(state);
  if (!EXACT && __psi_unknown_bool())
    return -1;
  size_t length = EXACT ? 1 : unknown_between(1, 16);
  if (to != NULL)
    produce(to, length, __psi_any);
  return length;
}
int wctomb(char *to, wchar_t c) { return to == NULL ? __psi_unknown_int() : (int)wcrtomb(to, c, NULL); }

size_t __ctype_get_mb_cur_max(void) { return EXACT ? 1 : unknown_between(1, 16); }
