// Entry points, and how arguments and results flow through calls.
#include "checker/ir/ControlFlow.h"
#include "checker/program/Constraints.h"

namespace psi::program {

using namespace ir;

namespace {

std::vector<BlockId> blocksForProofs(const Function &function) {
  const ControlFlow flow(function);
  std::vector<bool> isReached(function.blocks.size());
  std::vector<BlockId> blocks = {0};
  for (size_t next = 0; next < blocks.size(); ++next) {
    const Block &block = function.blocks[blocks[next]];
    const Instruction &last = function.values[block.body.back()];
    const bool skipsFirst = last.op == Op::Branch && function.values[last.operands[0]].op == Op::IsExact;
    for (const BlockId successor : llvm::drop_begin(block.successors, skipsFirst ? 1 : 0))
      if (!isReached[successor]) {
        isReached[successor] = true;
        blocks.push_back(successor);
      }
  }
  llvm::sort(blocks, [&](BlockId a, BlockId b) { return flow.position(a) < flow.position(b); });
  return blocks;
}

/// As a buffer does: an integer follows it, or the call has an argument that is as wide as a size.
bool comesWithSize(const Function &function, const Instruction &call, unsigned operand) {
  const auto typeOf = [&](ValueId id) { return function.values[id].type; };
  const Type size = Type::integer(typeOf(call.operands[operand]).bits, false);
  return (operand + 1 < call.operands.size() && typeOf(call.operands[operand + 1]).isInteger()) ||
         llvm::any_of(call.operands, [&](ValueId id) { return typeOf(id) == size; });
}

} // namespace

void PointsTo::Builder::prepare(FunctionId id) {
  const Function &function = module_.functions[id];
  Body &body = result_.bodies[id];
  body.nodes.assign(function.values.size(), NoId);
  if (!function.blocks.empty())
    body.blocks = blocksForProofs(function);
  for (const Parameter &parameter : function.parameters)
    body.parameters.push_back(parameter.type.isPointer() ? graph_.addNode() : NoId);
  if (function.isVariadic)
    body.variadic = graph_.addNode();
  if (!function.result.isPointer())
    return;
  body.returnedOld = graph_.addNode();
  body.returnedNew = graph_.addNode();
  std::vector<ValueId> results;
  for (const BlockId block : body.blocks)
    if (const Instruction &last = function.values[function.blocks[block].body.back()]; last.op == Op::Return)
      llvm::append_range(results, last.operands);
  body.returned = traceBack(function, std::move(results), isChoice);
}

bool PointsTo::Builder::allocates(const Instruction &value) {
  return value.op == Op::Allocate && value.imm != static_cast<Wide>(Storage::Stack) &&
         value.imm != static_cast<Wide>(Storage::Library);
}

void PointsTo::Builder::findAllocators() {
  std::vector<FunctionId> found;
  std::vector<llvm::SmallVector<FunctionId, 1>> wrappers(module_.functions.size());
  for (id_ = 0; id_ < module_.functions.size(); ++id_)
    for (const ValueId id : result_.bodies[id_].returned) {
      const Instruction *callee = at(id).op == Op::Call ? &at(at(id).operands[0]) : nullptr;
      const Symbol *symbol = callee && callee->op == Op::Address ? &module_.symbols[callee->index] : nullptr;
      if (symbol && symbol->body != NoId)
        wrappers[symbol->body].push_back(id_);
      else if (allocates(at(id)) || (callee && (!symbol || !symbol->candidates.empty())))
        found.push_back(id_);
    }
  for (size_t next = 0; next < found.size(); ++next)
    if (!std::exchange(result_.bodies[found[next]].returnsNew, true))
      llvm::append_range(found, wrappers[found[next]]);
}

void PointsTo::Builder::makeEntry(FunctionId id, bool isCallback) {
  if (id == NoId)
    return;
  Body &body = result_.bodies[id];
  body.isCallback |= isCallback;
  if (std::exchange(body.isEntry, true))
    return;
  for (const NodeId parameter : body.parameters)
    body.outside.push_back(parameter == NoId ? NoId : addForeign(parameter));
  if (body.variadic != NoId)
    addForeign(body.variadic);
  if (body.returnedOld != NoId)
    heap_.use(body.returnedOld, Escapes);
  if (body.returnsNew) {
    const NodeId handedOut = heap_.pointerTo(heap_.addObject(Kind::Allocated));
    graph_.connect(handedOut, body.returnedNew);
    heap_.use(handedOut, Escapes);
  }
}

void PointsTo::Builder::addTarget(uint32_t index, const Object &callee) {
  if (callee.kind == Kind::Foreign)
    return addUnseenTarget(index, {});
  if (callee.kind != Kind::Function)
    return;
  const Symbol &symbol = module_.symbols[callee.symbol];
  if (symbol.body == NoId || result_.isReplaceable(symbol))
    addUnseenTarget(index, symbol.attributes);
  if (symbol.body != NoId && bound_.insert({index, symbol.body}).second)
    bind(result_.calls[index], symbol.body);
}

void PointsTo::Builder::addUnseenTarget(uint32_t index, const Attributes &promises) {
  Call &call = result_.calls[index];
  const FunctionId caller = call.at.function;
  const Function &function = module_.functions[caller];
  const Instruction &value = function.values[call.at.value];
  if (call.unseenWrites && call.unseenReturns)
    return;
  call.targets.unseen = true;
  call.unseenWrites |= !promises.isPure;
  call.unseenReturns |= !promises.noReturn;
  NodeId handedBack = NoId;
  if (value.type.isPointer()) {
    handedBack = heap_.pointerTo(heap_.addObject(Kind::Foreign));
    graph_.connect(handedBack, nodeIn(caller, call.at.value));
    if (result_.bodies[caller].returned.contains(call.at.value))
      graph_.connect(handedBack, result_.bodies[caller].returnedOld);
  }
  const bool isNamed =
      value.op == Op::Call && function.values[value.operands[0]].op == Op::Address && !promises.isPure;
  const unsigned first = value.op == Op::Call ? 1 : 0;
  for (unsigned i = 0; first + i < value.operands.size(); ++i) {
    const ValueId argument = value.operands[first + i];
    if (!function.values[argument].type.isPointer())
      continue;
    const bool isLent = promises.isPure || (value.op == Op::Call && i < 128 && (value.imm >> i & 1) != 0);
    heap_.use(nodeIn(caller, argument), (isLent ? Lent : Escapes) | (isNamed ? Handed : 0));
    if (value.op == Op::Call && !isLent && comesWithSize(function, value, first + i))
      heap_.use(nodeIn(caller, argument), Filled);
    if (isLent && handedBack != NoId) // as strchr does
      graph_.connect(nodeIn(caller, argument), handedBack);
  }
}

void PointsTo::Builder::bind(Call &call, FunctionId target) {
  call.targets.functions.push_back(target);
  const Function &function = module_.functions[call.at.function];
  const Instruction &value = function.values[call.at.value];
  const Body &caller = result_.bodies[call.at.function];
  const Body &callee = result_.bodies[target];
  for (size_t i = 0; i < std::max(callee.parameters.size(), value.operands.size() - 1); ++i) {
    const bool isPassed =
        i + 1 < value.operands.size() && function.values[value.operands[i + 1]].type.isPointer();
    const bool isNamed = i < callee.parameters.size();
    const NodeId to = isNamed ? callee.parameters[i] : callee.variadic;
    if (isPassed && (isNamed || to != NoId))
      graph_.connect(nodeIn(call.at.function, value.operands[i + 1]), to == NoId ? integers_ : to);
    else if (isNamed && to != NoId)
      addForeign(to);
  }
  const NodeId result = nodeIn(call.at.function, call.at.value);
  const bool isReturned = caller.returned.contains(call.at.value);
  if (callee.returnedOld == NoId && value.type.isPointer()) {
    const ObjectId foreign = addForeign(result);
    if (isReturned)
      graph_.insert(caller.returnedOld, wholeOf(foreign));
  }
  if (callee.returnedOld == NoId)
    return;
  if (value.type.isInteger())
    graph_.connect(callee.returnedOld, integers_);
  if (callee.returnsNew && call.made == NoId)
    call.made = heap_.addObject(Kind::Allocated);
  if (callee.returnsNew)
    graph_.insert(callee.returnedNew, wholeOf(call.made));
  if (callee.returnsNew && !value.type.isVoid())
    graph_.insert(value.type.isPointer() ? result : integers_, wholeOf(call.made));
  if (!value.type.isPointer())
    return;
  graph_.connect(callee.returnedOld, result);
  if (isReturned)
    graph_.connect(callee.returnedOld, caller.returnedOld);
  if (isReturned && callee.returnsNew && caller.returnsNew) {
    graph_.connect(caller.returnedNew, callee.returnedNew);
    graph_.connect(caller.returnedNew, result);
  } else if (isReturned && callee.returnsNew) {
    graph_.insert(caller.returnedOld, wholeOf(call.made));
  }
}

} // namespace psi::program
