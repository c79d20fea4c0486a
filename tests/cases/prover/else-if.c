// psi-args: -k 2
// However long, a chain of `else if` is one join.
#include <assert.h>

void pairs_up(int code) {
    int low, high;
    if (code == 1) low = 1, high = 9;
    else if (code == 2) low = 2, high = 8;
    else if (code == 3) low = 3, high = 7;
    else if (code == 4) low = 4, high = 6;
    else if (code == 5) low = 5, high = 5;
    else low = 6, high = 4;
    assert(low + high == 10); // psi: proved assert
}

void may_take_no_arm(int code) {
    int value = 0;
    if (code == 1) value = 1;
    else if (code == 2) value = 2;
    assert(value != 0); // psi: failed assert
}

int outlives_its_test(int code) {
    int *kept = &code;
    if (code == 1) code = 2;
    else if (*(kept = &(int){code}) == 2) code = 3;
    return *kept; // psi: failed use-after-free
}
