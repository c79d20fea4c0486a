// Invariants of loops: counters, pointers in step, scans, and fills.
#include <assert.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int more(void);

int binary_search(int key) {
  static int sorted[100];
  sorted[0] = key;
  int low = 0, high = 99;
  while (low <= high) {
    int middle = low + (high - low) / 2; // psi: proved signed-overflow
    if (sorted[middle] == key)           // psi: proved out-of-bounds
      return middle;
    if (sorted[middle] < key)
      low = middle + 1;
    else
      high = middle - 1;
  }
  return -1;
}

void insertion_sort(size_t n) {
  if (n == 0 || n > 1000)
    return;
  int *a = calloc(n, sizeof *a);
  if (!a)
    return;
  for (size_t i = 1; i < n; i++) {
    int x = a[i]; // psi: proved out-of-bounds; proved uninitialized-read
    size_t j = i;
    while (j > 0 && a[j - 1] > x) { // psi: proved out-of-bounds
      a[j] = a[j - 1];              // psi: proved out-of-bounds
      j--;
    }
    a[j] = x; // psi: proved out-of-bounds
  }
  free(a);
}

int matrix(int rows, int columns) {
  if (rows <= 0 || columns <= 0 || rows > 100 || columns > 100)
    return 0;
  int *cells = malloc(sizeof *cells * rows * columns);
  if (!cells)
    return 0;
  for (int r = 0; r < rows; r++)
    for (int c = 0; c < columns; c++)
      cells[r * columns + c] = 0; // psi: proved out-of-bounds; proved signed-overflow
  free(cells);
  return 1;
}

int grid(void) {
  int cells[4][5];
  for (int r = 0; r < 4; r++)
    for (int c = 0; c < 5; c++)
      cells[r][c] = r; // psi: proved out-of-bounds
  return cells[3][4];
}

int filled(unsigned i) {
  int a[10];
  for (int k = 0; k < 10; k++)
    a[k] = k;
  return a[i % 10]; // psi: proved uninitialized-read
}

int filled_downwards(unsigned i) {
  int a[10];
  for (int k = 9; k >= 0; k--)
    a[k] = k;
  return a[i % 10]; // psi: not-failed uninitialized-read
}

int half_filled(unsigned i) {
  int a[10];
  for (int k = 0; k < 5; k++)
    a[k] = k;
  return a[i % 10]; // psi: not-proved uninitialized-read
}

size_t read_line(void) {
  char line[64];
  size_t n = 0;
  int c;
  while ((c = getchar()) != EOF && c != '\n')
    if (n + 1 < sizeof line)
      line[n++] = (char)c; // psi: proved out-of-bounds
  line[n] = 0;             // psi: proved out-of-bounds
  return strlen(line);     // psi: proved unterminated-string
}

int trim(void) {
  char text[80];
  if (!fgets(text, sizeof text, stdin))
    return 0;
  char *start = text;
  while (isspace((unsigned char)*start)) // psi: proved out-of-bounds
    start++;
  char *end = start + strlen(start); // psi: proved unterminated-string
  while (end > start && end[-1] == ' ') // psi: proved out-of-bounds
    end--;
  *end = 0; // psi: proved out-of-bounds
  char copy[80];
  strcpy(copy, start); // psi: proved string-overflow
  return copy[0];
}

int escape(void) {
  char in[16], out[32];
  if (!fgets(in, sizeof in, stdin))
    return 0;
  char *to = out;
  for (const char *from = in; *from; from++) { // psi: proved out-of-bounds
    if (*from == '"')
      *to++ = '\\'; // psi: proved out-of-bounds
    *to++ = *from;  // psi: proved out-of-bounds
  }
  *to = 0; // psi: proved out-of-bounds
  return puts(out); // psi: proved unterminated-string
}

int fields(void) {
  char text[80];
  if (!fgets(text, sizeof text, stdin))
    return 0;
  int count = 0;
  for (char *p = text; (p = strchr(p, ',')) != NULL; p++) { // psi: proved unterminated-string
    *p = ' ';                                               // psi: proved out-of-bounds
    count = 1;
  }
  return count;
}

void reverse(void) {
  char text[20];
  if (!fgets(text, sizeof text, stdin))
    return;
  for (int i = 0, j = (int)strlen(text) - 1; i < j; i++, j--) {
    char t = text[i];  // psi: proved out-of-bounds
    text[i] = text[j]; // psi: proved out-of-bounds
    text[j] = t;
  }
  puts(text); // psi: proved unterminated-string
}

void hex(const unsigned char key[static 16]) {
  char out[33];
  for (int i = 0; i < 16; i++) {
    out[2 * i] = "0123456789abcdef"[key[i] >> 4];     // psi: proved out-of-bounds
    out[2 * i + 1] = "0123456789abcdef"[key[i] & 15]; // psi: proved out-of-bounds
  }
  out[32] = 0;
  puts(out); // psi: proved unterminated-string
}

void digits(unsigned value) {
  char text[11];
  char *p = text + 10;
  *p = 0;
  do
    *--p = (char)('0' + value % 10); // psi: not-failed out-of-bounds
  while (value /= 10);
}

void sums(void) {
  int sum = 0;
  for (int i = 0; i < 100; i++)
    sum += i; // psi: proved signed-overflow
  int x = 0, y = 0;
  while (more() && x < 1000) {
    x++;
    y += 2;
  }
  assert(y == 2 * x); // psi: proved assert
}

void growing(void) {
  size_t size = 8, used = 0;
  char *buffer = malloc(size);
  if (!buffer)
    return;
  for (int c; (c = getchar()) != EOF;) {
    if (used + 1 == size) {
      char *larger = realloc(buffer, size * 2); // psi: proved invalid-free; proved double-free
      if (!larger)
        break;
      buffer = larger;
      size *= 2;
    }
    buffer[used++] = (char)c; // psi: proved out-of-bounds; proved use-after-free; proved null-dereference
  }
  buffer[used] = 0; // psi: proved out-of-bounds
  free(buffer);     // psi: proved double-free
}

void blocks(size_t total) {
  char data[256];
  if (total > sizeof data)
    return;
  for (size_t done = 0; done < total;) {
    size_t step = total - done < 16 ? total - done : 16;
    memset(data + done, 0, step); // psi: proved out-of-bounds
    done += step;
  }
}

int main(int argc, char **argv) {
  size_t longest = 0;
  for (int i = 1; i < argc; i++)
    if (strlen(argv[i]) > longest) // psi: proved null-dereference; proved unterminated-string; proved out-of-bounds
      longest = strlen(argv[i]);
  for (char **argument = argv; *argument; argument++) // psi: proved out-of-bounds
    puts(*argument);                                  // psi: proved unterminated-string
  return longest > 3;
}

int filled_in_each_turn(int which) {
  int row[10];
  for (int turn = 0; turn < 2; turn++)
    for (int i = 0; i < 10; i++)
      row[i] = turn;
  return which >= 0 && which < 10 ? row[which] : 0; // psi: proved uninitialized-read
}

int filled_in_no_turn(int turns, int which) {
  int row[10];
  for (int turn = 0; turn < turns; turn++)
    for (int i = 0; i < 10; i++)
      row[i] = turn;
  return which >= 0 && which < 10 ? row[which] : 0; // psi: not-proved uninitialized-read
}
