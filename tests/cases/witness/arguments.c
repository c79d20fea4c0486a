// Faults that the command line brings about.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct settings { const char *output; int jobs; const char *files[4]; int count; };

static void parse(struct settings *s, int argc, char **argv) {
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--output") == 0)
            s->output = argv[++i];
        else if (strncmp(argv[i], "--jobs=", 7) == 0)
            s->jobs = atoi(argv[i] + 7);
        else if (strcmp(argv[i], "-n") == 0)
            s->jobs = atoi(argv[++i]); // psi: failed null-dereference
        else
            s->files[s->count++] = argv[i]; // psi: failed out-of-bounds
    }
}

int main(int argc, char **argv) {
    struct settings s = {"out", 1};
    parse(&s, argc, argv);
    char name[64];
    snprintf(name, sizeof name, "%s.tmp", s.output); // psi: failed null-dereference
    printf("%d\n", s.count / s.jobs); // psi: failed division-by-zero
    for (int i = 0; i < s.count; i++) {
        FILE *f = fopen(s.files[i], "r"); // psi: failed resource-leak
        if (!f)
            continue;
        const char *dot = strrchr(s.files[i], '.');
        if (strcmp(dot, ".c") != 0) // psi: failed null-dereference
            continue;
        fclose(f);
    }
    return 0;
}
