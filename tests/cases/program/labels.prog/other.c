int other;
int divide(int by) { return 8 / by; } // psi: not-proved division-by-zero
