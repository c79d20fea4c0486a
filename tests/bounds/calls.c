// Constants that callers pass, and the cost of calls.
int coin(void);

static void repeat(int times) { // costs O(n)
    for (int i = 0; i < times; i++) // ends: max(times, 0); at most 12
        coin();
}
static void relay(int times) { repeat(times + 2); }

void constants(void) { // costs O(1)
    repeat(4);
    relay(10);
}

static void through(int n) {
    while (n > 0) // ends: max(n, 0)
        n--;
}

void calls_in_a_loop(int n) { // costs O(n^2)
    for (int i = 0; i < n; i++) // ends: max(n, 0)
        through(i);
    through(3);
}

void squares(int n) { through(n * n); } // costs O(n^2)

static void waits(void) { // costs unknown
    while (coin()) // open: none
        ;
}

void calls_one_that_waits(void) { // costs unknown
    for (int i = 0; i < 2; i++) // open: 2; at most 2
        waits();
}

int factorial(int n) { return n <= 1 ? 1 : n * factorial(n - 1); } // costs O(n)

int bits(unsigned n) { return n == 0 ? 0 : 1 + bits(n / 2); } // costs O(log n)

int fibonacci(int n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); } // costs O(2^n)

void divide_and_conquer(int n) { // costs O(n log n)
    if (n < 2)
        return;
    divide_and_conquer(n / 2);
    divide_and_conquer(n - n / 2);
    for (int i = 0; i < n; i++) // ends: max(n, 0)
        ;
}

int sums(int n) { return n == 0 ? 0 : n + sums(n - 1); } // costs O(n)

void calls_one_that_may_run_away(int n) {
    for (int i = 0; i < 2; i++) // open: 2; at most 2
        sums(n);
}

int climbs(int n) { return n < 0 ? 0 : climbs(n + 1); } // costs unknown

static int is_before(int i, int end, int depth) {
    for (int k = 0; k < depth; k++) // ends: max(depth, 0)
        for (int j = 0; j < depth; j++) // ends: max(depth, 0) * max(depth, 0)
            for (int l = 0; l < 2; l++) // ends: 2 * max(depth, 0) * max(depth, 0); at most 2
                coin();
    return i < end ? coin() : 0;
}

void callee_tests_the_counter(int end, int depth) {
    for (int i = 0; is_before(i, end, depth); i++) // ends: max(end, 0)
        ;
}

void callee_tests_another_value(int end, int depth) {
    for (unsigned i = 0; is_before(i / 2 * 2 - i, end, depth); i++) // open: none
        ;
}

static int successor(int i) { return i + 1; }

void overflows_in_a_callee(int n) {
    for (int i = 0; i <= n; i = successor(i)) // open: max(n + 1, 0); assuming no overflow
        ;
}

void stops_before_a_callee_overflows(int n) {
    for (int i = 0; i < n; i = successor(i)) // ends: max(n, 0)
        ;
}

static void climb(int i, int n) {
    if (i <= n)
        climb(i + 1, n);
}

void overflows_in_a_recursion(int n) {
    for (int i = 0; i < 2; i++) // open: 2; at most 2
        climb(0, n);
}

int memcmp(const void *, const void *, unsigned long);
int compares(const char *a, const char *b, int n) { return memcmp(a, b, n); } // costs O(n)

void counts_to(long n) { // costs O(n)
    for (long i = 0; i < n; i++) // ends: max(n, 0)
        ;
}

void passes_a_power(int n) { counts_to(1L << n); } // costs unknown

void passes_a_merged_result(int n, int small) { // costs unknown
    long size = 1;
    for (int i = 0; i < n; i++) // ends: max(n, 0)
        size *= 2;
    counts_to(small ? 3 : size);
}

static void stride(int i, int n, int step) {
    if (step > 0 && i < n)
        stride(i + step, n, step);
}

void overflows_in_strides(int n, int step) {
    for (int i = 0; i < 2; i++) // open: 2; at most 2
        stride(0, n, step);
}

void overflows_only_after_the_descent(int n) {
    for (int i = 0; i < 2; i++) // ends: 2; at most 2
        factorial(n);
}
