// Inline assembly does what its operands and clobbers allow.
// psi-flags: --target=x86_64-linux-gnu
int shared;

int hidden_from_the_optimiser(void) {
    int table[4] = {0}, index = 4;
    __asm__ volatile("" : "+r"(index));
    return table[index]; // psi: failed out-of-bounds
}

int only_computes(unsigned word) {
    shared = 1;
    __asm__("bswap %0" : "+r"(word));
    word /= shared; // psi: proved division-by-zero
    return 1 / word; // psi: unproved division-by-zero
}

int writes_its_operand(void) {
    int cell = 1, other = 1;
    __asm__("decl %0" : "+m"(cell));
    other /= other; // psi: proved division-by-zero
    return 1 / cell; // psi: unproved division-by-zero
}

int clobbers_memory(void) {
    shared = 1;
    __asm__ volatile("int $3" ::: "memory");
    return 1 / shared; // psi: unproved division-by-zero
}

int fault_after_it(void) {
    int zero = 0;
    __asm__ volatile("nop");
    return 1 / zero; // psi: failed division-by-zero
}

void halt(void);

void does_not_return(int code) {
    if (code == 1) {
        __asm__ volatile("ud2");
        __builtin_unreachable(); // psi: unproved assert
    }
    if (code == 2) {
        halt();
        __builtin_unreachable(); // psi: unproved assert
    }
    if (code == 3)
        __builtin_unreachable(); // psi: failed assert
}
