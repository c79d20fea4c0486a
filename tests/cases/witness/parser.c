// A recursive parser and its evaluator.
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum kind { NUMBER, NAME, BINARY };
struct expression { enum kind kind; int value; char name[8]; char op; struct expression *left, *right; };
static const char *cursor;

static struct expression *make(enum kind kind) {
    struct expression *e = malloc(sizeof *e); // psi: failed memory-leak
    if (!e)
        exit(1);
    e->kind = kind;
    e->left = e->right = NULL;
    return e;
}

static struct expression *sum(void);

static struct expression *atom(void) {
    while (*cursor == ' ')
        cursor++;
    if (*cursor == '(') {
        cursor++;
        struct expression *e = sum();
        if (*cursor != ')')
            return NULL;
        cursor++;
        return e;
    }
    if (isalpha((unsigned char)*cursor)) {
        struct expression *e = make(NAME);
        int n = 0;
        while (isalnum((unsigned char)*cursor))
            e->name[n++] = *cursor++; // psi: failed out-of-bounds
        return e;
    }
    if (!isdigit((unsigned char)*cursor))
        return NULL;
    struct expression *e = make(NUMBER);
    e->value = *cursor++ - '0';
    return e;
}

static struct expression *sum(void) {
    struct expression *e = atom();
    while (e && (*cursor == '+' || *cursor == '/')) {
        struct expression *b = make(BINARY);
        b->op = *cursor++;
        b->left = e;
        b->right = atom();
        e = b;
    }
    return e;
}

static int evaluate(const struct expression *e) {
    if (e->kind != BINARY) // psi: failed null-dereference
        return e->value; // psi: failed uninitialized-read
    int a = evaluate(e->left), b = evaluate(e->right);
    return e->op == '+' ? a + b : a / b; // psi: not-proved division-by-zero
}

static void release(struct expression *e) {
    if (e) {
        release(e->left);
        release(e->right);
        free(e);
    }
}

int main(void) {
    char line[256];
    while (fgets(line, sizeof line, stdin)) {
        cursor = line;
        struct expression *e = sum();
        if (e)
            printf("%d\n", evaluate(e));
        release(e);
    }
    return 0;
}
