// A value from unseen code may cause a fault only where the program's own test singles it out.
#include <assert.h>
#include <stdlib.h>
#include <string.h>

struct item { int kind; struct item *next; };
int answer(void);
void notify(const char *what);
static const int weights[6] = {1, 1, 2, 3, 5, 0};

int last_admitted(int i) {
    if (i < 0 || i >= 7)
        return 0;
    return weights[i]; // psi: failed out-of-bounds
}

int first_admitted(int i) {
    return i >= 0 && i < 6 ? weights[i - 1] : 0; // psi: failed out-of-bounds
}

int open_end(int i) {
    return i >= 0 ? weights[i] : 0; // psi: not-failed out-of-bounds
}

int entry_of_a_table(unsigned i) {
    return i < 3 ? 0 : 1 / weights[i % 6]; // psi: not-failed division-by-zero
}

int may_be_mended(struct item **slot) {
    if (!*slot)
        notify("no item");
    return (*slot)->kind; // psi: not-failed null-dereference
}

int reads_it_once(struct item *item) {
    struct item *next = item->next;
    if (!next)
        notify("no next");
    return next->kind; // psi: failed null-dereference
}

int unseen_result(void) {
    int parts = answer();
    return parts >= 0 ? 100 / parts : 0; // psi: failed division-by-zero
}

static int is_missing(const struct item *item) {
    if (item == NULL)
        return 1;
    return 0;
}

int tested_by_a_callee(struct item *item) {
    return is_missing(item) ? item->kind : 0; // psi: failed null-dereference
}

int callee_is_only_careful(struct item *item) {
    is_missing(item);
    return item->kind; // psi: not-failed null-dereference
}

static struct item *second(struct item *item) { return item->kind == 0 ? NULL : item->next; }

int result_is_not_tested(struct item *item) {
    return second(item)->kind; // psi: not-failed null-dereference
}

static void fetch(int key, int *out) {
    if (key > 0)
        *out = key;
}

int output_is_not_tested(int key) {
    int value;
    fetch(key, &value);
    return value; // psi: not-failed uninitialized-read
}

int assertions_single_nothing_out(int *p, unsigned i) {
    assert(p == NULL || i <= 6);
    return *p + weights[i]; // psi: not-failed null-dereference|out-of-bounds
}

int library_tests_single_nothing_out(int *p, size_t n) {
    int *q = realloc(p, n);
    if (!q)
        free(p); // psi: not-failed double-free
    free(q);
    return 0;
}

int indices_are_not_aliased(int *cells, int i, int j) {
    cells[i] = 1;
    cells[j] = 0;
    return 1 / cells[i]; // psi: not-failed division-by-zero
}

int equal_pointers_are_one_object(int *p, int *q) {
    if (p != q)
        return 0;
    *p = 0;
    *q = 1;
    return 1 / *p; // psi: not-failed division-by-zero
}

void length_at_the_limit(const char *name) {
    char copy[8];
    if (strlen(name) <= sizeof copy)
        strcpy(copy, name); // psi: failed string-overflow
}

void length_is_unknown(const char *name) {
    char copy[8];
    strncpy(copy, name, sizeof copy);
    notify(copy + strlen(copy)); // psi: not-failed unterminated-string
}

int input_below_a_foreign_limit(int count) {
    int i = rand();
    return i < count ? weights[i] : 0; // psi: not-failed out-of-bounds
}

int tests_agree_across_a_call(const int *flag) {
    int value;
    if (*flag)
        value = 1;
    notify("between");
    return *flag ? value : 0; // psi: not-failed uninitialized-read
}

struct holder { int *target; };
void fill(struct holder *holder);

int written_through_a_member(void) {
    int parts = 0;
    struct holder holder = {&parts};
    fill(&holder);
    return 1 / parts; // psi: not-failed division-by-zero
}

static int count_kinds(const struct item *item) {
    int count = 0;
    if (item->kind > 0)
        count = 6;
    return count;
}

int limit_is_an_accident(const struct item *item, int i) {
    return i < count_kinds(item) ? weights[i] : 0; // psi: not-failed out-of-bounds
}

void asserts_a_keyword(const char *mode) {
    assert(strcmp(mode, "fast") == 0); // psi: unproved assert
}

void assembly_traps(int broken) {
    if (broken == 1) {
        __asm__ volatile("ud2");
        __builtin_unreachable(); // psi: not-failed assert
    }
}

struct store { int capacity; char *bytes; };

static void provide(struct store *store, char *spare) {
    if (store->capacity > 0)
        store->bytes = spare;
}

char callee_may_have_mended_it(struct store *store, char *spare) {
    if (!store->bytes)
        provide(store, spare);
    return *store->bytes; // psi: not-failed null-dereference
}

int text_of_any_length(const char *text) {
    int i = 0;
    for (; i < 2147483647 && text[i]; i++) // psi: not-failed signed-overflow
        if (text[i] == '%')
            i++;
    return i;
}
