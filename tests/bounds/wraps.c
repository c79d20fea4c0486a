// Numbers that are shifted away, and indices that go round a ring.
void work(void);

void shifts_out_bytes(unsigned long bits) {
    for (; bits; bits <<= 8) // ends: 8; at most 8
        work();
}

void shifts_a_byte(unsigned char bits) {
    do // ends: 9; at most 9
        bits <<= 1;
    while (bits);
}

void shifts_ones_in(unsigned bits) {
    while (bits) // open: none
        bits = 2 * bits + 1;
}

void triples(unsigned bits) {
    while (bits) // open: none
        bits *= 3;
}

void shifts_a_signed_number(long n) {
    for (; n; n >>= 1) // open: log2(max(n, 1)) + 2; assuming no overflow
        work();
}

void strips_zeros(unsigned n) {
    if (n)
        while (n % 10 == 0) // ends: log2(max(n, 1)) + 1
            n /= 10;
}

void strips_zeros_of_zero(unsigned n) {
    while ((n & 1) == 0) // open: none
        n >>= 1;
}

void empties_a_ring(unsigned head, unsigned tail) {
    if (head < 16 && tail < 16)
        for (; tail != head; tail = (tail + 1) & 15) // ends: max(head - tail + 16, 0); at most 15
            work();
}

void empties_a_ring_of_ten(int head, int tail) {
    if (head >= 0 && head < 10 && tail >= 0 && tail < 10)
        for (; tail != head; tail = (tail + 1) % 10) // ends: max(head - tail + 10, 0); at most 9
            work();
}

void may_miss_the_head(unsigned head, unsigned tail) {
    for (; tail != head; tail = (tail + 1) & 15) // open: none
        work();
}

void may_step_over_the_head(unsigned head, unsigned tail) {
    for (head &= 15, tail &= 15; tail != head; tail = (tail + 2) & 15) // open: none
        work();
}

// No overflow would end these: they pass their end and come to rest.
void halves_past(void) {
    int x = 100;
    while (x != 10) // open: none
        x /= 2;
}

void resets_past(int x) {
    while (x != -1) // open: none
        x = 0;
}

int reply(void);

// A negative reply passes the unsigned test.
void tests_another_type(long left) {
    while (left > 0) { // open: none
        int size = reply();
        if (size < sizeof(int))
            break;
        left -= size;
    }
}
