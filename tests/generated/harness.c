// Runs each scenario of a generated program on every input and every outcome of its library calls, and prints
// which checks some execution violates first. It is compiled in front of the program, under the sanitizers.
#include <alloca.h>
#include <limits.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_SITES = 4096, MAX_CHOICES = 64, MAX_TRACKED = 64, MAX_EXECUTIONS = 1 << 20 };

// What an int holds until the program writes it. No generated program computes this value.
enum { UNWRITTEN = 0x7b7b7b7b };

// Globals go here, so that each execution starts with them as initialised.
#define STATE __attribute__((section("state")))
extern char __start_state[], __stop_state[];
STATE __attribute__((used)) static char state_is_never_empty = 1;

extern void (*const scenarios[])(void);

static struct Site {
  bool reached, violated;
  bool doubtful;  // a leak in an execution that a fault cut short: either verdict can be defended
  bool confirmed; // a sanitizer objected too
  long long least, greatest;
  char relation; // of an assertion's value to its limit: '<', '>', '=' or '!'; none while values are learnt
  long long limit;
} sites[MAX_SITES];

static jmp_buf execution_end;
static int line_left_to_sanitizers; // set only in a child process

static void give_up(const char *why) {
  fprintf(stderr, "harness: %s\n", why);
  _exit(3);
}

// Choices: the executions are the leaves of a tree, walked depth first.

static struct {
  int taken, options;
} choices[MAX_CHOICES];
static int choices_made, choices_fixed;

static int choose(int options) {
  if (choices_made == MAX_CHOICES)
    give_up("too many choices in one execution");
  if (choices_made >= choices_fixed) {
    choices[choices_made].taken = 0;
    choices[choices_made].options = options;
  }
  return choices[choices_made++].taken;
}

static bool next_execution(void) {
  choices_fixed = choices_made;
  choices_made = 0;
  while (choices_fixed > 0 && ++choices[choices_fixed - 1].taken == choices[choices_fixed - 1].options)
    choices_fixed--;
  return choices_fixed > 0;
}

// Blocks and streams. AddressSanitizer's quarantine keeps addresses unique within an execution.

static struct Block {
  char *start;
  size_t size;
  int site;
  bool live, reachable;
} blocks[MAX_TRACKED];
static int block_count;

static struct {
  const void *start;
  size_t size;
} roots[MAX_TRACKED];
static int root_count;

#define ROOT(local) (roots[root_count].start = &(local), roots[root_count++].size = sizeof(local))

static struct Block *block_at(const void *pointer) {
  for (int i = 0; i < block_count; i++)
    if ((uintptr_t)pointer - (uintptr_t)blocks[i].start < blocks[i].size)
      return &blocks[i];
  return NULL;
}

static void *allocate(int site, size_t size, int fill) {
  if (block_count == MAX_TRACKED)
    give_up("too many blocks");
  blocks[block_count] = (struct Block){memset(malloc(size), fill, size), size, site, true};
  sites[site].reached = true;
  return blocks[block_count++].start;
}

static void *try_allocate(int site, size_t size, int fill) {
  return choose(2) ? NULL : allocate(site, size, fill);
}

static void release(void *pointer) {
  if (block_at(pointer))
    block_at(pointer)->live = false;
  free(pointer);
}

static void *try_reallocate(int site, void *old, size_t size) {
  char *moved = try_allocate(site, size, UNWRITTEN & 0xff);
  if (moved && old) {
    memcpy(moved, old, block_at(old)->size < size ? block_at(old)->size : size);
    release(old);
  }
  return moved;
}

static bool not_released(const void *pointer) { return !block_at(pointer) || block_at(pointer)->live; }

static bool starts_a_block(const void *pointer) {
  return !pointer || (block_at(pointer) && block_at(pointer)->start == pointer);
}

static void mark_from(const char *start, size_t size) {
  for (size_t at = -(uintptr_t)start % sizeof(void *); at + sizeof(void *) <= size; at += sizeof(void *)) {
    struct Block *block = block_at(*(void *const *)(start + at));
    if (block && block->live && !block->reachable) {
      block->reachable = true;
      mark_from(block->start, block->size);
    }
  }
}

static void find_leaks(bool returned) {
  if (block_count == 0)
    return;
  mark_from(__start_state, __stop_state - __start_state);
  for (int i = 0; !returned && i < root_count; i++)
    mark_from(roots[i].start, roots[i].size);
  for (int i = 0; i < block_count; i++)
    if (blocks[i].live && !blocks[i].reachable)
      *(returned ? &sites[blocks[i].site].violated : &sites[blocks[i].site].doubtful) = true;
}

// Locks.

static struct Lock {
  const void *mutex;
  int site;
  bool held;
} locks[MAX_TRACKED];
static int lock_count;

static struct Lock *lock_at(const void *mutex) {
  for (int i = 0; i < lock_count; i++)
    if (locks[i].mutex == mutex)
      return &locks[i];
  locks[lock_count] = (struct Lock){mutex};
  return &locks[lock_count++];
}

static int acquire(int site, const void *mutex) {
  *lock_at(mutex) = (struct Lock){mutex, site, true};
  sites[site].reached = true;
  return 0;
}

static int try_acquire(int site, const void *mutex) {
  return lock_at(mutex)->held || choose(2) ? 1 : acquire(site, mutex);
}

// Buffers. A view is the extent that a pointer may use, which for a member array is less than its object.

typedef struct {
  uintptr_t start, size;
} View;

#define VIEW(first, count) ((View){(uintptr_t)(first), (count) * sizeof *(first)})
#define HOLDS(view, pointer, index)                                                                          \
  fits(view, (uintptr_t)(pointer) + (index) * sizeof *(pointer), sizeof *(pointer))

static bool fits(View view, uintptr_t start, size_t size) {
  return start - view.start <= view.size && size <= view.size - (start - view.start);
}

static bool ends_within(View view, const char *text) {
  return fits(view, (uintptr_t)text, 1) && memchr(text, 0, view.start + view.size - (uintptr_t)text);
}

// Judging.

_Noreturn static void end_execution(void) {
  if (line_left_to_sanitizers)
    _exit(0);
  find_leaks(false);
  _longjmp(execution_end, 1);
}

// On a site's first violation a child process goes on into the operation, to see what the sanitizers say.
static void judge(int index, bool holds, int line) {
  struct Site *site = &sites[index];
  if (line_left_to_sanitizers) {
    if (line != line_left_to_sanitizers)
      _exit(0);
    return;
  }
  site->reached = true;
  if (holds)
    return;
  if (!site->violated && line != 0) {
    int status = 0;
    if (fork() == 0) {
      line_left_to_sanitizers = line;
      close(STDERR_FILENO);
      alarm(10);
      return;
    }
    wait(&status);
    site->confirmed = WIFEXITED(status) && WEXITSTATUS(status) != 0;
  }
  site->violated = true;
  end_execution();
}

#define JUDGE(site, holds) judge(site, holds, __LINE__)
#define JUDGE_ALONE(site, holds) judge(site, holds, 0)

static void probe(int index, long long value) {
  struct Site *site = &sites[index];
  if (!site->reached || value < site->least)
    site->least = value;
  if (!site->reached || value > site->greatest)
    site->greatest = value;
  JUDGE_ALONE(index, site->relation == '<'   ? value <= site->limit
                     : site->relation == '>' ? value >= site->limit
                     : site->relation == '=' ? value == site->limit
                                             : site->relation != '!' || value != site->limit);
}

static void execute(void (*scenario)(void)) {
  block_count = root_count = lock_count = 0;
  if (!_setjmp(execution_end)) {
    scenario();
    if (line_left_to_sanitizers)
      _exit(0);
    find_leaks(true);
    for (int i = 0; i < lock_count; i++)
      sites[locks[i].site].violated |= locks[i].held;
  }
  for (int i = 0; i < block_count; i++)
    if (blocks[i].live)
      free(blocks[i].start);
}

int main(void) {
  int index = 0;
  char relation = 0;
  long long limit = 0;
  while (scanf("%d %c %lld", &index, &relation, &limit) == 3) {
    sites[index].relation = relation;
    sites[index].limit = limit;
  }
  size_t state_size = __stop_state - __start_state;
  char *initial_state = memcpy(malloc(state_size), __start_state, state_size);
  for (int i = 0; scenarios[i]; i++) {
    int executions = 0;
    do {
      if (++executions > MAX_EXECUTIONS)
        give_up("too many executions");
      memcpy(__start_state, initial_state, state_size);
      execute(scenarios[i]);
    } while (next_execution());
  }
  for (int i = 0; i < MAX_SITES; i++)
    if (sites[i].reached)
      printf("%d %d %d %d %lld %lld\n", i, sites[i].violated, sites[i].doubtful, sites[i].confirmed,
             sites[i].least, sites[i].greatest);
  return 0;
}
