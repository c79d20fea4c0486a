// Strings, lists, input, and counters in memory.
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

struct node { struct node *next, *previous; int key; };
struct queue { int size; };
void lends(struct queue *q, void use(void *)) { use(&q->size); }
void unseen(void *);

void scans(const char *s) {
    while (*s) // ends: strlen(s); assuming terminated string
        s++;
}

void copies(char *to, const char *from) {
    while (*from) // ends: strlen(from); assuming distinct pointers, terminated string
        *to++ = *from++;
}

void skips_escapes(const char *s) {
    for (; *s; s++) // ends: strlen(s); assuming terminated string
        if (s[0] == '\\' && s[1] == 'n')
            s++;
}

void may_jump_the_end(const char *s) {
    while (*s) // ends: none
        s += 2;
}

void measures_each_time(const char *s) { // costs O(n^2)
    for (size_t i = 0; i < strlen(s); i++) // ends: strlen(s); assuming terminated string
        ;
}

void walks(const struct node *list) {
    for (; list; list = list->next) // open: length(list); assuming acyclic list
        ;
}

void compares_pairs(const struct node *list) { // costs O(n^2)
    for (const struct node *a = list; a; a = a->next) // open: length(list); assuming acyclic list
        for (const struct node *b = a->next; b; b = b->next) // open: length(list) * length(list); assuming acyclic list
            ;
}

void finds_the_last_link(struct node **link) {
    while (*link) // open: length(*link) + 2; assuming acyclic list
        link = &(*link)->next;
}

void wanders(const struct node *list) {
    while (list) // open: none
        list = list->key ? list->next : list->previous;
}

void stays_at_null(const struct node *list, int key) {
    while (!list || list->key != key) // open: none
        list = list ? list->next : NULL;
}

struct node *reverses(struct node *list) {
    struct node *done = NULL;
    while (list) { // open: length(list); assuming acyclic list
        struct node *next = list->next;
        list->next = done;
        done = list;
        list = next;
    }
    return done;
}

void hands_each_over(struct node *list) {
    for (; list; list = list->next) // open: none
        unseen(list);
}

int counts(const struct node *list) { return list ? 1 + counts(list->next) : 0; } // costs O(n)

void reads(FILE *file, char *line) {
    while (getc(file) != EOF) // open: input + 1; assuming finite input
        ;
    while (fgets(line, 80, file)) // open: input + 1; assuming finite input
        ;
    while (getc(file) != 'x') // open: none
        ;
}

void fills(int *items, const int *from, const int *size) {
    for (int i = 0; i < *size; i++) // ends: max(*size, 0); assuming distinct pointers
        items[i] = from[i];
}

void shares(struct queue *a, struct queue *b) {
    while (a->size > 0) { // open: max(a->size, 0); assuming distinct pointers
        a->size--;
        b->size = 1;
    }
}

void drains(struct queue *q, char *out) {
    while (q->size > 0) { // open: max(q->size, 0); assuming distinct pointers, no overflow
        *out++ = 'x';
        q->size--;
    }
}

void may_grow(struct queue *q) {
    for (int i = 0; i < q->size; i++) // open: none
        unseen(q);
}

void comes_back(jmp_buf place) {
    setjmp(place);
    for (int i = 0; i < 5; i++) // ends: none; at most 5
        unseen(place);
}

void splits_a_path(const char *path) {
    while (*path == '/') { // ends: strlen(path); assuming terminated string
        path++;
        while (*path && *path != '/') // ends: strlen(path); assuming terminated string
            path++;
    }
}

void steps_over_the_end_between_parts(const char *path) {
    while (*path) { // ends: none
        while (*path && *path != '/') // ends: none; assuming terminated string
            path++;
        path++;
    }
}

void unescapes_in_place(char *s) {
    for (char *to = s; *s; s++) // ends: strlen(s); assuming terminated string
        if (s[0] == '\\' && s[1] == 'n')
            to[1] = '\n', s++;
        else
            to++;
}

void overwrites_the_end(char *s) {
    for (; *s; s++) // ends: none
        s[1] = 'x';
}

void scans_from(const char *s, size_t start) {
    for (size_t i = start; s[i] == ' '; i++) // ends: strlen(s + start); assuming terminated string
        ;
}

void reads_a_line_in_blocks(FILE *file, char *block) {
    int c = 0;
    do // open: input + 1; assuming finite input
        for (int i = 0; i < 64 && (c = getc(file)) != EOF; i++) // ends: 64 * input + 64; at most 64; assuming finite input
            block[i] = c;
    while (c != EOF);
}

void may_read_no_block(FILE *file, int size) {
    int c = 0;
    do // open: none
        for (int i = 0; i < size && (c = getc(file)) != EOF; i++) // ends: input; assuming finite input
            ;
    while (c != EOF);
}

void counts_to_what_a_callee_left(struct queue *q) {
    unseen(q);
    for (int i = 0; i < q->size; i++) // ends: max(q->size@172, 0)
        ;
}

// `b->size` would name the base's own member.
struct base { unsigned size; };
struct derived { struct base base; unsigned size; };

void counts_the_derived_member(struct base *b) {
    while (((struct derived *)b)->size != 0) // ends: none
        ((struct derived *)b)->size--;
}

void append_to(char *);

void between_two_lengths(char *s) {
    size_t before = strlen(s);
    append_to(s);
    size_t after = strlen(s);
    for (size_t i = before; i < after; i++) // ends: max(after@190 - strlen(s), 0); assuming terminated string
        ;
}

void walks_a_copy(char *s, const char *t) {
    strcpy(s, t);
    for (char *p = s; *p; p++) // ends: strlen(s@197); assuming terminated string
        ;
}

void grows_a_string(char *s, int n) {
    for (int i = 0; i < n; i++) { // ends: max(n, 0)
        char *p = s;
        while (*p) // ends: none; assuming terminated string
            p++;
        p[0] = 'a';
        p[1] = 0;
    }
}

void grows_a_list(struct node *list, struct node *spare, int n) {
    for (int i = 0; i < n; i++) { // open: max(n, 0)
        struct node *last = list;
        while (last->next) // open: none; assuming acyclic list
            last = last->next;
        last->next = &spare[i];
    }
}

int quota;
static int the_quota(void) { return quota; }

void hides_a_global(int quota) {
    int most = the_quota();
    for (int i = 0; i < most; i++) // ends: max(most@224, 0)
        ;
}

#include <setjmp.h>
static jmp_buf again;

static void retry(int fails) {
    setjmp(again);
    if (fails)
        longjmp(again, 1);
}

void calls_what_may_jump_back(int fails) {
    for (int i = 0; i < 3; i++) // open: 3; at most 3
        retry(fails);
}

void shifts_its_own_end(int *array, int n) {
    for (int k = 0; k < n; k++) { // ends: max(n, 0)
        int last = 1, next, i = 0;
        do { // ends: none; assuming terminated string
            next = array[i];
            array[i++] = last;
            last = next;
        } while (next);
    }
}

void splices_ahead(struct node *a, struct node *b, int wanted) {
    while (a && b) // open: none
        if (wanted++ & 1) {
            struct node *rest = b->next;
            b->next = a->next;
            a->next = b;
            b = rest;
        } else {
            a = a->next;
        }
}

void appends_through_a_link(struct node *list, struct node *spare, int n) {
    for (int i = 0; i < n; i++) { // open: max(n, 0)
        struct node **tail = &list->next;
        for (struct node *p = list; p; p = p->next) // open: none; assuming acyclic list
            tail = &p->next;
        *tail = &spare[i];
    }
}
