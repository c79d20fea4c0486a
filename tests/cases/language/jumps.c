// What jumps do to initialisers and lifetimes.
int past_an_initialiser(int skip) {
    if (skip)
        goto use;
    int value = 1;
use:
    return value; // psi: failed uninitialized-read
}

int before_the_first_case(int which) {
    switch (which) {
        int value = 1;
    case 0: return value; // psi: failed uninitialized-read
    case 1: value = 2; return value; // psi: proved uninitialized-read
    }
    return 0;
}

int from_the_last_turn(void) {
    int *last = 0, sum = 0;
    for (int turn = 0; turn < 2; turn++) {
        int cell = turn;
        if (last)
            sum = *last; // psi: failed use-after-free
        last = &cell;
    }
    return sum;
}

static int *kept;

int kept_in_memory(void) {
    int sum = 0;
    kept = 0;
    for (int turn = 0; turn < 2; turn++) {
        int cell = turn;
        if (kept)
            sum = *kept; // psi: failed use-after-free
        kept = &cell;
        sum = *kept; // psi: proved use-after-free; proved uninitialized-read
    }
    return sum;
}
