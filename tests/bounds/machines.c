// Inner loops that have a bound though the loop around them has none.
struct decoder { int mode; unsigned left; };
int coin(void);

void reads_a_header_once(int mode) {
    for (;;) // open: none
        switch (mode) {
        case 0:
            for (int i = 0; i < 4; i++) // ends: 4; at most 4
                coin();
            mode = 1;
            break;
        case 1:
            for (int i = 0; i < 8; i++) // ends: none; at most 8
                coin();
            mode = coin() ? 1 : 2;
            break;
        default: return;
        }
}

void falls_into_a_mode_twice(int mode) {
    while (coin()) // open: none
        if (mode == 0 || mode == 1) {
            for (int i = 0; i < 4; i++) // ends: 8; at most 4
                coin();
            if (mode == 0)
                mode = 1;
            else
                mode = 2;
        }
}

static void finishes(struct decoder *d, int depth) {
    if (depth > 0)
        finishes(d, depth - 1);
    else
        d->mode = 2;
}

static void restarts(struct decoder *d, int depth) {
    if (depth > 0)
        restarts(d, depth - 1);
    else
        d->mode = 0;
}

void callee_moves_on(struct decoder *d, int depth) {
    for (;;) // open: none
        switch (d->mode) {
        case 0:
            for (int i = 0; i < 4; i++) // ends: 4; at most 4; assuming distinct pointers
                ;
            d->mode = 1;
            break;
        case 1: finishes(d, depth); break;
        default: return;
        }
}

void callee_goes_back(struct decoder *d, int depth) {
    for (;;) // open: none
        switch (d->mode) {
        case 0:
            for (int i = 0; i < 4; i++) // ends: none; at most 4
                ;
            d->mode = 1;
            break;
        case 1: restarts(d, depth); break;
        default: return;
        }
}

void uses_up_a_stock(struct decoder *d, char *out) {
    while (coin()) { // open: none
        if (d->left > 100)
            d->left = 100;
        while (d->left > 0 && *out) { // ends: d->left; at most 100; assuming distinct pointers
            d->left--;
            *out = 'x';
        }
    }
}

void gets_the_stock_back(int left) {
    while (coin()) { // open: none
        const int saved = left;
        while (left > 0 && coin()) // ends: none
            left--;
        if (coin())
            left = saved;
    }
}

void overshoots_once(int size) {
    int done = 0;
    do // open: none
        for (int run = coin() & 15; run > 0; run--) // ends: max(size + 14, 15); at most 15
            done++;
    while (done < size && coin());
}

void never_tests_what_is_done(int size) {
    int done = 0;
    do // open: none
        for (int run = coin() & 15; run > 0; run--) // ends: none; at most 15
            done++;
    while (done < size || coin());
}
