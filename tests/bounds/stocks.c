// Stocks that callees move from one place to another.
#include <stdio.h>
#include <unistd.h>

int coin(void);

struct stream { unsigned waiting; };
struct coder { struct stream *stream; unsigned ready, run; unsigned short table[8]; };

static unsigned take(struct stream *from, unsigned room) {
    if (coin())
        return 0;
    unsigned count = from->waiting < room ? from->waiting : room;
    from->waiting -= count;
    return count;
}

void fill(struct coder *s) {
    for (int i = 0; i < 8; i++) // ends: 8; at most 8
        s->table[i] = 0;
    for (int i = 0; i < 8; i++) // ends: 8; at most 8
        s->table[i] += coin();
    do // open: none
        s->ready += take(s->stream, 16);
    while (coin());
}

void encode(struct coder *s) {
    for (;;) { // open: s->ready + s->stream->waiting + 1; assuming distinct pointers, no overflow
        if (s->ready < 4) {
            fill(s);
            if (s->ready == 0)
                break;
        }
        s->run = coin();
        if (s->run >= 3) {
            s->ready -= s->run;
            do // open: s->ready + s->stream->waiting + 1; assuming distinct pointers, no overflow
                coin();
            while (--s->run != 0);
        } else {
            s->ready--;
        }
    }
}

void encode_that_may_stall(struct coder *s) {
    for (;;) { // open: none
        if (s->ready < 4) {
            fill(s);
            if (s->ready == 0)
                break;
        }
        s->ready -= s->run;
    }
}

void encode_another_stream(struct coder *s, struct stream *(*open_next)(void)) {
    for (;;) { // open: none
        if (s->ready < 4) {
            s->stream = open_next();
            fill(s);
            if (s->ready == 0)
                break;
        }
        s->ready--;
    }
}

void buffered(struct coder *s, char *block) {
    for (;;) { // open: s->ready + input + 1; assuming distinct pointers, finite input, no overflow
        if (s->ready == 0) {
            long count = read(0, block, 64);
            if (count <= 0)
                break;
            s->ready = count;
        }
        s->ready--;
    }
}

void decode(unsigned have, unsigned (*more)(const char **)) {
    const char *next = 0;
    unsigned bits = 0;
    while (coin()) { // open: 8 * have + 8 * input + 1; assuming finite input, no overflow
        while (bits < 5) { // ends: 24 * have + 24 * input + 3; at most 1; assuming finite input, no overflow
            if (have == 0 && (have = more(&next)) == 0)
                return;
            have--;
            bits += 8;
            putchar(*next++);
        }
        bits -= 5;
    }
}

struct counts { unsigned of[4]; };

void count_down(struct counts *c) {
    for (int i = 0; i < 3; i++) // ends: 3; at most 3
        coin();
    c->of[0]--;
}

void top_up(struct counts *c) {
    for (unsigned *p = c->of; p < c->of + 4; p++) // ends: 4; at most 4
        *p = 5;
}

void refilled_by_a_walk(struct counts *c) {
    c->of[0] = 3;
    while (c->of[0] != 0) { // open: none
        count_down(c);
        top_up(c);
    }
}

void reads_again(char *buffer) {
    for (unsigned left = 0;; left--) // open: none
        if (left == 0) {
            lseek(0, 0, SEEK_SET);
            long count = read(0, buffer, 64);
            if (count <= 0)
                break;
            left = count;
        }
}
