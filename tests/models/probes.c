// Calls the C library on pseudo-random arguments and records what it does. This file runs twice: compiled,
// against the real library, and in the interpreter, against the models.
#define _GNU_SOURCE
#include "probes.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <wchar.h>

static unsigned state;

static unsigned below(unsigned limit) {
  state = state * 1664525U + 1013904223U;
  return (state >> 16) % limit;
}

enum { SIZE = 32 };

// Fills the rest of the buffer with '#', so that a stray write shows.
static char *text(char *buffer, const char *alphabet, unsigned letters, unsigned longest) {
  unsigned length = below(longest + 1);
  for (unsigned i = 0; i < SIZE; i++)
    buffer[i] = i < length ? alphabet[below(letters)] : i == length ? 0 : '#';
  return buffer;
}

static char *word(char *buffer) { return text(buffer, "abA,\xe9", 5, 4); }

static wchar_t *wide_word(wchar_t *buffer) {
  char narrow[SIZE];
  word(narrow);
  for (unsigned i = 0; i < SIZE; i++)
    buffer[i] = narrow[i] == 'b' ? 0x100 : (unsigned char)narrow[i];
  return buffer;
}

static void record_bytes(const void *start, size_t count) {
  for (size_t i = 0; i < count; i++)
    record(((const unsigned char *)start)[i]);
}

static void record_place(const void *found, const void *start) {
  record(found ? (const char *)found - (const char *)start : -1);
}

static void record_sign(int order) { record((order > 0) - (order < 0)); }

static void copying(char *a, char *b, size_t n) {
  switch (below(13)) {
  case 0: record_place(strcpy(a, b), a); break;
  case 1: record_place(stpcpy(a, b), a); break;
  case 2: record_place(strncpy(a, b, n), a); break;
  case 3: record_place(stpncpy(a, b, n), a); break;
  case 4: record_place(strcat(a, b), a); break;
  case 5: record_place(strncat(a, b, n), a); break;
  case 6: record_place(memcpy(a, b, n), a); break;
  case 7: record_place(mempcpy(a, b, n), a); break;
  case 8: record_place(memmove(a + below(3), a + 1, n), a); break;
  case 9: record_place(memset(a, 300, n), a); break;
  case 10: record_place(memccpy(a, b, ',', n), a); break;
  case 11: record(strlen(a) * 10 + strnlen(b, n)); break;
  default: {
    char *copy = n % 2 ? strdup(b) : strndup(b, n);
    record_bytes(copy, strlen(copy) + 1);
    free(copy);
  }
  }
  record_bytes(a, 12);
}

static void comparing(char *a, char *b, size_t n) {
  if (below(2))
    memcpy(b, a, below(6));
  b[5] = 0;
  switch (below(6)) {
  case 0: record_sign(strcmp(a, b)); break;
  case 1: record_sign(strncmp(a, b, n)); break;
  case 2: record_sign(strcasecmp(a, b)); break;
  case 3: record_sign(strncasecmp(a, b, n)); break;
  case 4: record_sign(strcoll(a, b)); break;
  default: record_sign(memcmp(a, b, n));
  }
}

static void searching(char *a, char *b, size_t n) {
  int c = "a,\xe9"[below(4)];
  b[below(3)] = 0;
  switch (below(11)) {
  case 0: record_place(strchr(a, c), a); break;
  case 1: record_place(strrchr(a, c), a); break;
  case 2: record_place(strchrnul(a, c), a); break;
  case 3: record_place(memchr(a, c, n), a); break;
  case 4: record_place(memrchr(a, c, n), a); break;
  case 5: record_place(strstr(a, b), a); break;
  case 6: record_place(strcasestr(a, b), a); break;
  case 7: record_place(memmem(a, n, b, strlen(b)), a); break;
  case 8: record_place(strpbrk(a, b), a); break;
  case 9: record(strspn(a, b)); break;
  default: record(strcspn(a, b));
  }
}

static void splitting(char *a) {
  char *rest = a;
  switch (below(3)) {
  case 0:
    record_place(strtok(a, ",A"), a);
    record_place(strtok(NULL, ","), a);
    break;
  case 1:
    record_place(strtok_r(a, ",A", &rest), a);
    record_place(strtok_r(NULL, ",", &rest), a);
    break;
  default: record_place(strsep(&rest, ",A"), a); record_place(rest, a);
  }
  record_bytes(a, 6);
}

static void wide(size_t n) {
  wchar_t a[SIZE], b[SIZE];
  wide_word(a);
  wide_word(b);
  switch (below(11)) {
  case 0: wcscpy(a, b); break;
  case 1: wcsncpy(a, b, n); break;
  case 2: wcscat(a, b); break;
  case 3: wcsncat(a, b, n); break;
  case 4: wmemset(a, 0x100, n); break;
  case 5: wmemcpy(a, b, n); break;
  case 6: record_sign(wcscmp(a, b)); break;
  case 7: record_sign(wcsncmp(a, b, n)); break;
  case 8: record(wcschr(a, 0x100) ? wcsrchr(a, 0x100) - a : -1); break;
  case 9: record(wcsspn(a, b)); break;
  default: record(wcslen(a) * 10 + wcsnlen(b, n));
  }
  record_bytes(a, 10 * sizeof *a);
}

static void classifying(void) {
  int c = (int)below(384) - 128;
  switch (below(14)) {
  case 0: record(!isalpha(c) * 2 + !(isalpha)(c)); break;
  case 1: record(!isdigit(c) * 2 + !(isdigit)(c)); break;
  case 2: record(!isxdigit(c) * 2 + !(isxdigit)(c)); break;
  case 3: record(!isspace(c) * 2 + !(isspace)(c)); break;
  case 4: record(!isupper(c) * 2 + !(isupper)(c)); break;
  case 5: record(!islower(c) * 2 + !(islower)(c)); break;
  case 6: record(!isprint(c) * 2 + !(isprint)(c)); break;
  case 7: record(!isgraph(c) * 2 + !(isgraph)(c)); break;
  case 8: record(!ispunct(c) * 2 + !(ispunct)(c)); break;
  case 9: record(!iscntrl(c) * 2 + !(iscntrl)(c)); break;
  case 10: record(!isblank(c) * 2 + !(isblank)(c)); break;
  case 11: record(!isalnum(c) * 2 + !(isalnum)(c)); break;
  case 12: record(tolower(c)); break;
  default: record(toupper(c));
  }
}

static char *numeral(char *buffer) {
  if (below(3) != 0)
    return text(buffer, " -+00x19fg", 10, 5);
  strcpy(buffer, below(2) ? "-9223372036854775807" : "18446744073709551615");
  buffer[18 + below(2)] = '0' + below(10);
  return buffer;
}

static void converting(char *a) {
  int base = "\0\10\12\20\44"[below(5)];
  char *end = NULL;
  numeral(a);
  errno = 0;
  switch (below(4)) {
  case 0: record(strtol(a, &end, base)); break;
  case 1: record(strtoull(a, &end, base)); break;
  case 2: record(atoi(a)); break;
  default: record(ntohl(state) + htons(state) + abs((int)state / 2));
  }
  record_place(end, a);
  record_exactly(errno == ERANGE);
}

static long long number(void) {
  long long value = 1;
  for (unsigned base = below(2) ? 10 : 8, digits = below(19); digits > 0; digits--)
    value *= base;
  value -= below(2);
  return below(20) == 0 ? INT_MIN : below(2) ? value : -value;
}

// The models give the output's length, and not its characters.
static void printing(char *a) {
  char out[80];
  long long n = number();
  int amount = (int)below(16) - 5;
  switch (below(10)) {
  case 0: record(sprintf(out, "%d", (int)n)); break;
  case 1: record(sprintf(out, "%+lld%%", n)); break;
  case 2: record(sprintf(out, "%u %#x %#o", (unsigned)n, (unsigned)n, (unsigned)n)); break;
  case 3: record(sprintf(out, "%hhd|%hu|%c", (signed char)n, (unsigned short)n, 'x')); break;
  case 4: record(sprintf(out, "%*ld|%.*d", amount, (long)n, amount, (int)n)); break;
  case 5: record(sprintf(out, "%-3s%.2s%.*s", a, a, amount, a)); break;
  case 6: record(sprintf(out, "%2$.0zx %1$05i", (int)n, (size_t)n)); break;
  case 7: record(sprintf(out, amount > 0 ? "%d" : "<%x>", (int)n)); break;
  case 8: record(snprintf(out, 1 + below(8), "%s-%d", a, amount)); break;
  default: record(snprintf(NULL, 0, "%lld", n)); out[0] = 0;
  }
  record(strlen(out));
}

static void scanning(char *a) {
  int first = 7, used = -1;
  char field[SIZE] = "unset";
  text(a, " 12-a,", 6, 6);
  switch (below(5)) {
  case 0: record(sscanf(a, "%d%n", &first, &used)); break;
  case 1: record(sscanf(a, "%2x,%3s", (unsigned *)&first, field)); break;
  case 2: record(sscanf(a, "%[^,],%n", field, &used)); break;
  case 3: record(sscanf(a, "%*d %[0-9a]", field)); break;
  default: record(sscanf(a, "1%i", &first));
  }
  record(first);
  record(used);
  record(strlen(field));
  record_exactly(field[0]);
}

static int order(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

static void allocating(size_t n) {
  int *numbers = calloc(n + 1, sizeof *numbers);
  record(numbers[n]);
  for (size_t i = 0; i <= n; i++)
    numbers[i] = below(9);
  numbers = realloc(numbers, (n + 2) * sizeof *numbers);
  numbers[n + 1] = 4;
  record(numbers[n]);
  qsort(numbers, n + 2, sizeof *numbers, order);
  for (size_t i = 0; i < n + 2; i++)
    record_exactly(numbers[i]);
  int key = below(9);
  record_exactly(bsearch(&key, numbers, n + 2, sizeof key, order) != NULL);
  free(numbers);
}

void probe(int family, unsigned seed) {
  char a[SIZE], b[SIZE];
  state = seed * 2654435761U;
  word(a);
  word(b);
  size_t n = below(7);
  switch (family) {
  case COPYING: copying(a, b, n); break;
  case COMPARING: comparing(a, b, n); break;
  case SEARCHING: searching(a, b, n); break;
  case SPLITTING: splitting(a); break;
  case WIDE: wide(n); break;
  case CLASSIFYING: classifying(); break;
  case CONVERTING: converting(a); break;
  case PRINTING: printing(a); break;
  case SCANNING: scanning(a); break;
  default: allocating(n);
  }
}
