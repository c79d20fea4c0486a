// A local of a loop's body is a new object in each turn.
static int *kept;
static void keep(int *local) { kept = local; }

int from_last_turn(void) {
  int sum = 0;
  for (int i = 0; i < 3; i++) {
    int local = i;
    if (i > 0)
      sum = *kept; // psi: not-proved use-after-free
    keep(&local);
  }
  return sum;
}

static int *same(int *local) { return local; }

int from_this_turn(void) {
  int sum = 0;
  for (int i = 0; i < 3; i++) {
    int local = i;
    sum = *same(&local); // psi: proved use-after-free
  }
  return sum;
}
