// The other file declares these differently.
// psi-args: --checks=assert,out-of-bounds
int table[2];
int counter;
static int target = 1;
int *address(void) { return &target; }
int value(void) { return target; }
void reset(void) { target = 1; }
int function_here(void) { return 0; }
void set(int *p, int n) { *p = n; }
