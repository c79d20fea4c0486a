// What C means, as assertions that hold on every target, whether compiled or lowered and interpreted.
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

_Noreturn void __assert_fail(const char *, const char *, unsigned, const char *);
#define CHECK(c) ((c) ? (void)0 : __assert_fail(#c, __FILE__, __LINE__, __func__))
#define LITTLE (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__)

static int calls;
static int counted(int value) { return calls++, value; }
static int32_t hidden(int32_t value) { return value; }

static void integers(void) {
  uint8_t byte = 250;
  int8_t small = -3;
  CHECK(byte + 10 == 260 && (byte += 10) == 4);
  CHECK((small >> 1) == -2 && small / 2 == -1 && small % 2 == -1 && (uint8_t)small == 253);
  CHECK(!(-1 < 1u) && -1 < (uint8_t)1 && ~byte == -5 && -byte == -4);
  CHECK((small *= 2.5) == -7 && (byte <<= 6) == 0 && byte-- == 0 && byte == 255);
  _Bool flag = 256;
  CHECK(flag == 1 && ++flag == 1 && (flag += 2) == 1 && --flag == 0 && --flag == 1 && (_Bool)0.5);
#if __SIZEOF_INT__ > 2
  _BitInt(7) odd = 63;
  unsigned _BitInt(12) twelve = 4095;
  CHECK((odd += 1) == -64 && ++twelve == 0);
#endif
  enum { Low = -2, High = 300 } level = High;
  CHECK(level + Low == 298 && 'a' == 97 && sizeof(char[3][5]) == 15);
  CHECK((int64_t)hidden(-1) == -1 && (uint64_t)(uint32_t)hidden(-1) == 0xFFFFFFFF);
#ifdef __SIZEOF_INT128__
  unsigned __int128 huge = (unsigned __int128)hidden(-1);
  CHECK(huge > 0 && huge >> 127 == 1 && huge + 1 == 0 && huge % 10 == 5);
#endif
}

static void floats(void) {
  float half = 0.5f;
  double zero = 0;
  CHECK(half * 4 == 2 && (int)-(half + 2) == -2 && half++ < 1 && half > 1 && !zero && 1 / -zero < 0);
  CHECK(__builtin_isnan(zero / zero) && __builtin_isless(half, __builtin_inf()));
  _Complex double point = {1, 2};
  __imag__ point += 1;
  CHECK(__real__ point == 1 && __imag__ point == 3);
}

struct bits { unsigned low : 3; int middle : 7; unsigned : 0; _Bool flag : 1; uint64_t wide : 40; };
static struct bits staticBits = {5, -20, 1, 0x123456789A};

static void bitFields(void) {
  struct bits b = {.middle = -64, .low = 7};
  CHECK(b.low - 8 < 0 && b.middle == -64 && !b.flag && b.wide == 0);
  CHECK(++b.low == 0 && (b.middle = 65) == -63 && (b.flag = 2) == 1 && b.wide-- == 0);
  CHECK(b.wide == 0xFFFFFFFFFF && b.low == 0 && b.middle == -63);
  CHECK(staticBits.low == 5 && staticBits.middle == -20 && staticBits.flag && staticBits.wide == 0x123456789A);
}

struct pair { int16_t first; int32_t second; };
struct box { char tag; union { uint32_t word; uint8_t bytes[4]; }; struct pair pairs[2]; };

static struct pair swapped(struct pair p) { return (struct pair){p.second++, p.first}; }
static struct box boxed(void) { return (struct box){.pairs[1].second = 9}; }

static void aggregates(void) {
  struct pair a = {1, 2}, b = swapped(a), c;
  CHECK(a.second == 2 && b.first == 2 && b.second == 1);
  a = swapped(a);
  c = b = calls < 0 ? b : swapped(a);
  CHECK(a.first == 2 && c.first == 1 && b.second == 2 && (c = a).first == 2 && boxed().pairs[1].second == 9);
  struct box box = {'x', {0x01020304}, {[0] = a, [0].first = 7}};
  CHECK(box.bytes[0] == (LITTLE ? 4 : 1) && box.pairs[0].first == 7 && box.pairs[0].second == 1);
  CHECK(box.pairs[1].second == 0 && (size_t)&((struct box *)0)->pairs[1] == offsetof(struct box, pairs[1]));
  CHECK(offsetof(struct box, pairs[hidden(1)].second) == offsetof(struct box, pairs[1].second));
  union number { int32_t whole; float part; } number = (union number)1.0f;
  CHECK(number.whole == 0x3F800000);
}

static int table[100] = {[3 ... 5] = 7, [99] = -1};
static const char *const words[] = {"zero", "one" + 1, 0};
static struct node { struct node *next; int *cell; int (*step)(int); } ring = {&ring, &table[4], counted};
static struct { int count; short items[]; } flexible = {3, {10, 20, 30}};
static int *literal = (int[]){4, 5, 6};
static const struct pair origin = {3, 4};
static struct box updated = {.pairs = {origin, (struct pair){5, 6}}, .pairs[1].first = 0};
int tentative;
int tentative;

static void initialisers(void) {
  CHECK(table[2] == 0 && table[5] == 7 && table[99] == -1 && words[1][0] == 'n' && !words[2]);
  CHECK(ring.next->next == &ring && *ring.cell == 7 && (*ring.step)(3) == 3 && flexible.items[2] == 30);
  CHECK(literal[2] == 6 && tentative == 0 && updated.pairs[0].second == 4);
  CHECK(updated.pairs[1].first == 0 && updated.pairs[1].second == 6);
  char padded[6] = "ab", exact[2] = "ab", braced[] = {"abc"}, empty[3] = "";
  CHECK(padded[1] == 'b' && padded[5] == 0 && exact[1] == 'b' && sizeof braced == 4 && !empty[0]);
  const wchar_t wide[4] = L"\x101z";
  CHECK(wide[0] == 0x101 && wide[1] == 'z' && wide[3] == 0 && __func__[0] == 'i');
  int many[64] = {[0 ... 39] = 2, [50] = 3}, scalar = {4}, matrix[2][3] = {1, 2, 3, scalar};
  CHECK(many[39] == 2 && many[40] == 0 && many[50] == 3 && matrix[1][0] == 4 && matrix[1][2] == 0);
  int *walker = &matrix[0][0];
  CHECK(walker[3] == 4 && 1[matrix][0] == 4 && &matrix[1][1] - walker == 4 && *(2 + walker) == 3);
}

static int classify(int code) {
  int steps = 0;
  switch (code) {
    int skipped;
  case -5 ... -1: steps += 100;
  default: steps += 10; break;
  case 1: {
    skipped = 1;
    steps += skipped;
  case 2: steps++;
  }
  }
  return steps;
}

static int unrolled(int count) {
  int total = 0, rounds = (count + 2) / 3;
  switch (count % 3) {
  case 0: do { total++;
  case 2: total++;
  case 1: total++; } while (--rounds > 0);
  }
  return total;
}

static int threaded(const char *code) {
  static const void *const steps[] = {&&stop, &&add, &&twice};
  int total = 0;
  goto *steps[*code++ - '0'];
add: { int one = 1, *p = &one; total += *p; goto *steps[*code++ - '0']; }
twice: total *= 2; goto *steps[*code++ - '0'];
stop: return total;
}

static void control(void) {
  CHECK(classify(-3) == 110 && classify(7) == 10 && classify(1) == 2 && classify(2) == 1);
  CHECK(unrolled(7) == 7 && unrolled(9) == 9 && threaded("112120") == 10);
  calls = 0;
  CHECK((counted(0) && counted(1)) + (counted(2) || counted(3)) + (counted(5) ?: 9) == 6 && calls == 3);
  CHECK(sizeof(counted(1)) && _Generic(counted(1), int: 1, default: 0) && __builtin_choose_expr(0, 0, calls) == 3);
  int total = 0;
  for (int i = 0; i < 10; i++) {
    total += ({ if (i == 2) continue; if (i == 5) break; i; });
    do { if (i) continue; total += 100; } while (0);
  }
  CHECK(total == 108);
  goto inside;
  while (total < 120) {
    int kept[1];
  inside:
    kept[0] = 5;
    total += kept[0];
  }
  CHECK(total == 123);
}

static int order;
static void note(int *digit) { order = order * 10 + *digit; }
#define NOTED __attribute__((cleanup(note))) int

static int leaves(int how) {
  NOTED outer = 1;
  int count = 2, sized[count], later = ({ int one = 1, *p = &one; *p; });
  while (({ int left = count--, *p = &left; *p; }))
    sized[count] = later;
  for (;;) {
    NOTED first = 2;
    if (how == 0) break;
    NOTED second = 3;
    if (how == 1) goto out;
    return order;
  }
out:
  return 0;
}

static void cleanups(void) {
  CHECK((order = 0, leaves(0), order == 21) && (order = 0, leaves(1), order == 321));
  CHECK((order = 0, leaves(2) == 0) && order == 321);
}

static int corner(int rows, int columns, int grid[rows][columns]) { return grid[rows - 1][columns - 1]; }

static void variableSizes(void) {
  for (int n = 2; n < 4; n++) {
    int size = n;
    typedef int row[size];
    size = 100;
    row grid[n + 1];
    grid[n][n - 1] = 42;
    CHECK(sizeof grid == (n + 1) * n * sizeof(int) && corner(n + 1, n, grid) == 42 && &grid[2] - grid == 2);
    CHECK(sizeof(char[size++]) == 100 && size == 101);
  }
  char *scratch = __builtin_alloca(hidden(3));
  __builtin_memset(scratch, 7, 3);
  __builtin___memcpy_chk(scratch, "a", 1, (size_t)-1);
  CHECK(scratch[0] == 'a' && scratch[2] == 7);
}

static int32_t rest(va_list list) { return va_arg(list, struct pair).second; }
static int32_t variadic(int count, ...) {
  va_list list, copy;
  va_start(list, count);
  int32_t total = va_arg(list, int) + (int)va_arg(list, double);
  va_copy(copy, list);
  total += rest(copy) + va_arg(list, struct pair).first + *va_arg(list, char *);
  va_end(copy);
  va_end(list);
  return total;
}

static int oldStyle(letter, ratio) char letter; float ratio; { return letter + (int)ratio; }
typedef union { int *number; char *text; } __attribute__((transparent_union)) either;
static int firstOf(either given) { return *given.number; }

static void passing(void) {
  int seven = 7;
  CHECK(variadic(4, (char)1, 2.0f, (struct pair){10, 20}, "\4") == 37 && oldStyle(3, 2.5) == 5);
  CHECK(firstOf(&seven) == 7);
}

static void builtins(void) {
  int32_t s;
  uint8_t u;
  uint64_t w;
  CHECK(__builtin_add_overflow(hidden(INT32_MAX), 1, &s) && s == INT32_MIN);
  CHECK(!__builtin_sub_overflow(hidden(-1), hidden(-200), &u) && u == 199 && __builtin_mul_overflow(u, 2, &u));
  CHECK(__builtin_mul_overflow(hidden(-1), (uint64_t)hidden(1), &w) && w == UINT64_MAX);
  CHECK(__builtin_mul_overflow(w, w, &s) && s == 1 && !__builtin_add_overflow(w, hidden(-1), &w));
  CHECK(__builtin_bswap32(hidden(0x01020304)) == 0x04030201 && __builtin_bswap16(hidden(0xFF01)) == 0x01FF);
  CHECK(__builtin_popcountll(hidden(-2)) == 63 && __builtin_parity(hidden(7)) && __builtin_ffs(hidden(8)) == 4);
  CHECK(__builtin_clzll(hidden(5)) == 61 && __builtin_ctz(hidden(48)) == 4 && __builtin_ffs(hidden(0)) == 0);
  CHECK(__builtin_rotateleft8(hidden(0x81), 1) == 3 && __builtin_expect(hidden(5), 0) == 5);
  CHECK(__builtin_constant_p(3) && __builtin_types_compatible_p(int, int));
}

static void atomics(void) {
  _Atomic int counter = 1;
  int plain = 6, expected = 0, cells[3], *_Atomic cursor = cells;
  CHECK(counter++ == 1 && (counter *= 3) == 6 && __c11_atomic_fetch_sub(&counter, 2, 5) == 6 && counter == 4);
  CHECK(!__c11_atomic_compare_exchange_strong(&counter, &expected, 9, 5, 5) && expected == 4);
  CHECK(__c11_atomic_compare_exchange_strong(&counter, &expected, 9, 5, 5) && counter == 9);
  CHECK(__c11_atomic_fetch_add(&cursor, 2, 0) == cells && cursor == cells + 2);
  CHECK(__atomic_nand_fetch(&plain, 3, 5) == ~2 && __atomic_exchange_n(&plain, 1, 5) == ~2);
  __atomic_load(&plain, &expected, 5);
  CHECK(expected == 1 && __sync_add_and_fetch(&plain, 2) == 3 && __sync_fetch_and_or(&plain, 4) == 3);
  CHECK(__sync_val_compare_and_swap(&plain, 7, 8) == 7 && !__sync_bool_compare_and_swap(&plain, 7, 9));
  __sync_lock_release(&plain);
  CHECK(plain == 0);
}

int main(void) {
  integers();
  floats();
  bitFields();
  aggregates();
  initialisers();
  control();
  cleanups();
  variableSizes();
  passing();
  builtins();
  atomics();
}
