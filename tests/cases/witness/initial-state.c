// Unseen code could write these globals, but no witness may rest on that.
void unseen(void);
int next = 1;
static int marked = -1;
static int table[4];

void mark(void) { marked = 2; }

int main(int argc, char **argv) {
  unseen();
  if (argc == 2 && next <= 4)
    return table[next]; // psi: unproved out-of-bounds
  if (argc == 3 && marked != -1 && marked <= 4)
    return table[marked]; // psi: not-failed out-of-bounds
  if (next == 1)
    return table[argc]; // psi: failed out-of-bounds
  return 0;
}
