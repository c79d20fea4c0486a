// A pointer that was moved by bytes may reach any member of its own type, and no other.
// psi-args: --checks=assert
#include <assert.h>
#include <stddef.h>

struct state { long id; int count; short flags; };

static short *short_at(void *base, size_t offset) { return (short *)((char *)base + offset); }
static void set_short(void *base, size_t offset) { *short_at(base, offset) = 2; }

void directly(struct state *s, size_t offset) {
    s->count = s->flags = 1;
    *short_at(s, offset) = 2;
    assert(s->flags == 1); // psi: not-proved assert
}

void through_another_pointer(struct state *s, struct state *t, size_t offset) {
    s->count = s->flags = 1;
    set_short(t, offset);
    assert(s->count == 1); // psi: proved assert
    assert(s->flags == 1); // psi: not-proved assert
}
