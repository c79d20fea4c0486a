#include "checker/prover/Flatten.h"

#include "checker/ir/ControlFlow.h"
#include "checker/ir/Transforms.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::prover {
namespace {

using ir::NoId;
using ir::Op;
using ir::ValueId;
using symbolic::Body;

constexpr unsigned SmallBody = 60;
/// A function with one caller is copied once, so it may be larger.
constexpr unsigned SingleUseBody = 240;
constexpr unsigned CostOfLoop = 25;
/// A caller may grow by this much, and by its own size.
constexpr unsigned FreeGrowth = 1500;

unsigned sizeOf(const ir::Function &function) {
  unsigned size = 0;
  for (const ir::Block &block : function.blocks)
    size += llvm::count_if(block.body, [&](ValueId id) {
      const Op op = function.values[id].op;
      return (op >= Op::Phi && op <= Op::Le) || (op >= Op::Allocate && op <= Op::Overwrite) ||
             op == Op::StringLength || op == Op::GhostSet || op == Op::Call || op == Op::Opaque ||
             op == Op::Switch;
    });
  return size;
}

ValueId markCall(Body &body, ir::BlockId block, ValueId call) {
  ir::Instruction mark = body.function.values[call];
  mark.op = Op::Mark;
  mark.type = ir::Type::none();
  mark.imm = Body::InlinedCall;
  const ValueId id = body.function.values.size();
  body.function.values.push_back(std::move(mark));
  body.origins.resize(id);
  body.origins.push_back({body.id, call});
  std::vector<ValueId> &instructions = body.function.blocks[block].body;
  instructions.insert(llvm::find(instructions, call), id);
  return id;
}

} // namespace

Body flatten(const program::Program &program, ir::FunctionId id,
             llvm::function_ref<const Inlinable *(ir::FunctionId)> inlinable) {
  Body body{id, program.module().functions[id]};
  ir::Function &function = body.function;
  for (ValueId value = 0; value < function.values.size(); ++value) {
    body.origins.push_back({id, value});
    ir::Instruction &instruction = function.values[value];
    if (instruction.op == Op::Check)
      instruction.operands.truncate(1);
    if (instruction.op == Op::IsExact)
      instruction.op = Op::Constant, instruction.imm = 0;
  }
  ir::simplify(function);

  unsigned room = FreeGrowth + sizeOf(function);
  const size_t ownBlocks = function.blocks.size();
  bool hasInlined = false;
  for (ir::BlockId first = 0; first < ownBlocks; ++first) {
    llvm::SmallVector<ValueId, 4> calls;
    llvm::copy_if(function.blocks[first].body, std::back_inserter(calls),
                  [&](ValueId value) { return function.values[value].op == Op::Call; });
    // From the last call backwards, so that a long block is not copied once for each.
    for (const ValueId call : llvm::reverse(calls)) {
      const program::CallTargets &targets = program.targets({id, call});
      const Inlinable *callee =
          targets.unseen || targets.functions.size() != 1 ? nullptr : inlinable(targets.functions.front());
      if (!callee || callee->size + 2 > room || !ir::canInline(function, call, callee->body.function) ||
          program.module().targetOf(callee->body.function) != program.module().targetOf(function))
        continue;
      room -= callee->size + 2;
      hasInlined = true;
      markCall(body, first, call);
      ir::inlineCall(function, first, call, callee->body.function, [&](ValueId copy, ValueId original) {
        body.origins.resize(std::max<size_t>(body.origins.size(), copy + 1));
        body.origins[copy] = original == NoId ? program::ValueRef{} : callee->body.originOf(original);
      });
    }
  }
  if (hasInlined)
    ir::simplify(function);
  return body;
}

std::optional<Inlinable> makeInlinable(const program::Program &program, Body body,
                                       const llvm::DenseSet<ir::CheckId> &open) {
  ir::Function &function = body.function;
  const bool hasOneCaller = program.callers(body.id).size() == 1;
  const unsigned limit = hasOneCaller ? SingleUseBody : SmallBody;
  if (program.callers(body.id).empty() || sizeOf(function) > 3 * limit)
    return std::nullopt;
  function.names.clear(); // a body's names are its own variables'
  for (ir::Block &block : function.blocks)
    llvm::erase_if(block.body, [&](ValueId id) {
      ir::Instruction &instruction = function.values[id];
      if (instruction.op == Op::Check && open.contains(instruction.index))
        instruction.op = Op::Assume, instruction.index = NoId;
      return instruction.op == Op::Check || instruction.op == Op::Mark || instruction.op == Op::Owe;
    });
  ir::simplify(function);
  const unsigned size = sizeOf(function) + CostOfLoop * ir::ControlFlow(function).loops().size();
  if (size > limit)
    return std::nullopt;

  // compact numbers the values in the order of the blocks.
  std::vector<program::ValueRef> origins;
  for (const ir::Block &block : function.blocks)
    for (const ValueId id : block.body)
      origins.push_back(body.originOf(id));
  ir::compact(function);
  body.origins = std::move(origins);
  return Inlinable{std::move(body), size};
}

} // namespace psi::prover
