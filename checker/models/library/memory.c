// Allocation, and the functions on counted buffers.

static bool cannot_allocate(size_t bytes) {
  // No witness may rest on being given more memory than machines have.
  size_t most = EXACT && sizeof(size_t) > 4 ? (size_t)1 << (sizeof(size_t) * 4 + 3) : LARGEST;
  if (!__psi_input_bool("{} fails") && bytes <= most)
    return 0;
  set_errno(ENOMEM);
  return 1;
}

static void *new_block(size_t bytes) {
  void *block = __psi_allocate(bytes, __psi_heap);
  __psi_owe_memory(block);
  return block;
}

// Null is accepted.
static void need_block(const void *block, int storage) {
  ssize_t offset = __psi_offset(block);
  __psi_check(block == NULL || (__psi_storage(block) == storage && offset == 0), "not-allocated", block,
              offset);
  __psi_check(__psi_is_live(block), "freed-twice", block);
}

void *malloc(size_t bytes) { return cannot_allocate(bytes) ? NULL : new_block(bytes); }
ALSO(malloc, valloc);

void *aligned_alloc(size_t alignment, size_t bytes) { return malloc(bytes); }
ALSO(aligned_alloc, memalign);

int posix_memalign(void **result, size_t alignment, size_t bytes) {
  need_destination(result, sizeof *result, NARROW);
  if (cannot_allocate(bytes))
    return EXACT || __psi_unknown_bool() ? ENOMEM : EINVAL;
  *result = new_block(bytes);
  return 0;
}

void *calloc(size_t count, size_t size) {
  if (!__psi_product_fits(count, size))
    return NULL;
  size_t bytes = __psi_product(count, size);
  if (cannot_allocate(bytes))
    return NULL;
  void *block = new_block(bytes);
  __psi_fill(block, 0, bytes, NARROW);
  return block;
}

void *realloc(void *old, size_t bytes) {
  need_block(old, __psi_heap);
  // glibc frees the block and returns null; other libraries return an empty block.
  if (bytes == 0 && old != NULL && (EXACT || __psi_unknown_bool())) {
    __psi_release(old);
    return NULL;
  }
  if (cannot_allocate(bytes))
    return NULL;
  void *block = new_block(bytes);
  if (old != NULL) {
    __psi_copy(block, old, least(__psi_room(old), bytes));
    __psi_release(old);
  }
  return block;
}

void *reallocarray(void *old, size_t count, size_t size) {
  return __psi_product_fits(count, size) ? realloc(old, __psi_product(count, size)) : NULL;
}

void free(void *block) {
  need_block(block, __psi_heap);
  __psi_release(block);
}
ALSO(free, cfree, free_sized, free_aligned_sized, freezero);

void *alloca(size_t bytes) { return __psi_allocate(bytes, __psi_stack); }

static void *move_elements(void *to, const void *from, size_t count, int width, bool may_overlap) {
  need_object(to);
  need_source(from, count, width);
  need_writable(to, count, width, "write");
  if (!may_overlap)
    need_apart(to, count, from, count, width);
  __psi_copy(to, from, count * width);
  return to;
}

void *memcpy(void *to, const void *from, size_t count) { return move_elements(to, from, count, NARROW, 0); }
void *memmove(void *to, const void *from, size_t count) { return move_elements(to, from, count, NARROW, 1); }
void *wmemcpy(void *to, const void *from, size_t count) { return move_elements(to, from, count, WIDE, 0); }
void *wmemmove(void *to, const void *from, size_t count) { return move_elements(to, from, count, WIDE, 1); }
void *mempcpy(void *to, const void *from, size_t count) { return at(memcpy(to, from, count), count, NARROW); }
void *wmempcpy(void *to, const void *from, size_t count) { return at(wmemcpy(to, from, count), count, WIDE); }
void bcopy(const void *from, void *to, size_t count) { memmove(to, from, count); }
ALSO(memcpy, memcpy_inline);
ALSO(mempcpy, __mempcpy);

static void *set_elements(void *to, int value, size_t count, int width) {
  need_destination(to, count, width);
  __psi_fill(to, value, count, width);
  return to;
}

void *memset(void *to, int value, size_t count) { return set_elements(to, value, count, NARROW); }
void *wmemset(void *to, int value, size_t count) { return set_elements(to, value, count, WIDE); }
void bzero(void *to, size_t count) { memset(to, 0, count); }
ALSO(memset, memset_explicit, memset_inline);
ALSO(bzero, explicit_bzero);

static int lower_case(int c) { return c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c; }

static int run_compare(const void *a, const void *b, size_t count, int width, bool ignores_case) {
  for (size_t i = 0; i < count; i++) {
    int x = element(a, i, width);
    int y = element(b, i, width);
    if (ignores_case) {
      x = lower_case(x);
      y = lower_case(y);
    }
    if (x != y)
      return width == NARROW ? x - y : x < y ? -1 : 1;
  }
  return 0;
}

static int compare_elements(const void *a, const void *b, size_t count, int width) {
  need_source(a, count, width);
  need_source(b, count, width);
  return EXACT ? run_compare(a, b, count, width, 0) : __psi_unknown_int();
}

int memcmp(const void *a, const void *b, size_t count) { return compare_elements(a, b, count, NARROW); }
int wmemcmp(const void *a, const void *b, size_t count) { return compare_elements(a, b, count, WIDE); }
ALSO(memcmp, bcmp);

// Each gives `count` when there is no such element.
static size_t run_find(const void *start, int value, size_t count, int width) {
  size_t i = 0;
  while (i < count && element(start, i, width) != value)
    i++;
  return i;
}

static size_t run_find_last(const void *start, int value, size_t count, int width) {
  for (size_t i = count; i > 0; i--)
    if (element(start, i - 1, width) == value)
      return i - 1;
  return count;
}

// Nothing after the match is read, so the count may exceed the buffer if there is one.
static void *find_element(const void *start, int value, size_t count, int width) {
  need_object(start);
  size_t index;
  if (EXACT) {
    need_room(start, least(count, 1), width, "read");
    index = run_find(start, value, least(count, __psi_room(start) / width), width);
  } else {
    index = value == 0 ? least(length_of(start, width), count) : unknown_between(0, count);
  }
  need_room(start, index < count ? index + 1 : count, width, "read");
  return index < count ? at(start, index, width) : NULL;
}

void *memchr(const void *start, int value, size_t count) {
  return find_element(start, (unsigned char)value, count, NARROW);
}
void *wmemchr(const void *start, int value, size_t count) { return find_element(start, value, count, WIDE); }

void *memrchr(const void *start, int value, size_t count) {
  need_source(start, count, NARROW);
  size_t index = EXACT ? run_find_last(start, (unsigned char)value, count, NARROW) : __psi_unknown_size();
  return index < count ? at(start, index, NARROW) : NULL;
}

void *memccpy(void *to, const void *from, int stop, size_t count) {
  char *found = memchr(from, stop, count);
  size_t copied = found ? (size_t)(found - (const char *)from) + 1 : count;
  memcpy(to, from, copied);
  return found ? at(to, copied, NARROW) : NULL;
}

// Gives more than `count` when there is no match.
static size_t run_search(const void *start, size_t count, const void *part, size_t length, int width,
                         bool ignores_case) {
  for (size_t i = 0; i + length <= count; i++)
    if (run_compare(at(start, i, width), part, length, width, ignores_case) == 0)
      return i;
  return count + 1;
}

static void *search(const void *start, size_t count, const void *part, size_t length, int width,
                    bool ignores_case) {
  size_t index =
      EXACT ? run_search(start, count, part, length, width, ignores_case) : unknown_between(0, count + 1);
  return index + length <= count ? at(start, index, width) : NULL;
}

void *memmem(const void *start, size_t count, const void *part, size_t length) {
  need_source(start, count, NARROW);
  need_source(part, length, NARROW);
  return search(start, count, part, length, NARROW, 0);
}

typedef int comparison(const void *, const void *);

static void need_array(const void *base, size_t count, size_t size, const char *fault) {
  __psi_check(__psi_product_fits(count, size), fault, base);
  need_room(base, __psi_product(count, size), NARROW, fault);
}

static void *some_element(const void *base, size_t count, size_t size) {
  return (char *)base + __psi_product(unknown_between(0, count - 1), size);
}

static void run_sort(char *base, size_t count, size_t size, comparison *compare) {
  void *spare = __psi_allocate(size, __psi_stack);
  for (size_t i = 1; i < count; i++) {
    for (char *item = base + i * size; item > base && compare(item - size, item) > 0; item -= size) {
      __psi_copy(spare, item, size);
      __psi_copy(item, item - size, size);
      __psi_copy(item - size, spare, size);
    }
  }
}

void qsort(void *base, size_t count, size_t size, comparison *compare) {
  need_object(base);
  need_array(base, count, size, "write");
  __psi_check(count < 2 || __psi_is_writable(base), "read-only", base);
  __psi_check(!__psi_is_null(compare), "null", compare);
  if (EXACT) {
    run_sort(base, count, size, compare);
  } else if (count > 1) {
    do {
      __psi_overwrite(base, __psi_product(count, size), NARROW, __psi_any);
      compare(some_element(base, count, size), some_element(base, count, size));
    } while (__psi_unknown_bool());
  }
}

static size_t run_bisect(const void *key, const char *base, size_t count, size_t size, comparison *compare) {
  for (size_t low = 0, high = count; low < high;) {
    size_t middle = (low + high) / 2;
    int order = compare(key, base + middle * size);
    if (order == 0)
      return middle;
    if (order < 0)
      high = middle;
    else
      low = middle + 1;
  }
  return count;
}

void *bsearch(const void *key, const void *base, size_t count, size_t size, comparison *compare) {
  if (count == 0)
    return NULL;
  need_object(base);
  need_array(base, count, size, "read");
  __psi_check(!__psi_is_null(compare), "null", compare);
  if (EXACT) {
    size_t index = run_bisect(key, base, count, size, compare);
    return index < count ? (char *)base + index * size : NULL;
  }
  do {
    void *item = some_element(base, count, size);
    if (compare(key, item) == 0)
      return item;
  } while (__psi_unknown_bool());
  return NULL;
}

// The helpers below stand beside the calls that the settings and the declarations' attributes describe.

// Stands in for the result of a function that allocates. No witness supposes that it failed unless the
// function's own code says so, nor that a block of unknown size is too small.
void *__psi_fresh_result(const void *result, size_t bytes, bool has_size, bool is_seen, int storage,
                         bool is_owed) {
  if ((is_seen || !EXACT) && __psi_is_null(result))
    return NULL;
  if (!has_size)
    bytes = EXACT ? (sizeof(size_t) > 2 ? 1L << 20 : 1 << 14) : __psi_unknown_size();
  __psi_assume(bytes <= LARGEST);
  void *block = __psi_allocate(bytes, storage);
  __psi_overwrite(block, bytes, NARROW, __psi_any);
  if (is_owed)
    __psi_owe_memory(block);
  return block;
}

void __psi_before_release(const void *block, int storage) { need_block(block, storage); }
