// The `format` attribute, the types behind pointers, and formats that may be left out.
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <wchar.h>

void note(int level, const char *format, ...) __attribute__((format(printf, 2, 3)));

void declared(int which, long number, const char *text) {
    note(0, "%ld %s", number, text); // psi: proved format-string
    note(0, NULL);
    if (which == 1)
        note(0, "%s", number); // psi: failed format-string
    if (which == 2)
        note(0, "%Q", number); // psi: unproved format-string
    if (which == 3)
        note(0, text); // psi: unproved format-string
    if (which == 4 && getenv("NOTE"))
        note(0, getenv("NOTE")); // psi: failed format-string
}

void pointees(int which) {
    float real;
    char word[8];
    if (which == 1)
        scanf("%d", &real); // psi: failed format-string
    if (which == 2)
        scanf("%lf", &real); // psi: failed format-string
    if (which == 3)
        printf("%s", L"wide"); // psi: failed format-string
    scanf("%f %7s", &real, &word); // psi: proved format-string
    wprintf(L"%s %ls", "narrow", L"wide"); // psi: proved format-string
}

int counts_by_an_unseen_format(const char *format) {
    int count = 1;
    printf(format, &count);
    return 1 / count; // psi: unproved division-by-zero
}

int left_out(int n) {
    warn(NULL);
    if (n == 0)
        err(1, NULL);
    return 1 / n; // psi: proved division-by-zero
}
