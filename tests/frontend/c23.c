// What C23 adds. Its assertions are checked although NDEBUG is defined.
#define NDEBUG
#include <assert.h>
#include <stdckdint.h>

constexpr int Limit = 0b1'01;
enum small : unsigned char { Last = 255 };
static const int source[] = {1,
#embed __FILE__ limit(3)
};

int main() {
  int *nothing = nullptr, zeros[Limit] = {}, sized[zeros[0] + 2] = {}, sum;
  auto yes = true;
  typeof_unqual(Limit) copy = Limit;
  const unsigned char start[] = {
#embed __FILE__ limit(4)
  };
  enum small last = Last;
  assert(nothing == nullptr && !zeros[4] && !sized[1] && yes && copy == 5 && ++last == 0);
  assert(source[0] == 1 && source[2] == '/' && source[3] == ' ' && start[3] == 'W');
  assert(!ckd_add(&sum, copy, 2) && sum == 7 && 3wb + 1 == 4);
  switch (copy) {
  case Limit: [[fallthrough]];
  default:
  }
}
