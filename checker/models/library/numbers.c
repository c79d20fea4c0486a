// Character classes, conversions to numbers, and arithmetic.

// glibc's numbering.
enum class { UPPER, LOWER, ALPHA, DIGIT, XDIGIT, SPACE, PRINT, GRAPH, BLANK, CNTRL, PUNCT, ALNUM };

static bool between(int c, int low, int high) { return low <= c && c <= high; }

static bool in_class(int c, int class) {
  bool upper = between(c, 'A', 'Z');
  bool lower = between(c, 'a', 'z');
  bool digit = between(c, '0', '9');
  switch (class) {
  case UPPER: return upper;
  case LOWER: return lower;
  case ALPHA: return upper || lower;
  case DIGIT: return digit;
  case XDIGIT: return digit || between(c, 'A', 'F') || between(c, 'a', 'f');
  case SPACE: return c == ' ' || between(c, '\t', '\r');
  case PRINT: return between(c, ' ', '~');
  case GRAPH: return between(c, '!', '~');
  case BLANK: return c == ' ' || c == '\t';
  case CNTRL: return between(c, 0, 31) || c == 127;
  case PUNCT: return between(c, '!', '~') && !upper && !lower && !digit;
  default: return upper || lower || digit;
  }
}

// Beyond ASCII, all but the digits depend on the locale. Witnesses run in the "C" locale.
static bool is_local(int c) { return !EXACT && !between(c, EOF, 127); }

bool __psi_in_class(int c, int class) {
  bool in_locale = __psi_unknown_bool();
  return class != DIGIT && class != XDIGIT && is_local(c) ? in_locale : in_class(c, class);
}

// Any non-zero value means yes. glibc gives the class's bit, and compilers work out isdigit themselves.
static int classify(int c, int class) {
  int bit = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? class : class ^ 8;
  int yes = !EXACT ? __psi_unknown_int() : class == DIGIT ? 1 : 1 << bit;
  __psi_assume(yes != 0);
  return __psi_in_class(c, class) ? yes : 0;
}

int isupper(int c) { return classify(c, UPPER); }
int islower(int c) { return classify(c, LOWER); }
int isalpha(int c) { return classify(c, ALPHA); }
int isdigit(int c) { return classify(c, DIGIT); }
int isxdigit(int c) { return classify(c, XDIGIT); }
int isspace(int c) { return classify(c, SPACE); }
int isprint(int c) { return classify(c, PRINT); }
int isgraph(int c) { return classify(c, GRAPH); }
int isblank(int c) { return classify(c, BLANK); }
int iscntrl(int c) { return classify(c, CNTRL); }
int ispunct(int c) { return classify(c, PUNCT); }
int isalnum(int c) { return classify(c, ALNUM); }
int isascii(int c) { return between(c, 0, 127); }
int toascii(int c) { return c & 127; }
ALSO(isupper, iswupper);
ALSO(islower, iswlower);
ALSO(isalpha, iswalpha);
ALSO(isdigit, iswdigit);
ALSO(isxdigit, iswxdigit);
ALSO(isspace, iswspace);
ALSO(isprint, iswprint);
ALSO(isgraph, iswgraph);
ALSO(isblank, iswblank);
ALSO(iscntrl, iswcntrl);
ALSO(ispunct, iswpunct);
ALSO(isalnum, iswalnum);

// glibc takes a negative char for the same byte.
static int change_case(int c, int first, int step) {
  if (!between(c, -128, EOF - 1) && !between(c, 128, 255))
    return between(c, first, first + 25) ? c + step : c;
  return EXACT ? c & 255 : (int)unknown_between(1, 255);
}

int tolower(int c) { return change_case(c, 'A', 'a' - 'A'); }
int toupper(int c) { return change_case(c, 'a', 'A' - 'a'); }
int towlower(int c) { return is_local(c) ? __psi_unknown_int() : between(c, 'A', 'Z') ? c + ('a' - 'A') : c; }
int towupper(int c) { return is_local(c) ? __psi_unknown_int() : between(c, 'a', 'z') ? c + ('A' - 'a') : c; }

// glibc's macros index tables that start at -128. psi replaces what they read with the functions above, so
// only the tables' bounds matter.
extern const unsigned short __psi_classes[384];
extern const int __psi_cases[384];
const void *__psi_class_table(void) { return __psi_classes + 128; }
const void *__psi_case_table(void) { return __psi_cases + 128; }

static const unsigned short *const class_table = __psi_classes + 128;
static const int *const case_table = __psi_cases + 128;
const void *__ctype_b_loc(void) { return &class_table; }
const void *__ctype_tolower_loc(void) { return &case_table; }
ALSO(__ctype_tolower_loc, __ctype_toupper_loc);

typedef unsigned long long magnitude;

static int digit_value(int c) {
  return between(c, '0', '9')   ? c - '0'
         : between(c, 'a', 'z') ? c - 'a' + 10
         : between(c, 'A', 'Z') ? c - 'A' + 10
                                : 36;
}

// Reads an integer from the first `length` elements as strtol does, limited to `most` or, if it is signed and
// negative, to one more. Returns it, or with `wants_end` the number of elements that it takes up.
static magnitude run_to_integer(const void *text, size_t length, int base, int width, magnitude most,
                                bool is_signed, bool wants_end) {
  size_t i = 0;
  while (i < length && in_class(element(text, i, width), SPACE))
    i++;
  int sign = i < length ? element(text, i, width) : 0;
  if (sign == '-' || sign == '+')
    i++;
  if (base == 0 || base == 16) {
    bool has_zero = i < length && element(text, i, width) == '0';
    if (has_zero && i + 2 < length && lower_case(element(text, i + 1, width)) == 'x' &&
        digit_value(element(text, i + 2, width)) < 16) {
      i += 2;
      base = 16;
    } else if (base == 0) {
      base = has_zero ? 8 : 10;
    }
  }
  size_t first = i;
  magnitude value = 0;
  bool overflows = 0;
  for (magnitude scale = 1; i < length; i++) {
    int c = element(text, i, width);
    int digit = base <= 10 ? c - '0' : digit_value(c);
    if (!between(digit, 0, base - 1))
      break;
    // The first digits cannot overflow, and testing them would only slow the search.
    if (scale <= ~0ULL / base)
      scale *= base;
    else
      overflows |= value > ~0ULL / base || value * base > ~0ULL - digit;
    value = value * base + digit;
  }
  if (wants_end)
    return i == first ? 0 : i;
  magnitude limit = most + (is_signed && sign == '-');
  if (overflows || value > limit) {
    set_errno(ERANGE);
    return is_signed && sign == '-' ? -limit : limit;
  }
  return sign == '-' ? -value : value;
}

static void set_end(void **end, const void *text, size_t index, int width) {
  need_destination(end, sizeof *end, NARROW);
  *end = at(text, index, width);
}

static magnitude to_integer(const void *text, void **end, int base, int width, magnitude most,
                            bool is_signed) {
  size_t length = need_string(text, width);
  if (end != NULL)
    set_end(end, text,
            EXACT ? run_to_integer(text, length, base, width, most, is_signed, 1)
                  : unknown_between(0, length),
            width);
  return EXACT ? run_to_integer(text, length, base, width, most, is_signed, 0) : __psi_unknown_long();
}

long strtol(const char *text, void **end, int base) {
  return to_integer(text, end, base, NARROW, __LONG_MAX__, 1);
}
long wcstol(const void *text, void **end, int base) {
  return to_integer(text, end, base, WIDE, __LONG_MAX__, 1);
}
long long strtoll(const char *text, void **end, int base) {
  return to_integer(text, end, base, NARROW, __LONG_LONG_MAX__, 1);
}
long long wcstoll(const void *text, void **end, int base) {
  return to_integer(text, end, base, WIDE, __LONG_LONG_MAX__, 1);
}
unsigned long strtoul(const char *text, void **end, int base) {
  return to_integer(text, end, base, NARROW, ~0UL, 0);
}
unsigned long wcstoul(const void *text, void **end, int base) {
  return to_integer(text, end, base, WIDE, ~0UL, 0);
}
magnitude strtoull(const char *text, void **end, int base) {
  return to_integer(text, end, base, NARROW, ~0ULL, 0);
}
magnitude wcstoull(const void *text, void **end, int base) {
  return to_integer(text, end, base, WIDE, ~0ULL, 0);
}
int atoi(const char *text) { return strtol(text, NULL, 10); }
long atol(const char *text) { return strtol(text, NULL, 10); }
long long atoll(const char *text) { return strtoll(text, NULL, 10); }
ALSO(strtoll, strtoimax, strtoq);
ALSO(strtoull, strtoumax, strtouq);
ALSO(wcstoll, wcstoimax);
ALSO(wcstoull, wcstoumax);

double __psi_unknown_double(void);
float __psi_unknown_float(void);
long double __psi_unknown_long_double(void);

static void to_float(const void *text, void **end, int width) {
  size_t length = need_string(text, width);
  if (end != NULL)
    set_end(end, text, unknown_between(0, length), width);
}

double strtod(const char *text, void **end) { return to_float(text, end, NARROW), __psi_unknown_double(); }
double wcstod(const wchar_t *text, void **end) { return to_float(text, end, WIDE), __psi_unknown_double(); }
float strtof(const char *text, void **end) { return to_float(text, end, NARROW), __psi_unknown_float(); }
long double strtold(const char *text, void **end) {
  return to_float(text, end, NARROW), __psi_unknown_long_double();
}
float wcstof(const wchar_t *text, void **end) { return to_float(text, end, WIDE), __psi_unknown_float(); }
long double wcstold(const wchar_t *text, void **end) {
  return to_float(text, end, WIDE), __psi_unknown_long_double();
}
double atof(const char *text) { return strtod(text, NULL); }

static void need_negatable(long long value, long long most) { __psi_check(value >= -most, "overflow"); }

int abs(int value) {
  need_negatable(value, INT_MAX);
  return value < 0 ? -value : value;
}

long labs(long value) {
  need_negatable(value, __LONG_MAX__);
  return value < 0 ? -value : value;
}

long long llabs(long long value) {
  need_negatable(value, __LONG_LONG_MAX__);
  return value < 0 ? -value : value;
}
ALSO(llabs, imaxabs);

typedef struct {
  int quotient, remainder;
} int_division;
typedef struct {
  long quotient, remainder;
} long_division;
typedef struct {
  long long quotient, remainder;
} longest_division;

static void need_divisible(long long a, long long b, long long most) {
  __psi_check(b != 0, "zero-divisor");
  __psi_check(a >= -most || b != -1, "overflow");
}

int_division div(int a, int b) {
  need_divisible(a, b, INT_MAX);
  return (int_division){a / b, a % b};
}

long_division ldiv(long a, long b) {
  need_divisible(a, b, __LONG_MAX__);
  return (long_division){a / b, a % b};
}

longest_division lldiv(long long a, long long b) {
  need_divisible(a, b, __LONG_LONG_MAX__);
  return (longest_division){a / b, a % b};
}
ALSO(lldiv, imaxdiv);

int rand(void) { return input_result(0, INT_MAX); }
long random(void) { return sizeof(int) == 4 ? rand() : __psi_input_long("the result of {}") & 0x7FFFFFFF; }
ALSO(random, lrand48);

int rand_r(unsigned *seed) {
  produce(seed, sizeof *seed, __psi_any);
  return rand();
}

uint32 arc4random(void) { return __psi_input_long("the result of {}"); }
unsigned arc4random_uniform(unsigned bound) {
  return input_between(0, bound == 0 ? 0 : bound - 1, "the result of {}");
}
void arc4random_buf(void *to, size_t count) { produce(to, count, __psi_from_input); }

static unsigned short from_big_endian_16(unsigned short value) {
  return __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? value : value / 256 + value % 256 * 256;
}

unsigned short ntohs(unsigned short value) { return from_big_endian_16(value); }
uint32 ntohl(uint32 value) {
  if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
    return value;
  return from_big_endian_16(value / 65536) + from_big_endian_16(value % 65536) * (uint32)65536;
}
ALSO(ntohs, htons);
ALSO(ntohl, htonl);

double frexp(double value, int *exponent) {
  return produce(exponent, sizeof *exponent, __psi_any), __psi_unknown_double();
}
double modf(double value, double *whole) {
  return produce(whole, sizeof *whole, __psi_any), __psi_unknown_double();
}
float frexpf(float value, int *exponent) {
  return produce(exponent, sizeof *exponent, __psi_any), __psi_unknown_float();
}
float modff(float value, float *whole) {
  return produce(whole, sizeof *whole, __psi_any), __psi_unknown_float();
}

// Also with the suffixes f and l.
PURE(acos, acosh, asin, asinh, atan, atan2, atanh, cbrt, ceil, copysign, cos, cosh, erf, erfc, exp, exp10,
     exp2, expm1, fabs, fdim, floor, fma, fmax, fmin, fmod, hypot, ilogb, ldexp, llrint, llround, log, log10,
     log1p, log2, logb, lrint, lround, nearbyint, nextafter, pow, remainder, rint, round, scalbln, scalbn,
     sin, sinh, sqrt, tan, tanh, tgamma, trunc, __fpclassify, __isnan, __isinf, __finite, __signbit, isnan,
     isinf, finite, signbit, nexttoward, roundeven, powi, j0, j1, jn, y0, y1, yn);
PURE(srand, srandom, srand48, drand48, difftime, btowc, wctob, wcwidth);
