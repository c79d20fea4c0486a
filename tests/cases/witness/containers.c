// Faults in containers that a function builds and uses.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *must(void *p) {
    if (!p)
        abort();
    return p;
}

struct vector { int *items; size_t count, capacity; };

static void push(struct vector *v, int item) {
    if (v->count > v->capacity) {
        v->capacity *= 2;
        v->items = must(realloc(v->items, v->capacity * sizeof *v->items));
    }
    v->items[v->count++] = item; // psi: failed out-of-bounds
}

void grows_too_late(void) {
    struct vector v = {must(malloc(16 * sizeof(int))), 0, 16};
    int item;
    while (scanf("%d", &item) == 1)
        push(&v, item);
    free(v.items);
}

static void append(struct vector *v, int item) {
    if (v->count == v->capacity) {
        v->capacity = v->capacity ? 2 * v->capacity : 4;
        v->items = must(realloc(v->items, v->capacity * sizeof *v->items));
    }
    v->items[v->count++] = item; // psi: not-failed out-of-bounds
}

int pointer_outlives_growth(void) {
    struct vector v = {0};
    append(&v, 1);
    int *first = v.items;
    for (int i = 0; i < 100; i++)
        append(&v, i);
    int result = *first; // psi: failed use-after-free
    free(v.items);
    return result;
}

struct node { int key; struct node *next; };

static struct node *prepend(struct node *list, int key) {
    struct node *n = must(malloc(sizeof *n));
    *n = (struct node){key, list};
    return n;
}

static struct node *find(struct node *list, int key) {
    while (list && list->key != key)
        list = list->next;
    return list;
}

static void destroy(struct node *list) {
    while (list) {
        struct node *next = list->next;
        free(list);
        list = next;
    }
}

int key_may_be_absent(void) {
    struct node *list = NULL;
    for (int i = 0; i < 5; i++)
        list = prepend(list, i);
    int key = find(list, getchar())->key; // psi: failed null-dereference
    destroy(list);
    return key;
}

void unlinks_without_freeing(void) {
    struct node *list = NULL;
    for (int c; (c = getchar()) != EOF;) {
        if (c == '-' && list) {
            list = list->next;
        } else {
            struct node *n = must(malloc(sizeof *n)); // psi: failed memory-leak
            n->next = list;
            list = n;
        }
    }
    destroy(list);
}

struct tree { int key; struct tree *left, *right; };

static struct tree *insert(struct tree *t, int key) {
    if (!t) {
        t = must(calloc(1, sizeof *t)); // psi: failed memory-leak
        t->key = key;
    } else if (key < t->key) {
        t->left = insert(t->left, key);
    } else {
        t->right = insert(t->right, key);
    }
    return t;
}

static void fell(struct tree *t) {
    if (t) {
        fell(t->left);
        free(t);
    }
}

void forgets_the_right_side(void) {
    struct tree *t = NULL;
    for (int key; scanf("%d", &key) == 1;)
        t = insert(t, key);
    fell(t);
}

struct ring { char cells[64]; unsigned head; };

static void put(struct ring *r, char c) {
    r->cells[r->head++] = c; // psi: failed out-of-bounds
    if (r->head > sizeof r->cells)
        r->head = 0;
}

void wraps_too_late(void) {
    struct ring r = {.head = 0};
    for (int c; (c = getchar()) != EOF;)
        put(&r, (char)c);
}

static int hash(const char *text) {
    int h = 0;
    while (*text)
        h = (h * 31 + *text++) % 101;
    return h;
}

void hash_may_be_negative(void) {
    static int buckets[101];
    char word[32];
    if (scanf("%31s", word) == 1)
        buckets[hash(word)] = 1; // psi: failed out-of-bounds
}

struct counted { int references; char name[8]; };

static void unref(struct counted *c) {
    if (--c->references == 0) // psi: failed use-after-free
        free(c);
}

void one_unref_too_many(void) {
    struct counted *c = must(malloc(sizeof *c));
    c->references = 1;
    if (getchar() == 'q')
        unref(c);
    unref(c);
}

int rows_and_columns(void) {
    int rows, columns;
    if (scanf("%d %d", &rows, &columns) != 2 || rows < 1 || rows > 100 || columns < 1 || columns > 100)
        return 1;
    int *m = must(malloc(rows * columns * sizeof *m));
    for (int r = 0; r < rows; r++)
        for (int c = 0; c < columns; c++)
            m[r * rows + c] = 0; // psi: failed out-of-bounds
    free(m);
    return 0;
}

void sorts_past_the_end(void) {
    int a[20];
    for (int i = 0; i < 20; i++)
        a[i] = rand();
    for (int i = 0; i < 20; i++)
        for (int j = 0; j < 20 - i; j++)
            if (a[j] > a[j + 1]) { // psi: failed out-of-bounds
                int t = a[j];
                a[j] = a[j + 1];
                a[j + 1] = t;
            }
}

int search_starts_past_the_end(void) {
    static const int sorted[8] = {1, 3, 5, 7, 9, 11, 13, 15};
    int key = getchar(), low = 0, high = 8;
    while (low <= high) {
        int middle = (low + high) / 2;
        if (sorted[middle] == key) // psi: failed out-of-bounds
            return middle;
        if (sorted[middle] < key)
            low = middle + 1;
        else
            high = middle - 1;
    }
    return -1;
}

int machine(void) {
    int stack[32], top = 0;
    for (int c; (c = getchar()) != EOF;)
        switch (c) {
        case '0' ... '9': stack[top++] = c - '0'; break; // psi: failed out-of-bounds
        case '/':
            if (top < 2)
                return 1;
            top--;
            stack[top - 1] /= stack[top]; // psi: failed division-by-zero
            break;
        case 'p': printf("%d\n", stack[--top]); break; // psi: failed out-of-bounds
        }
    return 0;
}

static int factorial(int n) { return n < 2 ? 1 : n * factorial(n - 1); } // psi: failed signed-overflow

int factorial_of_input(void) {
    int n;
    return scanf("%d", &n) == 1 && n <= 20 ? factorial(n) : 0;
}

int fibonacci(void) {
    int a = 0, b = 1;
    for (int i = 0; i < 50; i++) {
        int c = a + b; // psi: failed signed-overflow
        a = b;
        b = c;
    }
    return a;
}

int average(void) {
    int sum = 0, count = 0, x;
    while (scanf("%d", &x) == 1) {
        sum += x; // psi: failed signed-overflow
        count++;
    }
    return sum / count; // psi: failed division-by-zero
}

void sieve(void) {
    static char composite[10000];
    for (int i = 2; i < 10000; i++)
        if (!composite[i])
            for (int j = 2 * i; j <= 10000; j += i)
                composite[j] = 1; // psi: failed out-of-bounds
}

void grid(void) {
    static int cells[200][300];
    for (int r = 0; r <= 200; r++)
        for (int c = 0; c < 300; c++)
            cells[r][c] = r + c; // psi: failed out-of-bounds
}

void big_grid(void) {
    static unsigned char pixels[1080 * 1920];
    for (int y = 0; y <= 1080; y++)
        for (int x = 0; x < 1920; x++)
            pixels[y * 1920 + x] = 0; // psi: failed out-of-bounds
}

void size_wraps(void) {
    uint32_t count;
    if (fread(&count, sizeof count, 1, stdin) != 1)
        return;
    uint32_t bytes = count * 4u;
    uint32_t *cells = must(malloc(bytes));
    for (uint32_t i = 0; i < count; i++)
        cells[i] = 0; // psi: failed out-of-bounds
    free(cells);
}

int sums_then_divides(void) {
    int a[1000], sum = 0;
    for (int i = 0; i < 1000; i++)
        a[i] = i;
    for (int i = 0; i < 1000; i++)
        sum += a[i];
    return 1 / (sum - 499500); // psi: failed division-by-zero
}

int reads_all_then_one_more(void) {
    int a[500], best = 0;
    for (int i = 0; i < 500; i++)
        if (scanf("%d", &a[i]) != 1)
            return 0;
    for (int i = 0; i <= 500; i++)
        if (a[i] > best) // psi: failed out-of-bounds
            best = a[i];
    return best;
}

static void walk(int *cells, int depth) {
    cells[depth] = depth; // psi: failed out-of-bounds
    if (depth < 1000)
        walk(cells, depth + 1);
}

void recurses_deeply(void) {
    int cells[1000];
    walk(cells, 0);
}

void rows_leak_on_failure(void) {
    int **rows = malloc(4 * sizeof *rows);
    if (!rows)
        return;
    for (int i = 0; i < 4; i++)
        if (!(rows[i] = malloc(16))) { // psi: failed memory-leak
            free(rows);
            return;
        }
    for (int i = 0; i < 4; i++)
        free(rows[i]);
    free(rows);
}
