// Ranges of, and relations between, file-level variables, over all writes to them.
#include <assert.h>
#include <stdlib.h>

static int stack[16];
static int top;

int push(int value) {
  if (top == 16)
    return -1;
  stack[top++] = value; // psi: proved out-of-bounds
  return 0;
}

int pop(void) {
  if (top == 0)
    return -1;
  return stack[--top]; // psi: proved out-of-bounds
}

int peek_above(void) {
  return stack[top]; // psi: not-proved out-of-bounds
}

static char ring[10];
static unsigned head;

void put(char c) {
  ring[head] = c; // psi: proved out-of-bounds
  head = (head + 1) % 10;
}

static int cursor;
static char line[8];

void advance(void) {
  if (++cursor >= 8)
    cursor = 0;
}

char current(void) {
  return line[cursor]; // psi: proved out-of-bounds
}

static int unchecked;

void set_unchecked(int value) { unchecked = value; }

char at_unchecked(void) {
  return line[unchecked]; // psi: unproved out-of-bounds
}

static int *items;
static size_t count, capacity;

int append(int item) {
  if (count == capacity) {
    if (capacity > 1000000)
      return -1;
    size_t larger = capacity ? 2 * capacity : 4;
    int *moved = realloc(items, larger * sizeof *moved);
    if (!moved)
      return -1;
    items = moved;
    capacity = larger;
  }
  items[count++] = item; // psi: proved out-of-bounds; proved null-dereference
  return 0;
}

void set(size_t index, int item) {
  if (index < count)
    items[index] = item; // psi: proved out-of-bounds; proved null-dereference
}

void set_one_more(size_t index, int item) {
  if (index <= count && items)
    items[index] = item; // psi: not-proved out-of-bounds
}

// Unseen code may call back while the variable is out of its range.
void unseen(void);
static int phase;

void step(void) {
  phase = 20;
  unseen();
  phase = 1;
}

char at_phase(void) {
  return line[phase]; // psi: not-proved out-of-bounds
}

int exported;

void reset_exported(void) { exported = 0; }

char at_exported(void) {
  return line[exported]; // psi: unproved out-of-bounds
}
