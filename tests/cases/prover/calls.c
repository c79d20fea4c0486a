// Summaries, preconditions and recursion.
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int parity(unsigned n) { return n == 0 ? 0 : 1 - parity(n - 1); }

static int is_odd(unsigned n);
static int is_even(unsigned n) { return n == 0 ? 1 : is_odd(n - 1); }
static int is_odd(unsigned n) { return n == 0 ? 0 : is_even(n - 1); }

static unsigned gcd(unsigned a, unsigned b) { return b == 0 ? a : gcd(b, a % b); }

static int find(const int *a, int low, int high, int key) {
  if (low > high)
    return -1;
  int middle = low + (high - low) / 2;
  if (a[middle] == key) // psi: proved out-of-bounds
    return middle;
  return a[middle] < key ? find(a, middle + 1, high, key) : find(a, low, middle - 1, key);
}

static int sum(const int *a, int n) {
  return n == 0 ? 0 : (a[n - 1] & 1) | sum(a, n - 1); // psi: proved out-of-bounds
}

static unsigned count_up(unsigned n) { return n == 0 ? 0 : count_up(n - 1) + 1; }

int recursion(unsigned n, int key) {
  int two[2] = {0, 1}, ten[10] = {0};
  int result = two[parity(n)]; // psi: proved out-of-bounds
  result |= two[is_even(n)];   // psi: proved out-of-bounds
  result |= 100 / gcd(12, n);  // psi: proved division-by-zero
  int at = find(ten, 0, 9, key);
  if (at >= 0)
    result |= ten[at];            // psi: proved out-of-bounds
  result |= ten[count_up(n)];     // psi: not-proved out-of-bounds
  return result | sum(ten, 10);
}

static int parse(const char *text, int *out) {
  if (*text < '0' || *text > '9')
    return -1;
  int value = 0;
  for (; *text >= '0' && *text <= '9'; text++) { // psi: proved out-of-bounds
    value = value * 10 + (*text - '0');          // psi: proved signed-overflow
    if (value > 255)
      return -2;
  }
  *out = value;
  return 0;
}

static char *duplicate(const char *text) {
  size_t length = 0;
  while (text[length]) // psi: proved out-of-bounds
    length++;
  char *copy = malloc(length + 1);
  if (!copy)
    abort();
  for (size_t i = 0; i <= length; i++)
    copy[i] = text[i]; // psi: proved out-of-bounds
  return copy;
}

static size_t append(char *to, size_t size, const char *from) {
  size_t used = strlen(to); // psi: proved unterminated-string
  while (*from && used + 1 < size)
    to[used++] = *from++; // psi: proved out-of-bounds
  to[used] = 0;           // psi: proved out-of-bounds
  return used;
}

struct reader {
  const unsigned char *bytes;
  size_t size, at;
};

static int next_byte(struct reader *r) {
  return r->at < r->size ? r->bytes[r->at++] : -1; // psi: proved out-of-bounds; proved null-dereference
}

static int next_number(struct reader *r) {
  int total = 0;
  for (int byte; (byte = next_byte(r)) > 0;)
    total ^= byte;
  return total;
}

int outputs(void) {
  char line[32], table[256] = {0};
  if (!fgets(line, sizeof line, stdin))
    return 0;
  int first, second;
  if (parse(line, &first) != 0 || parse("12", &second) != 0)
    return 0;
  table[first] = table[second]; // psi: proved out-of-bounds; proved uninitialized-read
  char *one = duplicate(line), *other = duplicate("other");
  char joined[16] = "";
  append(joined, sizeof joined, one);
  size_t length = append(joined, sizeof joined, other);
  joined[length] = 0; // psi: proved out-of-bounds
  puts(joined);       // psi: proved unterminated-string
  free(one);          // psi: proved invalid-free; proved double-free
  free(other);        // psi: proved double-free
  unsigned char packet[40];
  struct reader r = {packet, fread(packet, 1, sizeof packet, stdin), 0};
  return next_number(&r) ^ next_number(&r);
}

struct node {
  struct node *next;
  int value;
};

void free_list(struct node *node) {
  while (node) {
    struct node *next = node->next; // psi: proved null-dereference
    free(node);
    node = next;
  }
}

static int compare(const void *a, const void *b) {
  return *(const int *)a > *(const int *)b; // psi: not-failed out-of-bounds
}

int sorted(void) {
  int a[3] = {3, 1, 2}, b[4] = {0};
  qsort(a, 3, sizeof *a, compare);
  return b[a[0] & 3]; // psi: proved out-of-bounds; proved uninitialized-read
}

static const char *copy_word(const char *from, char *to, size_t size) {
  size_t used = 0;
  for (; *from && *from != ' '; from++)
    if (used + 1 < size)
      to[used++] = *from;
  to[used] = 0; // psi: proved out-of-bounds
  return from;
}

int first_word(void) {
  char line[80], word[8];
  return fgets(line, sizeof line, stdin) && *copy_word(line, word, sizeof word);
}
