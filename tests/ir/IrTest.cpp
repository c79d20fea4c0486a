// Dominators and loops against their definitions, and the transforms against the interpreter, on seeded
// random functions with irreducible flow.
#include "checker/interpreter/Machine.h"
#include "checker/ir/Builder.h"
#include "checker/ir/ControlFlow.h"
#include "checker/ir/Transforms.h"
#include "checker/ir/Verifier.h"

#include <gtest/gtest.h>
#include <llvm/ADT/STLExtras.h>

#include <random>

namespace psi::ir {
namespace {

constexpr Type Int = Type::integer(32, false);
constexpr unsigned Seeds = 300;

Module moduleWith(Function function) {
  Module module;
  module.units.emplace_back();
  module.symbols.push_back({.name = "f", .kind = Symbol::Kind::Function, .isDefined = true, .body = 0});
  function.symbol = 0;
  module.functions.push_back(std::move(function));
  return module;
}

/// Blocks that compute in a few locals and branch on them, to any block but the entry.
Function randomFunction(unsigned seed) {
  std::mt19937 random(seed);
  Function function{.result = Int, .parameters = {{"n", Int}}};
  Builder out(function);
  const unsigned blocks = 2 + random() % 12;
  for (unsigned i = 0; i < blocks; ++i)
    out.addBlock();
  out.block = 0;
  std::vector<ValueId> locals;
  const ValueId parameter = out.emit(Op::Parameter, Int, {}, 0, 0);
  for (unsigned i = 0; i < 4; ++i) {
    locals.push_back(out.emit(Op::Local, Type::pointer(64), {}, Int.bytes()));
    out.emit(Op::Store, Type::none(), {locals.back(), i == 0 ? parameter : out.constant(Int, i)});
  }
  out.terminate(Op::Jump, {}, {1});
  const auto local = [&] { return locals[random() % locals.size()]; };
  const auto operand = [&] {
    return random() % 4 == 0 ? out.constant(Int, random() % 5) : out.emit(Op::Load, Int, {local()});
  };
  const auto target = [&] { return static_cast<BlockId>(1 + random() % (blocks - 1)); };
  for (out.block = 1; out.block < blocks; ++out.block) {
    for (unsigned count = random() % 3; count > 0; --count) {
      const auto op = static_cast<Op>(static_cast<unsigned>(Op::Add) + random() % 3);
      out.emit(Op::Store, Type::none(), {local(), out.emit(op, Int, {operand(), operand()})});
    }
    if (const unsigned kind = random() % 6; kind == 0 || out.block + 1 == blocks)
      out.terminate(Op::Return, {out.emit(Op::Xor, Int, {operand(), operand()})});
    else if (kind == 1)
      out.terminate(Op::Jump, {}, {target()});
    else
      out.terminate(Op::Branch, {out.emit(Op::Lt, Type::boolean(), {operand(), operand()})},
                    {out.block + 1, target()});
  }
  removeUnreachableBlocks(function);
  return function;
}

/// Whether a path of at least one edge leads from `from` to `to`, entering only allowed blocks.
bool reaches(const Function &function, BlockId from, BlockId to,
             llvm::function_ref<bool(BlockId)> isAllowed) {
  std::vector<bool> seen(function.blocks.size());
  for (std::vector<BlockId> open{from}; !open.empty();) {
    const BlockId block = open.back();
    open.pop_back();
    for (const BlockId next : function.blocks[block].successors)
      if (isAllowed(next) && !seen[next]) {
        seen[next] = true;
        open.push_back(next);
      }
  }
  return seen[to];
}

std::optional<Wide> resultOf(const Module &module, unsigned argument, uint64_t steps) {
  interpreter::Environment quiet;
  interpreter::Machine machine(module, 0, quiet);
  machine.start({interpreter::Value{argument}});
  if (machine.run(steps) != interpreter::Status::Returned)
    return std::nullopt;
  return machine.result().bits;
}

/// Returns how many runs ended.
unsigned expectSameResults(const Function &before, const Function &after) {
  const Module original = moduleWith(before);
  const Module changed = moduleWith(after);
  EXPECT_EQ(verify(changed), "");
  unsigned ended = 0;
  for (const unsigned argument : {0U, 2U, 7U, ~0U})
    if (const std::optional<Wide> expected = resultOf(original, argument, 2000)) {
      EXPECT_TRUE(resultOf(changed, argument, 10'000) == expected) << "for " << argument;
      ++ended;
    }
  return ended;
}

TEST(ControlFlow, ADominatorLiesOnEveryPathFromTheEntry) {
  for (unsigned seed = 0; seed < Seeds; ++seed) {
    const Function function = randomFunction(seed);
    const ControlFlow flow(function);
    for (BlockId below = 1; below < function.blocks.size(); ++below)
      for (BlockId above = 0; above < function.blocks.size(); ++above) {
        const bool dominates =
            above == 0 || !reaches(function, 0, below, [&](BlockId b) { return b != above; });
        ASSERT_EQ(flow.dominates(above, below), dominates) << "seed " << seed;
        ASSERT_EQ(flow.dominates(above, flow.immediateDominator(below)), dominates && above != below)
            << "seed " << seed;
      }
  }
}

TEST(ControlFlow, LoopsAreStronglyConnectedAndCutEveryCycle) {
  unsigned irreducible = 0;
  for (unsigned seed = 0; seed < Seeds; ++seed) {
    SCOPED_TRACE(seed);
    const Function function = randomFunction(seed);
    const ControlFlow flow(function);
    ASSERT_EQ(flow.order().size(), function.blocks.size());
    for (BlockId block = 0; block < function.blocks.size(); ++block) {
      ASSERT_EQ(flow.loopOf(block) != NoId, reaches(function, block, block, [](BlockId) { return true; }));
      for (const BlockId next : function.blocks[block].successors)
        ASSERT_TRUE(!flow.isBackEdge(block, next) ||
                    (flow.isHeader(next) && flow.contains(flow.loopOf(next), block)));
    }
    for (LoopId id = 0; id < flow.loops().size(); ++id) {
      const Loop &loop = flow.loops()[id];
      const auto isInside = [&](BlockId block) { return flow.contains(id, block); };
      bool hasOneWayIn = true;
      for (const BlockId block : loop.blocks) {
        ASSERT_TRUE(reaches(function, loop.header, block, isInside) &&
                    reaches(function, block, loop.header, isInside));
        ASSERT_TRUE(loop.parent == NoId || (loop.parent < id && flow.contains(loop.parent, block)));
        hasOneWayIn &= block == loop.header || llvm::all_of(function.blocks[block].predecessors, isInside);
      }
      ASSERT_EQ(loop.isReducible, hasOneWayIn);
      irreducible += !hasOneWayIn;
    }
  }
  EXPECT_GT(irreducible, 10U);
}

TEST(Transforms, KeepTheResults) {
  unsigned ended = 0;
  for (unsigned seed = 0; seed < Seeds; ++seed) {
    SCOPED_TRACE(seed);
    const Function original = randomFunction(seed);
    Function changed = original;
    promoteLocals(changed);
    ended += expectSameResults(original, changed);
    simplify(changed);
    compact(changed);
    expectSameResults(original, changed);
    for (const Instruction &value : changed.values)
      ASSERT_TRUE(value.op != Op::Local && value.op != Op::Load && value.op != Op::Store);
  }
  EXPECT_GT(ended, Seeds);
}

TEST(Transforms, InliningKeepsTheResults) {
  for (unsigned seed = 0; seed < Seeds; ++seed) {
    SCOPED_TRACE(seed);
    const Function callee = randomFunction(seed);
    Function caller{.result = Int, .parameters = callee.parameters};
    Builder out(caller);
    out.block = out.addBlock();
    const ValueId call =
        out.emit(Op::Call, Int, {out.constant(Type::pointer(64), 0), out.emit(Op::Parameter, Int, {}, 0, 0)});
    out.terminate(Op::Return, {call});
    ASSERT_TRUE(canInline(caller, call, callee));
    inlineCall(caller, 0, call, callee, nullptr);
    removeUnreachableBlocks(caller);
    expectSameResults(callee, caller);
  }
}

TEST(Transforms, ALocalWhoseAddressEscapesStaysInMemory) {
  Function function;
  Builder out(function);
  out.block = out.addBlock();
  const ValueId shown = out.emit(Op::Local, Type::pointer(64), {}, 4);
  const ValueId hidden = out.emit(Op::Local, Type::pointer(64), {}, 4);
  out.emit(Op::Store, Type::none(), {hidden, out.constant(Int, 1)});
  out.emit(Op::Opaque, Type::none(), {shown});
  out.terminate(Op::Return);
  promoteLocals(function);
  EXPECT_TRUE(llvm::is_contained(function.blocks[0].body, shown));
  EXPECT_FALSE(llvm::is_contained(function.blocks[0].body, hidden));
}

TEST(Verifier, NamesEachBrokenPromise) {
  Function diamond{.result = Int, .parameters = {{"flag", Type::boolean()}}};
  Builder out(diamond);
  for (unsigned i = 0; i < 3; ++i)
    out.addBlock();
  out.block = 0;
  const ValueId one = out.constant(Int, 1);
  const ValueId flag = out.emit(Op::Parameter, Type::boolean(), {}, 0, 0);
  const ValueId branch = out.terminate(Op::Branch, {flag}, {1, 2});
  out.block = 1;
  const ValueId sum = out.emit(Op::Add, Int, {one, one});
  out.terminate(Op::Jump, {}, {2});
  out.block = 2;
  const ValueId phi = out.emit(Op::Phi, Int, {one, sum});
  const ValueId exit = out.terminate(Op::Return, {phi});
  ASSERT_EQ(verify(moduleWith(diamond)), "");

  const auto expectFault = [&](llvm::StringRef words, llvm::function_ref<void(Function &)> damage) {
    Function damaged = diamond;
    damage(damaged);
    const std::string fault = verify(moduleWith(damaged));
    EXPECT_TRUE(llvm::StringRef(fault).contains(words)) << words.str() << " is not in: " << fault;
  };
  expectFault("does not dominate", [&](Function &f) { f.values[exit].operands = {sum}; });
  expectFault("does not dominate", [&](Function &f) { f.values[phi].operands = {sum, one}; });
  expectFault("each predecessor", [&](Function &f) { f.values[phi].operands.pop_back(); });
  expectFault("in no block", [&](Function &f) { f.values[sum].operands[0] = 999; });
  expectFault("wrong types", [&](Function &f) { f.values[branch].operands = {one}; });
  expectFault("result type", [&](Function &f) { f.values[exit].operands = {flag}; });
  expectFault("type's range", [&](Function &f) { f.values[one].imm = -1; });
  expectFault("index", [&](Function &f) { f.values[flag].index = 1; });
  expectFault("terminator", [&](Function &f) { f.blocks[1].body.pop_back(); });
  expectFault("listed twice", [&](Function &f) { f.blocks[1].body[0] = one; });
  expectFault("disagree", [&](Function &f) { f.blocks[1].successors = {999}; });
  expectFault("out of range", [&](Function &f) { f.unit = 1; });
}

} // namespace
} // namespace psi::ir
