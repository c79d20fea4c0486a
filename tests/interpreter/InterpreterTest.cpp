#include "checker/frontend/Frontend.h"
#include "checker/interpreter/Arithmetic.h"
#include "checker/interpreter/Machine.h"
#include "checker/ir/Builder.h"

#include <gtest/gtest.h>

#include <random>

namespace psi::interpreter {
namespace {

using ir::Op;
using ir::Type;

constexpr Type Int = Type::integer(32, true);
constexpr Type Char = Type::integer(8, false);

ir::FunctionId functionNamed(const ir::Module &module, llvm::StringRef name) {
  for (ir::FunctionId id = 0; id < module.functions.size(); ++id)
    if (module.nameOf(module.functions[id]) == name)
      return id;
  return ir::NoId;
}

ir::Module lower(const std::string &source, const std::string &target = "x86_64-linux-gnu") {
  frontend::Result result = frontend::lowerText(source, {"--target=" + target});
  EXPECT_EQ(result.error, "");
  return std::move(result.module.value());
}

/// What `test` returns.
int64_t resultOf(const std::string &source, const std::string &target = "x86_64-linux-gnu") {
  const ir::Module module = lower(source, target);
  Environment quiet;
  Machine machine(module, functionNamed(module, "test"), quiet);
  machine.start();
  EXPECT_EQ(machine.run(1'000'000), Status::Returned) << machine.problem().str();
  return static_cast<int64_t>(machine.result().bits);
}

TEST(Machine, RunsLoopsAndRecursion) {
  EXPECT_EQ(
      resultOf(
          "int fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }"
          "int test(void) { int a = 1, b = 2; for (int i = 0; i < 3; i++) { int t = a; a = b; b = t; }"
          "  switch (a) { case 0 ... 1: return 0; case 2: case 3: return fib(15) * 10 + b; } return -1; }"),
      6101);
}

TEST(Machine, KeepsPointersThroughMemoryAndIntegers) {
  EXPECT_EQ(
      resultOf("int cells[3] = {1, 2, 3}; struct box { int *p; } first = {cells + 1};"
               "int test(void) { struct box second = first, third;"
               "  for (unsigned i = 0; i < sizeof third; i++) ((char *)&third)[i] = ((char *)&second)[i];"
               "  return *third.p * 10 + *(int *)((unsigned long)second.p + sizeof(int)); }"),
      23);
}

TEST(Machine, PassesVariadicArguments) {
  EXPECT_EQ(resultOf("long sum(int n, ...) { __builtin_va_list list, again; __builtin_va_start(list, n);"
                     "  long total = __builtin_va_arg(list, int); __builtin_va_copy(again, list);"
                     "  total += __builtin_va_arg(list, double); total += *__builtin_va_arg(list, char *);"
                     "  return total + __builtin_va_arg(again, double); }"
                     "long test(void) { return sum(3, -5, 100.5, \"\\7\"); }"),
            202);
}

TEST(Machine, FollowsTheTargetsByteAndBitOrder) {
  const std::string source =
      "union { struct { unsigned a : 3; int b : 7; } bits; unsigned char bytes[4]; } u;"
      "int test(void) { u.bits.a = 5; u.bits.b = -2;"
      "  return u.bits.b == -2 ? u.bytes[0] << 8 | u.bytes[1] : -1; }";
  EXPECT_EQ(resultOf(source), 0xf503);
  EXPECT_EQ(resultOf(source, "powerpc-linux-gnu"), 0xbf80);
}

TEST(Machine, StopsAtAnAccessToAnEndedObject) {
  const ir::Module module = lower("int *escape(void) { int x = 1; int *volatile p = &x; return p; }"
                                  "int test(void) { return *escape(); }");
  Environment quiet;
  Machine machine(module, functionNamed(module, "test"), quiet);
  machine.start();
  EXPECT_EQ(machine.run(1000), Status::Stuck);
  EXPECT_EQ(machine.instruction().op, Op::Load);
}

TEST(Machine, PausesAtItsLimitAndTellsTheEnvironment) {
  struct Counter : Environment {
    std::string said;
    Value callUnseen(Machine &machine, const ir::Instruction &, ir::SymbolId,
                     llvm::ArrayRef<Value> arguments) override {
      said += machine.memory().readString(arguments[0]);
      return {said.size() < 6};
    }
  } counter;
  const ir::Module module = lower("int say(const char *); void test(void) { while (say(\"ab\")) {} }");
  Machine machine(module, functionNamed(module, "test"), counter);
  machine.start();
  EXPECT_EQ(machine.run(2), Status::Running);
  EXPECT_EQ(machine.clock(), 2U);
  EXPECT_EQ(machine.run(1000), Status::Returned);
  EXPECT_EQ(counter.said, "ababab");
}

TEST(Machine, EndsAtAViolatedCheck) {
  ir::Module module;
  module.units.emplace_back();
  ir::Builder builder(module.functions.emplace_back());
  builder.block = builder.addBlock();
  const Type pointer = Type::pointer(64);
  const ir::ValueId member = builder.emit(Op::Narrow, pointer, builder.emit(Op::Local, pointer, {}, 16), 4);
  for (const int bytes : {4, 5})
    builder.emit(Op::Check, {},
                 builder.emit(Op::InBounds, Type::boolean(), {member, builder.constant(Int, bytes)}), 0,
                 bytes);
  builder.terminate(Op::Return);
  Environment quiet;
  Machine machine(module, 0, quiet);
  machine.start();
  EXPECT_EQ(machine.run(100), Status::Violated);
  EXPECT_EQ(machine.instruction().index, 5U);
}

TEST(Memory, HoldsHugeObjectsSparsely) {
  const ir::Module module;
  const ir::Target target;
  Memory memory(module, target);
  constexpr int64_t Size = int64_t{1} << 50;
  const Value from = memory.allocate(Size, ir::Storage::Heap);
  const Value to = memory.allocate(Size, ir::Storage::Heap);
  memory.fill(from, Char, 'x', Size - 1);
  memory.store(from.moved(Size / 2), Char, {});
  memory.copy(to.moved(1), from, Size - 1);
  EXPECT_TRUE(memory.stringLength(to.moved(1), 1) == Size / 2);
  EXPECT_TRUE(memory.isInitialised(to.moved(1), Size - 1));
  EXPECT_FALSE(memory.isInitialised(to, 2));
  EXPECT_FALSE(memory.inBounds(to.moved(1), Size));
}

TEST(Memory, FollowsInputAndReachability) {
  const ir::Module module;
  const ir::Target target;
  Memory memory(module, target);
  const Value text = memory.allocateString("input");
  const Value holder = memory.allocate(8, ir::Storage::Heap);
  memory.markInput(text, 5);
  memory.copy(holder, text, 6);
  EXPECT_TRUE(memory.holdsInput(holder, 1));
  memory.store(holder, target.pointerType(), text.moved(2));
  EXPECT_FALSE(memory.holdsInput(holder, 1));
  EXPECT_TRUE(memory.isReachable(text.object, holder));
  memory.fill(holder, Char, 0, 8);
  EXPECT_FALSE(memory.isReachable(text.object, holder));
}

TEST(Bytes, AgreesWithAPlainArray) {
  constexpr int64_t Size = 700;
  std::mt19937 random(1);
  const auto below = [&](int64_t limit) { return static_cast<int64_t>(random() % limit); };
  Bytes bytes;
  std::vector<int> plain(Size, -1);
  for (int round = 0; round < 3000; ++round) {
    const int64_t count = below(round % 3 == 0 ? 300 : 12) + 1;
    const int64_t begin = below(Size - count);
    const int64_t other = below(Size - count);
    std::vector<uint8_t> pattern(below(4));
    for (uint8_t &byte : pattern)
      byte = below(5);
    if (round % 4 == 0) {
      bytes.copy(begin, bytes, other, count);
      const std::vector<int> moved(plain.begin() + other, plain.begin() + other + count);
      std::copy(moved.begin(), moved.end(), plain.begin() + begin);
    } else if (round % 4 == 1 && begin + 4 < Size) {
      bytes.write(begin, pattern);
      std::copy(pattern.begin(), pattern.end(), plain.begin() + begin);
    } else {
      bytes.fill(begin, begin + count, pattern);
      for (int64_t index = 0; index < count; ++index)
        plain[begin + index] = pattern.empty() ? -1 : pattern[index % pattern.size()];
    }
    const auto first = plain.begin() + other;
    std::vector<uint8_t> seen(count);
    bytes.read(other, seen);
    ASSERT_TRUE(
        std::equal(seen.begin(), seen.end(), first, [](uint8_t a, int b) { return a == std::max(b, 0); }));
    ASSERT_EQ(bytes.isWritten(other, other + count), std::count(first, first + count, -1) == 0);
    ASSERT_EQ(bytes.lengthOfString(other, other + count, 1), std::find(first, first + count, 0) - first);
  }
}

TEST(Arithmetic, RoundsAndConvertsFloats) {
  constexpr Type Float = Type::floating(32);
  constexpr Type Extended = Type::floating(80);
  EXPECT_EQ(toDouble(Float, *compute(Op::Div, Float, fromDouble(Float, 1), fromDouble(Float, 3))),
            double{1.0F / 3});
  EXPECT_TRUE(convert(Extended, Int, fromDouble(Extended, -2.9)) == ir::Wide{-2});
  EXPECT_FALSE(convert(Float, Int, fromDouble(Float, 3e9)).has_value());
  const ir::Wide nan = *compute(Op::Div, Float, 0, 0);
  EXPECT_TRUE(compare(Op::Ne, Float, nan, nan));
  EXPECT_FALSE(compare(Op::Le, Float, nan, nan));
}

} // namespace
} // namespace psi::interpreter
