// A member is read, or a payload cast, only under the condition that the settings give.
#include "unions.h"

#include <string.h>

int by_its_tag(const struct item *item) {
    if (item->kind == COUNT)
        return item->count; // psi: proved union-tag
    if (item->kind == EMPTY)
        return (int)strlen(item->name); // psi: failed union-tag
    return item->name[0]; // psi: unproved union-tag
}

int tag_was_changed(struct item *item) {
    if (item->kind != COUNT)
        return 0;
    item->kind = EMPTY;
    return item->count; // psi: failed union-tag
}

static int count_of(const struct item *item) {
    return item->count; // psi: proved union-tag
}

int built_here(void) {
    struct item item = {.kind = COUNT, .count = 1};
    return item.count ^ count_of(&item); // psi: proved union-tag
}

const struct reply *as_reply(struct message *message) {
    if (message->head.flags & 0x80)
        return (const struct reply *)message->body; // psi: proved union-tag
    return message->body; // psi: failed union-tag
}
