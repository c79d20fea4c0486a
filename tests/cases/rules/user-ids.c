// The real, effective and saved user ids.
// psi-args: --setuid
#define _GNU_SOURCE
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

void unseen(void);

int main(int argc, char **argv) {
    uid_t user = getuid();
    if (argc == 1 && setresuid(user, user, user) == 0) {
        assert(seteuid(0) != 0); // psi: proved assert
        execv("/bin/sh", argv); // psi: proved privileged-exec
    }
    if (argc == 2 && setreuid(user, user) == 0)
        execlp("sh", "sh", NULL); // psi: proved privileged-exec
    if (argc == 3 && seteuid(user) == 0 && setuid(user) == 0 && seteuid(0) == 0)
        system("id"); // psi: failed privileged-exec
    if (argc == 4 && setreuid(0, user) == 0)
        system("id"); // psi: failed privileged-exec
    if (argc == 5) {
        (void)!setuid(user);
        if (geteuid() == user)
            system("id"); // psi: proved privileged-exec
    }
    if (argc == 6) {
        unseen();
        if (setuid(getuid()) == 0)
            system("id"); // psi: proved privileged-exec
        if (setresuid(user, user, user) != 0)
            return 1;
        unseen();
        system("id"); // psi: proved privileged-exec
    }
    if (argc == 7 && seteuid(user) == 0) {
        unseen();
        system("id"); // psi: unproved privileged-exec
    }
    if (argc == 8 && setresuid(user, 0, user) == 0) {
        unseen();
        system("id"); // psi: not-proved privileged-exec
    }
    return 0;
}
