// -fwrapv defines signed overflow, but not that of a division.
// psi-flags: -fwrapv
#include <assert.h>
#include <limits.h>

int wraps(int which) {
    int most = INT_MAX;
    assert(most + 1 == INT_MIN); // psi: proved assert
    return which == -1 ? (most + 1) / which : 0; // psi: failed signed-overflow
}
