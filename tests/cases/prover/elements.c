// Facts about every element of an array, strings edited in place, and tables that end with a sentinel.
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int permuted(void) {
  int order[10], a[10] = {0}, any = 0;
  for (int i = 0; i < 10; i++)
    order[i] = 9 - i;
  for (int i = 0; i < 10; i++)
    any |= a[order[i]]; // psi: proved out-of-bounds; proved uninitialized-read
  return any;
}

int permuted_too_far(void) {
  int order[10], a[10] = {0}, any = 0;
  for (int i = 0; i < 10; i++)
    order[i] = 10 - i;
  for (int i = 0; i < 10; i++)
    any |= a[order[i]]; // psi: not-proved out-of-bounds
  return any;
}

int downwards(unsigned k) {
  int a[10];
  for (int i = 9; i >= 0; i--)
    a[i] = i;
  return a[k % 10]; // psi: proved uninitialized-read
}

int downwards_but_one(unsigned k) {
  int a[10];
  for (int i = 9; i > 0; i--)
    a[i] = i;
  return a[k % 10]; // psi: not-proved uninitialized-read
}

int every_other(unsigned k) {
  int a[10];
  for (int i = 0; i < 10; i += 2)
    a[i] = i;
  return a[k % 10]; // psi: not-proved uninitialized-read
}

int nested(unsigned k) {
  int whole[3][4], part[3][4];
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 4; j++)
      whole[i][j] = 0;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      part[i][j] = 0;
  int first = whole[k % 3][k % 4];   // psi: proved uninitialized-read
  return first | part[k % 3][k % 4]; // psi: not-proved uninitialized-read
}

void squeeze(void) {
  char text[32];
  if (!fgets(text, sizeof text, stdin))
    return;
  for (char *p = text; *p; p++) // psi: proved out-of-bounds
    *p = (char)toupper((unsigned char)*p);
  char *to = text;
  for (char *from = text; *from; from++) // psi: proved out-of-bounds
    if (*from != ' ')
      *to++ = *from; // psi: proved out-of-bounds
  *to = 0;
  puts(text); // psi: proved unterminated-string
}

void overruns_its_end(void) {
  char text[32];
  if (!fgets(text, sizeof text, stdin))
    return;
  for (char *p = text; *p; p++)
    p[1] = 'x'; // psi: not-proved out-of-bounds
}

static const char *const names[] = {"a", "bb", "ccc", NULL};
static const char *const unended[] = {"a", "bb"};
static const int sizes[] = {4, 2, 0};

size_t sentinels(void) {
  char copy[4];
  size_t total = 0;
  for (const char *const *name = names; *name; name++) { // psi: proved out-of-bounds
    strcpy(copy, *name);                                 // psi: proved string-overflow
    total += strlen(copy);
  }
  for (int i = 0; sizes[i]; i++) // psi: proved out-of-bounds
    total++;
  for (int i = 0; unended[i]; i++) // psi: not-proved out-of-bounds
    total++;
  return total;
}

void digits(unsigned value) {
  char enough[10], scant[9];
  size_t used = 0;
  unsigned rest = value;
  do
    enough[used++] = (char)('0' + rest % 10); // psi: proved out-of-bounds
  while (rest /= 10);
  for (used = 0; value; value /= 10)
    scant[used++] = (char)('0' + value % 10); // psi: not-proved out-of-bounds
}

static void quicksort(int *a, int low, int high) {
  if (low >= high)
    return;
  int pivot = a[high], split = low; // psi: proved out-of-bounds
  for (int i = low; i < high; i++)
    if (a[i] < pivot) { // psi: proved out-of-bounds
      int smaller = a[i];
      a[i] = a[split]; // psi: proved out-of-bounds
      a[split++] = smaller;
    }
  a[high] = a[split];
  a[split] = pivot;
  quicksort(a, low, split - 1);
  quicksort(a, split + 1, high);
}

int sorted(void) {
  int a[20] = {0};
  quicksort(a, 0, 19);
  return a[0];
}
