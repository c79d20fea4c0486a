// Lists that callees touch, that lose nodes, that are merged, or whose links are indices.
#include <stddef.h>

struct node { struct node *next, *child; int key; };
struct slot { int key, distance; };
int coin(void);

static void strips(struct node *node, int depth) {
    if (depth > 0)
        strips(node, depth - 1);
    else if (node->child)
        node->child->next = NULL;
}

static void knots(struct node *node, int depth) {
    if (depth > 0)
        knots(node, depth - 1);
    else
        node->next = node;
}

static void knots_the_next(struct node *node, int depth) {
    if (depth > 0)
        knots_the_next(node, depth - 1);
    else if (node->next)
        node->next->next = node->next;
}

void callee_relinks_another_list(struct node *list, int depth) {
    for (; list; list = list->next) // open: length(list); assuming acyclic list, distinct pointers
        strips(list, depth);
}

void callee_relinks_this_list(struct node *list, int depth) {
    for (; list; list = list->next) // open: none
        knots(list, depth);
}

void callee_relinks_what_is_behind(struct node *list, int depth) {
    for (struct node *next; list; list = next) { // open: length(list); assuming acyclic list, distinct pointers
        next = list->next;
        knots(list, depth);
    }
}

void callee_relinks_what_is_ahead(struct node *list, int depth) {
    for (struct node *next; list; list = next) { // open: none
        next = list->next;
        knots_the_next(list, depth);
    }
}

void merges(const struct node *a, const struct node *b) {
    while (a && b) // open: length(a) + length(b) + 1; assuming acyclic list
        if (a->key < b->key)
            a = a->next;
        else
            b = b->next;
}

void stalls_on_equal_keys(const struct node *a, const struct node *b) {
    while (a && b) // open: none
        if (a->key < b->key)
            a = a->next;
        else if (a->key > b->key)
            b = b->next;
}

void filters(struct node *list, int depth) {
    struct node *node, **link = &list;
    while ((node = *link)) // open: length(list); assuming acyclic list, distinct pointers
        if (coin()) {
            *link = node->next;
            knots(node, depth);
        } else {
            link = &node->next;
        }
}

void forgets_to_unlink(struct node *list, int depth) {
    struct node *node, **link = &list;
    while ((node = *link)) // open: none
        if (coin())
            strips(node, depth);
        else
            link = &node->next;
}

void follows_indices(const int *next, int first) {
    for (int i = first; i != -1; i = next[i]) // open: length(first) + 1; assuming acyclic list
        ;
}

void rewrites_indices(int *next, int first) {
    for (int i = first; i != -1; i = next[i]) // open: none
        next[0] = first;
}

void follows_distances(const struct slot *slot, int key) {
    while (slot->key != key && slot->distance != 0) // open: length(slot) + 1; assuming acyclic list
        slot += slot->distance;
}

void ignores_the_last_distance(const struct slot *slot, int key) {
    while (slot->key != key) // open: none
        slot += slot->distance;
}
