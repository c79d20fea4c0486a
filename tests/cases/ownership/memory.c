// Blocks that move through results, out-parameters, structs, unions, copies and cleanup functions.
// psi-args: --checks=memory-leak,use-after-free,assert
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct pair { char *first; char *second; };
struct holder { int id; struct pair *inner; };
void unseen(void *);
void unseen_reader(const void *);
int unseen_answer(void);

static char *make(void) { return malloc(8); } // psi: proved memory-leak
static char *make_for_one_careless_caller(void) { return malloc(8); } // psi: not-proved memory-leak
static void drop(char *block) { free(block); }

void careful(void) {
    drop(make());
    free(make_for_one_careless_caller());
}

int careless(void) { return make_for_one_careless_caller() != NULL; }

static int fill(char **out) {
    *out = malloc(8); // psi: proved memory-leak
    return *out ? 0 : -1;
}

void by_out_parameter(void) {
    char *block;
    if (fill(&block) < 0)
        return;
    unseen_reader(block);
    free(block);
}

struct pair *both_or_neither(void) {
    struct pair *p = malloc(sizeof *p); // psi: proved memory-leak
    if (!p)
        return NULL;
    p->first = strdup("a"); // psi: proved memory-leak
    p->second = strdup("b"); // psi: proved memory-leak
    if (p->first && p->second && unseen_answer())
        return p;
    free(p->first);
    free(p->second);
    free(p);
    return NULL;
}

void frees_only_the_holder(void) {
    struct pair *p = malloc(sizeof *p); // psi: proved memory-leak
    if (!p)
        return;
    p->first = malloc(1); // psi: not-proved memory-leak
    free(p);
}

void loses_the_holder(void) {
    struct pair *p = malloc(sizeof *p); // psi: not-proved memory-leak
    if (p)
        p->first = malloc(1); // psi: not-proved memory-leak
}

void into_the_callers_struct(struct holder *h) {
    h->inner->first = malloc(1); // psi: proved memory-leak
    h->id = 1;
}

void overwritten_through_an_alias(struct pair *a, struct pair *b) {
    a->first = malloc(1); // psi: unproved memory-leak
    b->first = NULL;
}

void holder_may_be_freed(struct pair *a, struct pair *b) {
    a->first = malloc(1); // psi: unproved memory-leak
    free(b);
}

void into_a_copy(struct pair result) {
    result.first = malloc(1); // psi: not-proved memory-leak
    unseen_reader(&result);
}

struct pair by_value(void) {
    struct pair p = {malloc(1), NULL}; // psi: proved memory-leak
    return p;
}

void through_a_union_and_a_copy(void) {
    union { char *text; long *numbers; } u;
    struct pair from, to;
    u.text = malloc(8); // psi: proved memory-leak
    from.second = (char *)u.numbers;
    memcpy(&to, &from, sizeof to);
    unseen(&from);
    free(to.second);
}

void copies_too_little(void) {
    struct pair from = {NULL, malloc(1)}, to = {0}; // psi: not-proved memory-leak
    memcpy(&to, &from, sizeof to.first);
    free(to.second);
}

void through_an_integer(void) {
    uintptr_t number = (uintptr_t)malloc(1); // psi: proved memory-leak
    free((void *)number);
}

static void release_at(char **slot) { free(*slot); }

int with_cleanup(int early) {
    __attribute__((cleanup(release_at))) char *block = malloc(4); // psi: proved memory-leak
    if (early)
        return 1;
    unseen(block);
    return 0;
}

void grows(size_t size) {
    char *block = malloc(4); // psi: proved memory-leak
    char *bigger = realloc(block, size | 1); // psi: proved memory-leak
    free(bigger ? bigger : block);
}

void grows_in_place(void) {
    char *block = malloc(4); // psi: not-proved memory-leak
    block = realloc(block, 80); // psi: proved memory-leak
    free(block);
}

static void keep_nothing(char *block) { (void)block; }

void by_function_pointer(int really) {
    void (*sink)(char *) = drop;
    sink(malloc(1)); // psi: proved memory-leak
    sink = really ? drop : keep_nothing;
    sink(malloc(1)); // psi: not-proved memory-leak
}

void handed_to_unseen_code(void) {
    unseen(malloc(1)); // psi: unproved memory-leak
    struct pair p = {malloc(1), NULL}; // psi: unproved memory-leak
    unseen(&p);
    free(p.first);
}

void heap_or_stack(size_t size) {
    char small[16];
    char *buffer = size <= sizeof small ? small : malloc(size); // psi: proved memory-leak
    unseen(buffer);
    if (buffer != small)
        free(buffer);
}

void in_an_ended_variable(char ***out, int which) {
    char *a, *b;
    *out = which ? &a : &b;
    **out = malloc(1); // psi: not-proved memory-leak
}

void only_if_an_assertion_fails(int mode) {
    char *block = malloc(1); // psi: proved memory-leak
    assert(mode != 3); // psi: unproved assert
    if (mode != 3)
        free(block);
}
