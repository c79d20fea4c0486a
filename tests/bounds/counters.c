// Loops over numbers.
int coin(void);

void plain(int n, unsigned u) {
    for (int i = 0; i < n; i++) // ends: max(n, 0)
        ;
    for (unsigned i = u; i > 0; i--) // ends: u
        ;
    for (int i = 0; i < 10; i += 3) // ends: 4; at most 4
        ;
    for (int i = 0; i < n && i < 8; i++) // ends: 8; at most 8
        ;
    for (int i = 0; i < 0; i++) // ends: 0; at most 0
        ;
    for (;;) // ends: 1; at most 1
        break;
}

void tests_last(int n) {
    do // open: max(n, 1); assuming no overflow
        n--;
    while (n > 0);
}

void by_goto(int n) {
again: // ends: max(n + 1, 1)
    if (n > 0) {
        n--;
        goto again;
    }
}

void range_of_a_type(unsigned char n) {
    for (int i = 0; i < n; i++) // ends: n
        ;
}

void limited_by_a_test(int n) {
    if (n <= 100)
        for (int i = 0; i < n; i++) // ends: max(n, 0); at most 100
            ;
}

void from_a_call(void) {
    int count = coin();
    while (count > 0) // ends: max(count@45, 0)
        count--;
}

void logarithms(int n, unsigned u) {
    for (long i = 1; i < n; i *= 2) // ends: log2(max(n - 1, 1)) + 1
        ;
    for (; u; u /= 10) // ends: log2(max(u, 1)) + 1
        ;
    for (int i = 1; i < 256; i *= 2) // ends: 8; at most 8
        ;
}

void binary_search(int n) { // costs O(log n)
    int low = 0, high = n;
    while (low < high) { // ends: log2(max(n, 1)) + 1
        int middle = low + (high - low) / 2;
        if (coin())
            low = middle + 1;
        else
            high = middle;
    }
}

void triangle(int n) { // costs O(n^2)
    for (int i = 0; i < n; i++) // ends: max(n, 0)
        for (int j = 0; j < i; j++) // ends: max(n, 0) * max(n - 1, 0)
            ;
}

void window(int n) { // costs O(n)
    int left = 0;
    for (int right = 0; right < n; right++) // ends: max(n, 0)
        while (left < right && coin()) // ends: max(n, 0)
            left++;
}

void odometer(int n, int m) { // costs O(n^2)
    int x = 0, y = 0;
    while (x < n) // ends: max(n, 0) + max(m, 0) + max(m, 0) * max(n, 0) + 1
        if (y < m) {
            y++;
        } else {
            y = 0;
            x++;
        }
}

void either_way(int x, int up) {
    while (0 < x && x < 255) // ends: max(255 - x, 0) + max(x, 0) + 1
        x += up ? 1 : -1;
}

void towards_zero(int x) {
    while (x != 0) // ends: max(x, 0) + max(-x, 0) + 1
        x += x > 0 ? -1 : 1;
}

void may_overflow(int n, int sum) {
    for (int i = 0; i <= n; i++) // open: max(n + 1, 0); assuming no overflow
        ;
    for (int i = 0; i < n; i++) // ends: max(n, 0)
        sum += i;
}

void only_overflow_ends_it(int x) { // costs unknown
    while (x >= 0) // open: none
        x++;
}

void may_start_past_the_end(int n) {
    while (n--) // open: max(n + 1, 1); assuming no overflow
        ;
}

void wraps_once(unsigned n) {
    do // ends: max(n - 1, 0) + 2; assuming no overflow
        ;
    while (--n);
}

void too_narrow(int n) {
    for (unsigned char i = 0; i < n; i++) // open: max(n, 0); assuming no overflow
        ;
}

void holds_an_endless_one(void) {
    for (int i = 0; i < 3; i++) // open: 3; at most 3
        while (coin()) // open: none
            ;
}

void entered_from_the_side(int n) {
    if (coin())
        goto inside;
    while (n > 0) { // open: none
    inside:
        n--;
    }
}

void is_meant_to_wrap(void) {
    for (unsigned mask = 1; mask; mask <<= 1) // ends: 32; at most 32
        ;
}

static int asks(void) { return coin() + 1; }

void names_what_callees_return(void) {
    int n = asks();
    for (int i = 0; i < n; i++) // ends: max(n@155, 0)
        ;
    n = asks();
    for (int i = 0; i < n; i++) // ends: max(n@158, 0)
        ;
}

void bisects(unsigned low, unsigned high) {
    while (high - low > 1) // open: log2(max(high - low - 1, 1)) + 2; assuming no overflow
        if (coin())
            high = (low + high) / 2;
        else
            low = (low + high) / 2;
}
