// psi-args: --whole-program
// Even with main as the only entry point, each marked check can be violated.
#include <assert.h>
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
void unseen(void);
void take(void *);
void take_callback(void (*)(void));
extern int theirs;
int early, by_callback, escaped, at_exit, flag, again, by_table, in_loop;
__attribute__((constructor)) static void before(void) { early = 1; }
static void callback(void) { by_callback = 1; }
static void last(void) { assert(at_exit == 0); } // psi: not-proved assert
static void first(void) {}
static void second(void) { by_table = 1; }
static void (*const actions[])(void) = {first, second};
static void step(void) {
    assert(in_loop < 300); // psi: not-proved assert
    in_loop++;
}

int main(int argc, char **argv) {
    switch (getchar()) {
    case 0:
        assert(early == 0); // psi: not-proved assert
        break;
    case 1:
        take_callback(callback);
        by_callback = 0;
        unseen();
        assert(!by_callback); // psi: not-proved assert
        break;
    case 2:
        take(&escaped);
        escaped = 0;
        unseen();
        assert(!escaped); // psi: not-proved assert
        break;
    case 3:
        atexit(last);
        at_exit = 1;
        break;
    case 4:
        theirs = 0;
        unseen();
        assert(!theirs); // psi: not-proved assert
        break;
    case 5:
        optind = 1;
        getopt(argc, argv, "a");
        assert(optind == 1); // psi: not-proved assert
        break;
    case 6: {
        static const struct option o[] = {{"a", 0, &flag, 1}, {0}};
        getopt_long(argc, argv, "", o, 0);
        assert(!flag); // psi: not-proved assert
        break;
    }
    case 7:
        errno = 0;
        strtol("99999999999999999999", 0, 10);
        assert(!errno); // psi: not-proved assert
        break;
    case 8:
        return *argv[0]; // psi: not-proved null-dereference
    case 9:
        return argv[argc + 1] != 0; // psi: not-proved out-of-bounds
    case 10:
        assert(!again); // psi: not-proved assert
        again = 1;
        return main(argc, argv);
    case 11:
        actions[argc & 1]();
        assert(!by_table); // psi: not-proved assert
        break;
    case 12:
        while (getchar() != EOF)
            step();
        break;
    case 13:
        if (argc > 2) {
            char *p = argv[1];
            getopt(argc, argv, "a");
            getopt(argc, argv, "a");
            assert(p == argv[1]); // psi: not-proved assert
        }
        break;
    case 14:
        if (argc > 1) {
            argv[1] = 0; // psi: not-proved null-dereference
            return *argv[argc - 1];
        }
        break;
    case 16:
        if (argc > 1) {
            size_t n = strlen(argv[1]); // psi: not-proved unterminated-string
            argv[1][n] = 'x';
            return strlen(argv[1]);
        }
        break;
    }
    return 0;
}
