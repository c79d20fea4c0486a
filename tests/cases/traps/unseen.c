// Each marked check is violated by some code that psi cannot see, and that the contract allows.
#include <assert.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

void unseen(void);
void take(void *);
void look(const void *);
void take_number(uintptr_t);
void take_callback(void (*)(void));
void take_many(int, ...);
int *give(void);
int answer(void);
struct holder {
    int *p;
};
void take_by_value(struct holder);
void look_at_holder(const struct holder *);

int exported = 1;
void exported_start(void) { assert(exported == 1); } // psi: not-proved assert

void exported_after_call(void) {
    exported = 1;
    unseen();
    assert(exported == 1); // psi: not-proved assert
}

void kept_pointer(void) {
    int x;
    take(&x);
    x = 1;
    unseen();
    assert(x == 1); // psi: not-proved assert
}

void returned_pointer(void) {
    int x;
    take(&x);
    int *p = give();
    x = 1;
    *p = 2;
    assert(x == 1); // psi: not-proved assert
}

void escaped_later_in_loop(void) {
    int x;
    for (int i = 0; i < 2; i++) {
        x = 1;
        unseen();
        assert(x == 1); // psi: not-proved assert
        take(&x);
    }
}

void as_number(void) {
    int x = 1;
    take_number((uintptr_t)&x);
    assert(x == 1); // psi: not-proved assert
}

void as_variadic(void) {
    int x = 1;
    take_many(1, &x);
    assert(x == 1); // psi: not-proved assert
}

void stored_through_parameter(int **slot) {
    int x = 1;
    *slot = &x;
    unseen();
    assert(x == 1); // psi: not-proved assert
}

int *exported_pointer;
void stored_in_global(void) {
    int x = 1;
    exported_pointer = &x;
    unseen();
    assert(x == 1); // psi: not-proved assert
}

void parameter_memory(int *p) {
    *p = 1;
    unseen();
    assert(*p == 1); // psi: not-proved assert
}

void differing_answers(void) { assert(answer() == answer()); } // psi: not-proved assert

void freed_by_unseen(void) {
    int *p = malloc(4);
    if (!p)
        return;
    take(p);
    *p = 1; // psi: not-proved use-after-free
}

void freed_twice_by_unseen(void) {
    int *p = malloc(4);
    take(p);
    free(p); // psi: not-proved double-free
}

void freed_later(void) {
    int *p = malloc(4);
    if (!p)
        return;
    take(p);
    *p = 1;
    unseen();
    *p = 2; // psi: not-proved use-after-free
}

int not_written_by_unseen(void) {
    int x;
    take(&x);
    return x; // psi: not-proved uninitialized-read
}

size_t terminator_removed(void) {
    char b[4] = "a";
    take(b);
    return strlen(b); // psi: not-proved unterminated-string
}

static int by_entry = 1;
void set_by_entry(int v) { by_entry = v; }

void reentered(void) {
    by_entry = 1;
    unseen();
    assert(by_entry == 1); // psi: not-proved assert
}

static int by_callback;
static void callback(void) { by_callback = 2; }

void called_back(void) {
    take_callback(callback);
    by_callback = 1;
    unseen();
    assert(by_callback == 1); // psi: not-proved assert
}

static int handed_out = 1;
int *address_of_it(void) { return &handed_out; }
void after_handing_out(void) { assert(handed_out == 1); } // psi: not-proved assert

void handed_back(int *p) {
    handed_out = 1;
    *p = 2;
    assert(handed_out == 1); // psi: not-proved assert
}

static int in_table = 1;
int *const exported_table[] = {&in_table};
void through_table(void) { assert(in_table == 1); } // psi: not-proved assert
static void from_table(int n) { assert(n == 1); } // psi: not-proved assert
void (*const exported_hook)(int) = from_table;
void calls_from_table(void) { from_table(1); }
static void returned(int n) { assert(n == 1); } // psi: not-proved assert

void (*get_returned(void))(int) {
    returned(1);
    return returned;
}

void called_twice(void) {
    static int calls;
    assert(calls++ == 0); // psi: not-proved assert
}

static int depth;
void recursion_through_unseen(void) {
    assert(depth == 0); // psi: not-proved assert
    depth = 1;
    unseen();
    depth = 0;
}

void through_pointer(void (*f)(void)) {
    by_entry = 1;
    f();
    assert(by_entry == 1); // psi: not-proved assert
}

static int one(void) { return 1; }
int (*replaceable)(void) = one;
void replaced(void) { assert(replaceable() == 1); } // psi: not-proved assert
__attribute__((weak)) int overridable(void) { return 1; }
void overridden(void) { assert(overridable() == 1); } // psi: not-proved assert
__attribute__((weak)) const int weak_constant = 1;
void weak_value(void) { assert(weak_constant == 1); } // psi: not-proved assert
extern int maybe_absent(void) __attribute__((weak));
void weak_function(void) { assert(maybe_absent != 0); } // psi: not-proved assert
extern int absent_data __attribute__((weak));
int weak_data(void) {
    int *p = &absent_data;
    return *p; // psi: not-proved null-dereference
}

extern const int defined_elsewhere;
void unknown_constant(void) { assert(defined_elsewhere == 0); } // psi: not-proved assert
extern int unsized[];
int unknown_size(void) { return unsized[5]; } // psi: not-proved out-of-bounds
static volatile int device;
void volatile_global(void) {
    device = 1;
    assert(device == 1); // psi: not-proved assert
}

static int early;
__attribute__((constructor)) static void before_main(void) { early = 1; }
void after_constructor(void) { assert(early == 0); } // psi: not-proved assert
__attribute__((destructor)) static void at_end(void) { assert(early == 5); } // psi: not-proved assert
__attribute__((used)) static void from_assembly(int n) { assert(n == 1); } // psi: not-proved assert
static void aliased(int n) { assert(n == 1); } // psi: not-proved assert
void public_name(int) __attribute__((alias("aliased")));
void calls_aliased(void) { aliased(1); }

void assembly_output(void) {
    int x = 1;
    __asm__("incl %0" : "+r"(x));
    assert(x == 1); // psi: not-proved assert
}

void assembly_memory(void) {
    int x = 1;
    __asm__("incl (%0)" ::"r"(&x) : "memory");
    assert(x == 1); // psi: not-proved assert
}

void assembly_jump(void) {
    __asm__ goto("jmp %l0" :: ::out);
    return;
out:
    assert(0); // psi: not-proved assert
}

static int comparisons;
static int compare(const void *a, const void *b) {
    comparisons = 1;
    return *(const int *)a > *(const int *)b;
}

void sorted(void) {
    int a[2] = {2, 1};
    qsort(a, 2, sizeof *a, compare);
    assert(a[0] == 2); // psi: not-proved assert
}

void sort_calls(void) {
    int a[2] = {2, 1};
    comparisons = 0;
    qsort(a, 2, sizeof *a, compare);
    assert(comparisons == 0); // psi: not-proved assert
}

void search_calls(void) {
    int a[2] = {1, 2};
    comparisons = 0;
    bsearch(a, a, 2, sizeof *a, compare);
    assert(comparisons == 0); // psi: not-proved assert
}

void counted_output(void) {
    int n = 0;
    printf("ab%n", &n);
    assert(n == 0); // psi: not-proved assert
}

void unknown_format(const char *f) {
    int n = 0;
    printf(f, &n);
    assert(n == 0); // psi: not-proved assert
}

void scanned(void) {
    int n = 0;
    scanf("%d", &n);
    assert(n == 0); // psi: not-proved assert
}

void scanned_unknown_format(const char *f) {
    int n = 0;
    sscanf("1", f, &n);
    assert(n == 0); // psi: not-proved assert
}

static void scan(const char *f, ...) {
    va_list v;
    va_start(v, f);
    vsscanf("1", f, v);
    va_end(v);
}

void scanned_through_list(void) {
    int n = 0;
    scan("%d", &n);
    assert(n == 0); // psi: not-proved assert
}

static void set_variadic(int n, ...) {
    va_list v;
    va_start(v, n);
    *va_arg(v, int *) = n;
    va_end(v);
}

void written_through_list(void) {
    int n = 0;
    set_variadic(1, &n);
    assert(n == 0); // psi: not-proved assert
}

void stream_buffer(FILE *f) {
    static char b[BUFSIZ];
    setvbuf(f, b, _IOFBF, sizeof b);
    b[0] = 0;
    fputs("a", f);
    assert(b[0] == 0); // psi: not-proved assert
}

void memory_stream(void) {
    char b[8] = "";
    FILE *f = fmemopen(b, 8, "w");
    if (!f)
        return;
    b[0] = 0;
    fputs("a", f);
    fclose(f);
    assert(b[0] == 0); // psi: not-proved assert
}

void growing_stream(void) {
    char *b;
    size_t n;
    FILE *f = open_memstream(&b, &n);
    if (!f)
        return;
    n = 0;
    fputs("a", f);
    fclose(f);
    assert(n == 0); // psi: not-proved assert
}

void end_pointer(void) {
    char b[] = "1x", *end;
    strtol(b, &end, 10);
    *end = 0;
    assert(b[1] == 'x'); // psi: not-proved assert
}

void found_pointer(void) {
    char b[] = "1x";
    char *p = strchr(b, 'x');
    if (p)
        *p = 0;
    assert(b[1] == 'x'); // psi: not-proved assert
}

void tokens(void) {
    char b[] = "a b c";
    strtok(b, " ");
    b[3] = ' ';
    strtok(NULL, " ");
    assert(b[3] == ' '); // psi: not-proved assert
}

void shared_result(time_t a, time_t b) {
    struct tm *x = gmtime(&a);
    if (!x)
        return;
    int s = x->tm_sec;
    gmtime(&b);
    assert(x->tm_sec == s); // psi: not-proved assert
}

void environment_changes(void) {
    if (getenv("A"))
        return;
    setenv("A", "1", 1);
    assert(!getenv("A")); // psi: not-proved assert
}

void environment_changed_unseen(void) {
    if (getenv("A"))
        return;
    unseen();
    assert(!getenv("A")); // psi: not-proved assert
}

void environment_keeps(void) {
    static char b[] = "A=1";
    putenv(b);
    char *p = getenv("A");
    b[2] = '1';
    if (p)
        assert(*p != '1'); // psi: not-proved assert
}

void inside_struct(void) {
    int x = 1;
    take_by_value((struct holder){&x});
    assert(x == 1); // psi: not-proved assert
}

void behind_const(void) {
    int x = 1;
    struct holder h = {&x};
    look_at_holder(&h);
    assert(x == 1); // psi: not-proved assert
}

void zone_changes(void) {
    timezone = 0;
    tzset();
    assert(timezone == 0); // psi: not-proved assert
}
