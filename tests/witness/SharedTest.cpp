#include "checker/witness/Shared.h"

#include <gtest/gtest.h>

#include <random>
#include <vector>

namespace psi::witness {
namespace {

struct Twins {
  SharedVector<int> shared;
  std::vector<int> plain;
};

TEST(SharedVector, CopiesOfAnyLengthChangeApart) {
  std::mt19937 random(1);
  std::vector<Twins> copies(4);
  for (int step = 1; step <= 3000; ++step) {
    Twins &one = copies[random() % copies.size()];
    switch (random() % 4) {
    case 0: one = Twins(copies[random() % copies.size()]); break;
    case 1:
      one.plain.resize(one.plain.size() + random() % 100);
      one.shared.grow(one.plain.size());
      break;
    case 2:
      ASSERT_EQ(one.shared.append(step), one.plain.size());
      one.plain.push_back(step);
      break;
    default:
      if (!one.plain.empty()) {
        const size_t index = random() % one.plain.size();
        one.shared.edit(index) = one.plain[index] = step;
      }
    }
  }
  for (const Twins &one : copies) {
    ASSERT_GT(one.plain.size(), 5000U); // several books
    ASSERT_EQ(one.shared.size(), one.plain.size());
    for (size_t index = 0; index < one.plain.size(); ++index)
      ASSERT_EQ(one.shared[index], one.plain[index]) << index;
  }
}

} // namespace
} // namespace psi::witness
