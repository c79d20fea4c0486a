// What each instruction does with pointers.
#include "checker/program/Constraints.h"

namespace psi::program {

using namespace ir;

namespace {

bool derivesPointer(const Function &function, const Instruction &value) {
  return value.op == Op::Member || value.op == Op::Offset || value.op == Op::Narrow ||
         (value.op == Op::Cast && value.type.isPointer() &&
          function.values[value.operands[0]].type.isPointer());
}

} // namespace

void PointsTo::Builder::addFunction() {
  Body &body = result_.bodies[id_];
  std::vector<ValueId> kept;
  forEachValue([&](ValueId id, const Instruction &value) {
    if (value.type.isPointer())
      body.nodes[id] = makeNode(value);
    if (value.op == Op::Store || value.op == Op::Call || value.op == Op::Opaque || value.op == Op::Return ||
        (value.op == Op::Cast && value.type.isPointer()) || value.op == Op::Offset)
      llvm::copy_if(value.operands, std::back_inserter(kept),
                    [&](ValueId v) { return at(v).type.isInteger(); });
  });
  keptIntegers_ = traceBack(function(), std::move(kept), [](const Instruction &value) {
    return value.type.isInteger() && (value.op == Op::Cast || (value.op >= Op::Phi && value.op <= Op::Xor));
  });
  forEachValue([&](ValueId id, const Instruction &value) { addInstruction(id, value); });
  for (size_t i = 0; i < body.parameters.size(); ++i)
    if (const RecordId record = function().parameters[i].pointee;
        record != NoId && body.parameters[i] != NoId)
      heap_.view(body.parameters[i], record);

  // Calls of models that only witnesses run have their one target, and no effect on the rest.
  for (const Block &block : function().blocks)
    for (const ValueId id : block.body)
      if ((at(id).op == Op::Call || at(id).op == Op::Opaque) && !result_.callIndex_.contains({id_, id})) {
        Call &call = result_.calls[addCall(id)];
        const Instruction *callee = at(id).op == Op::Call ? &at(at(id).operands[0]) : nullptr;
        if (callee && callee->op == Op::Address && module_.symbols[callee->index].body != NoId)
          call.targets.functions.push_back(module_.symbols[callee->index].body);
        else
          call.targets.unseen = call.unseenWrites = call.unseenReturns = true;
      }
}

uint32_t PointsTo::Builder::addCall(ValueId id) {
  result_.callIndex_[{id_, id}] = result_.calls.size();
  result_.calls.push_back({{id_, id}});
  return result_.calls.size() - 1;
}

NodeId PointsTo::Builder::makeNode(const Instruction &value) {
  if (value.op == Op::Parameter)
    return result_.bodies[id_].parameters[value.index];
  if (value.op == Op::Address)
    return result_.symbolNodes_[value.index];
  if (value.op == Op::Constant || value.op == Op::Undefined)
    return NoId;
  if (!derivesPointer(function(), value))
    return graph_.addNode();
  const Instruction &base = at(value.operands[0]);
  const auto isArray = [&](const Instruction &v) {
    return v.op == Op::Member && module_.fields[v.index].isArray;
  };
  const bool narrows = value.op == Op::Narrow && isArray(base);
  if (!narrows && !isArray(value))
    return result_.bodies[id_].nodes[value.operands[0]];
  const NodeId from = node(narrows ? base.operands[0] : value.operands[0]);
  const auto [entry, isNew] = arrayNodes_.try_emplace({from, narrows}, NoId);
  if (isNew) {
    entry->second = graph_.addNode();
    graph_.connect(from, entry->second, narrows ? Graph::Edge::Inner : Graph::Edge::Both);
  }
  return entry->second;
}

/// The pointer goes where no path describes it: notes which member it is the address of, and how it moved.
void PointsTo::Builder::noteLoose(ValueId pointer, bool isRecordRoot) {
  for (; derivesPointer(function(), at(pointer)); pointer = at(pointer).operands[0]) {
    const Instruction &step = at(pointer);
    if (step.op == Op::Offset && !isRecordRoot && constantOf(function(), step.operands[1]) != 0)
      heap_.use(node(pointer), step.imm == 1 || step.imm == -1 ? MovedByBytes : Moved);
    if (step.op != Op::Member)
      continue;
    const Path path = layout_.pathOfMember(function(), pointer);
    const Field &field = module_.fields[step.index];
    heap_.view(node(path.root), path.span.record);
    if (field.nested != NoId)
      heap_.view(node(pointer), field.nested);
    if (field.nested == NoId || !layout_.isPrivate(field.nested))
      result_.taken.push_back(path.span);
    if (field.nested == NoId) {
      heap_.shareWithCell(node(path.root), path.span);
      heap_.use(node(path.root), field.isArray ? 0 : MemberTaken);
    }
    return noteLoose(path.root, true);
  }
}

void PointsTo::Builder::noteKept(ValueId pointer) {
  noteLoose(pointer);
  while (derivesPointer(function(), at(pointer)))
    pointer = at(pointer).operands[0];
  if (at(pointer).op == Op::Address)
    result_.takenSymbols.insert(at(pointer).index);
}

Access PointsTo::Builder::addAccess(const Instruction &value, unsigned operand) {
  const Access access = layout_.accessOf(function(), value, operand);
  noteLoose(access.path.root, access.path.span.exists());
  if (access.path.span.exists())
    heap_.view(node(access.path.root), access.path.span.record);
  else if (value.op == Op::Copy || value.op == Op::Fill || value.op == Op::Overwrite)
    guessViews(node(access.path.root), value.operands.back(), Kind::Foreign);
  return access;
}

/// A size, as in `memset(p, 0, sizeof *p)`, may be all that shows which private struct a handle points to.
void PointsTo::Builder::guessViews(NodeId pointer, ValueId bytes, Kind kind) {
  const Instruction &count = at(bytes);
  if (count.op == Op::Mul || count.op == Op::Add)
    for (const ValueId part : count.operands)
      if (at(part).op == Op::Constant)
        guessViews(pointer, part, kind);
  if (count.op == Op::Constant && count.type.isInteger() && count.imm > 0 && count.imm < Endless)
    for (const RecordId record : privateBySize_.lookup(count.imm))
      heap_.guessView(pointer, record, kind);
}

void PointsTo::Builder::addLoadOrStore(ValueId id, const Instruction &value) {
  const Access access = addAccess(value, 0);
  const Span &span = access.path.span;
  const NodeId root = node(access.path.root);
  const bool isLoad = value.op == Op::Load;
  if (!access.type.isPointer()) {
    const bool isByte = access.type.bits == 8;
    if ((!isByte && access.type.bits < module_.targetOf(function()).pointerBits) ||
        (!isLoad && at(value.operands[1]).op == Op::Constant) ||
        (access.type.isFloat() && !value.has(Flag::Punned)))
      return;
    if (span.exists() && access.path.crossesUnion)
      isLoad ? heap_.leak(span) : heap_.taint(span);
    if (!span.exists() && (isByte || value.has(Flag::Punned)))
      heap_.use(root, isLoad ? BytesRead : BytesWritten);
    else if (!span.exists() || module_.fields[access.path.field].isArray)
      heap_.use(root, isLoad ? CellRead : CellWritten);
    return;
  }
  const NodeId other = node(isLoad ? id : value.operands[1]);
  const bool isOwnType = span.exists() && module_.fields[access.path.field].type.isPointer();
  const auto members = isOwnType && !access.path.crossesUnion
                           ? llvm::SmallVector<FieldId, 2>{access.path.field}
                       : span.exists() ? layout_.pointersIn(span)
                                       : llvm::SmallVector<FieldId, 2>();
  for (const FieldId member : members) {
    isLoad ? graph_.connect(heap_.memberNode(member), other)
           : graph_.connect(other, heap_.memberNode(member));
    if (!isLoad)
      heap_.noteMemberStore(member);
  }
  if (isLoad && members.size() == 1)
    heap_.noteMemberLoad(members[0]);
  if (isOwnType || (!isLoad && other == nowhere_))
    return;
  isLoad ? heap_.load(root, other) : heap_.store(root, other);
  if (span.exists())
    passThroughInteger(isLoad ? other : NoId, isLoad ? NoId : other);
  else
    heap_.use(root, PlainPointer);
}

void PointsTo::Builder::passThroughInteger(NodeId madeOfInteger, NodeId madeInteger) {
  if (madeOfInteger != NoId) {
    addForeign(madeOfInteger);
    graph_.connect(integers_, madeOfInteger);
    heap_.use(madeOfInteger, MovedByBytes);
  }
  if (madeInteger != NoId)
    graph_.connect(madeInteger, integers_);
}

Heap::CopyEnd PointsTo::Builder::addCopyEnd(const Instruction &value, unsigned operand) {
  const Access access = addAccess(value, operand);
  const NodeId root = node(access.path.root);
  const Span &span = access.path.span;
  if (!span.exists())
    return {root};
  RecordId record = access.path.field == NoId ? value.index : module_.fields[access.path.field].nested;
  if (record != NoId && access.bytes == static_cast<int64_t>(module_.records[record].size) &&
      !access.path.crossesUnion)
    return {root, Layout::wholeOf(record)};
  // Less or more than one whole struct: its pointers travel by way of the cell, and so may its integers.
  heap_.shareWithCell(root, span);
  if (!access.bytes || *access.bytes >= module_.targetOf(function()).pointerBits / 8)
    if (const Type type = module_.fields[access.path.field].type; type.isInteger() && type.bits > 8)
      heap_.use(root, operand == 0 ? CellRead : CellWritten);
  return {root, {}, true};
}

void PointsTo::Builder::addCast(ValueId id, const Instruction &value) {
  const Instruction &source = at(value.operands[0]);
  if (value.type.isPointer() && !source.type.isPointer()) {
    if (source.op == Op::Constant || source.type.bits < value.type.bits)
      addForeign(node(id));
    else
      passThroughInteger(node(id), NoId);
  } else if (source.type.isPointer() && !value.type.isPointer() && keptIntegers_.contains(id)) {
    noteKept(value.operands[0]);
    passThroughInteger(NoId, node(value.operands[0]));
  }
}

void PointsTo::Builder::addInstruction(ValueId id, const Instruction &value) {
  Body &body = result_.bodies[id_];
  const bool keepsAll =
      isChoice(value) || value.op == Op::Call || value.op == Op::Opaque || value.op == Op::Return;
  for (size_t i = 0; i < value.operands.size(); ++i)
    if (at(value.operands[i]).type.isPointer() && (keepsAll || (value.op == Op::Store && i == 1)))
      noteKept(value.operands[i]);
  switch (value.op) {
  case Op::Phi:
  case Op::Select:
    for (const ValueId operand : value.operands)
      if (at(operand).type.isPointer())
        graph_.connect(node(operand), node(id));
    break;
  case Op::Unknown:
  case Op::Input:
    if (value.type.isPointer())
      addForeign(node(id));
    break;
  case Op::Cast: addCast(id, value); break;
  case Op::Local:
  case Op::Allocate: addAllocation(id, value); break;
  case Op::Load:
  case Op::Store: addLoadOrStore(id, value); break;
  case Op::Copy: {
    const Heap::CopyEnd to = addCopyEnd(value, 0);
    heap_.copy(to, addCopyEnd(value, 1));
    break;
  }
  case Op::Fill: addAccess(value, 0); break;
  case Op::Overwrite:
    if (const Path path = addAccess(value, 0).path; path.span.exists()) {
      heap_.taint(path.span);
      heap_.use(node(path.root), CellWritten);
    } else {
      heap_.use(node(path.root), BytesWritten);
    }
    break;
  case Op::VaStart:
    if (body.variadic != NoId)
      heap_.store(node(value.operands[0]), body.variadic);
    break;
  case Op::VaArg:
    if (value.type.isPointer())
      heap_.load(node(value.operands[0]), node(id));
    else if (value.type.bits == module_.targetOf(function()).pointerBits && keptIntegers_.contains(id))
      heap_.use(node(value.operands[0]), CellRead);
    break;
  case Op::Call:
    heap_.watchCallee(node(value.operands[0]), addCall(id));
    if (value.type.isPointer() && body.returned.contains(id))
      for (const ValueId argument : value.operands)
        guessViews(node(id), argument, Kind::Allocated);
    break;
  case Op::Opaque:
    if (const uint32_t call = addCall(id); value.has(Flag::Synchronises))
      result_.calls[call].targets.unseen = result_.calls[call].unseenReturns = true;
    else
      addUnseenTarget(call, {});
    break;
  default: break;
  }
  if (value.type.isPointer() && body.returned.contains(id) && !isChoice(value) && value.op != Op::Call &&
      !allocates(value))
    graph_.connect(node(id), body.returnedOld);
}

void PointsTo::Builder::addAllocation(ValueId id, const Instruction &value) {
  const bool isStack = value.op == Op::Local || value.imm == static_cast<Wide>(Storage::Stack);
  graph_.insert(node(id), wholeOf(heap_.addObject(isStack ? Kind::Stack : Kind::Allocated)));
  if (allocates(value))
    guessViews(node(id), value.operands[0], Kind::Allocated);
  if (allocates(value) && result_.bodies[id_].returned.contains(id))
    graph_.connect(result_.bodies[id_].returnedNew, node(id));
}

} // namespace psi::program
