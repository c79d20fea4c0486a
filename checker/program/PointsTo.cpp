#include "checker/program/PointsTo.h"

#include "checker/ir/ControlFlow.h"

namespace psi::program {

using namespace ir;

namespace {

bool derivesPointer(const Function &function, const Instruction &value) {
  return value.op == Op::Member || value.op == Op::Offset || value.op == Op::Narrow ||
         (value.op == Op::Cast && value.type.isPointer() &&
          function.values[value.operands[0]].type.isPointer());
}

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

/// Marks `seeds`, and the operands that `passesOn` says a marked value is made of.
llvm::DenseSet<ValueId> traceBack(const Function &function, std::vector<ValueId> seeds,
                                  llvm::function_ref<bool(const Instruction &)> passesOn) {
  llvm::DenseSet<ValueId> marked;
  while (!seeds.empty()) {
    const ValueId id = seeds.back();
    seeds.pop_back();
    if (marked.insert(id).second && passesOn(function.values[id]))
      llvm::append_range(seeds, function.values[id].operands);
  }
  return marked;
}

bool isChoice(const Instruction &value) { return value.op == Op::Phi || value.op == Op::Select; }

} // namespace

/// Turns the module into constraints, and adds those that each newly found callee brings.
class PointsTo::Builder {
public:
  Builder(PointsTo &result, const Module &module, const Options &options, const Layout &layout)
      : result_(result), heap_(result.heap), graph_(result.heap.graph), module_(module), options_(options),
        layout_(layout), integers_(graph_.addNode()), nowhere_(graph_.addNode()) {}

  void run() {
    addSymbols();
    result_.bodies.resize(module_.functions.size());
    for (FunctionId id = 0; id < module_.functions.size(); ++id)
      prepare(id);
    findAllocators();
    for (id_ = 0; id_ < module_.functions.size(); ++id_)
      addFunction();
    for (SymbolId id = 0; id < module_.symbols.size(); ++id)
      addContents(id);
    heap_.use(integers_, Escapes);

    const auto called = [&](uint32_t call, ObjectId callee) { addTarget(call, heap_.objects[callee]); };
    const auto escaped = [&](SymbolId symbol) { makeEntry(module_.symbols[symbol].body, true); };
    heap_.solve({called, escaped});
    for (uint32_t call = 0; call < result_.calls.size(); ++call)
      if (const CallTargets &targets = result_.calls[call].targets;
          targets.functions.empty() && !targets.unseen)
        addUnseenTarget(call, {});
    heap_.solve({called, escaped});
    for (Call &call : result_.calls)
      llvm::sort(call.targets.functions);
  }

private:
  using Kind = Object::Kind;

  const Function &function() const { return module_.functions[id_]; }
  const Instruction &at(ValueId id) const { return function().values[id]; }
  NodeId node(ValueId id) const { return nodeIn(id_, id); }
  NodeId nodeIn(FunctionId function, ValueId id) const {
    const NodeId node = result_.bodies[function].nodes[id];
    return node == NoId ? nowhere_ : node;
  }
  ObjectId addForeign(NodeId node) {
    const ObjectId object = heap_.addObject(Kind::Foreign);
    graph_.insert(node, wholeOf(object));
    return object;
  }

  // Symbols.

  bool isExported(const Symbol &symbol) const {
    return !options_.wholeProgram && (symbol.linkage == Linkage::External ||
                                      (symbol.linkage == Linkage::Hidden && !options_.readEveryFile));
  }

  void addSymbols() {
    // Nothing can tell one constant without pointers from another by writing or by loading a pointer.
    const NodeId texts = heap_.pointerTo(heap_.addObject(Kind::Constant));
    for (SymbolId id = 0; id < module_.symbols.size(); ++id) {
      const Symbol &symbol = module_.symbols[id];
      const bool isConstant = symbol.isConst && symbol.isDefined && !symbol.initialiser.isUnknown &&
                              !result_.isReplaceable(symbol);
      const Kind kind = symbol.kind == Symbol::Kind::Function ? Kind::Function
                        : isConstant                          ? Kind::Constant
                                                              : Kind::Global;
      if (!symbol.candidates.empty())
        result_.symbolNodes_.push_back(graph_.addNode());
      else if (symbol.kind == Symbol::Kind::Literal && isConstant && symbol.initialiser.pointers.empty() &&
               symbol.record == NoId)
        result_.symbolNodes_.push_back(texts);
      else
        result_.symbolNodes_.push_back(heap_.pointerTo(heap_.addObject(kind, id)));
    }
  }

  void addContents(SymbolId id) {
    const Symbol &symbol = module_.symbols[id];
    const NodeId self = result_.symbolNodes_[id];
    for (const SymbolId candidate : symbol.candidates) {
      graph_.connect(result_.symbolNodes_[candidate], self);
      result_.takenSymbols.insert(candidate);
      result_.takenSymbols.insert(id);
    }
    const bool isNamed = llvm::is_contained(options_.entries, symbol.name);
    if (symbol.kind == Symbol::Kind::Function) {
      const bool isMain = symbol.name == "main" && symbol.linkage != Linkage::Internal;
      if (symbol.body != NoId && !module_.functions[symbol.body].isModel &&
          (isExported(symbol) || isMain || isNamed || symbol.attributes.runsUnasked))
        makeEntry(symbol.body, !isMain);
      return;
    }
    if (isExported(symbol) || symbol.attributes.runsUnasked ||
        (!symbol.isDefined && symbol.candidates.empty()))
      heap_.use(self, Escapes);
    if (symbol.initialiser.isUnknown)
      heap_.use(self, BytesWritten);
    if (symbol.record != NoId)
      heap_.view(self, symbol.record);
    for (const Initialiser::Pointer &pointer : symbol.initialiser.pointers)
      addInitialPointer(symbol, self, pointer);
  }

  Span spanAt(const Symbol &symbol, uint64_t offset) const {
    const uint64_t size = symbol.record == NoId ? 0 : module_.records[symbol.record].size;
    if (size == 0)
      return {};
    const std::vector<FieldId> &fields = module_.records[symbol.record].fields;
    const bool isOpenEnded = !fields.empty() && module_.fields[fields.back()].size == 0;
    const auto low = static_cast<int64_t>(isOpenEnded ? offset : offset % size);
    return {symbol.record, low, low + 1};
  }

  void addInitialPointer(const Symbol &holder, NodeId self, const Initialiser::Pointer &pointer) {
    const NodeId value = result_.symbolNodes_[pointer.symbol];
    result_.takenSymbols.insert(pointer.symbol);
    if (const Span inside = spanAt(module_.symbols[pointer.symbol], pointer.addend); inside.low != 0) {
      result_.taken.push_back(inside);
      heap_.use(value, MovedByBytes);
      layout_.forEachNested(inside, [&](const Span &part) { heap_.view(value, part.record); });
    }
    const Span span = spanAt(holder, pointer.offset);
    const auto members = span.exists() ? layout_.pointersIn(span) : llvm::SmallVector<FieldId, 2>();
    for (const FieldId member : members) {
      graph_.connect(value, heap_.memberNode(member));
      heap_.noteMemberStore(member);
    }
    if (members.empty())
      heap_.store(self, value);
    if (members.empty() && span.exists()) // kept in an integer member
      graph_.connect(value, integers_);
  }

  // Functions and calls.

  void prepare(FunctionId id) {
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
      if (const Instruction &last = function.values[function.blocks[block].body.back()];
          last.op == Op::Return)
        llvm::append_range(results, last.operands);
    body.returned = traceBack(function, std::move(results), isChoice);
  }

  static bool allocates(const Instruction &value) {
    return value.op == Op::Allocate && value.imm != static_cast<Wide>(Storage::Stack) &&
           value.imm != static_cast<Wide>(Storage::Library);
  }

  void findAllocators() {
    std::vector<FunctionId> found;
    std::vector<llvm::SmallVector<FunctionId, 1>> wrappers(module_.functions.size());
    for (id_ = 0; id_ < module_.functions.size(); ++id_)
      for (const ValueId id : result_.bodies[id_].returned) {
        const Instruction *callee = at(id).op == Op::Call ? &at(at(id).operands[0]) : nullptr;
        const Symbol *symbol =
            callee && callee->op == Op::Address ? &module_.symbols[callee->index] : nullptr;
        if (symbol && symbol->body != NoId)
          wrappers[symbol->body].push_back(id_);
        else if (allocates(at(id)) || (callee && (!symbol || !symbol->candidates.empty())))
          found.push_back(id_);
      }
    for (size_t next = 0; next < found.size(); ++next)
      if (!std::exchange(result_.bodies[found[next]].returnsNew, true))
        llvm::append_range(found, wrappers[found[next]]);
  }

  void makeEntry(FunctionId id, bool isCallback) {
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

  void addTarget(uint32_t index, const Object &callee) {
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

  void addUnseenTarget(uint32_t index, const Attributes &promises) {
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
    const unsigned first = value.op == Op::Call ? 1 : 0;
    for (unsigned i = 0; first + i < value.operands.size(); ++i) {
      const ValueId argument = value.operands[first + i];
      if (!function.values[argument].type.isPointer())
        continue;
      const bool isLent = promises.isPure || (value.op == Op::Call && i < 128 && (value.imm >> i & 1) != 0);
      heap_.use(nodeIn(caller, argument), isLent ? Lent : Escapes);
      if (isLent && handedBack != NoId) // as strchr does
        graph_.connect(nodeIn(caller, argument), handedBack);
    }
  }

  void bind(Call &call, FunctionId target) {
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

  // Instructions.

  template <class Visit> void forEachValue(Visit visit) const {
    for (const BlockId block : result_.bodies[id_].blocks)
      for (const ValueId id : function().blocks[block].body)
        visit(id, at(id));
  }

  void addFunction() {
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

  uint32_t addCall(ValueId id) {
    result_.callIndex_[{id_, id}] = result_.calls.size();
    result_.calls.push_back({{id_, id}});
    return result_.calls.size() - 1;
  }

  NodeId makeNode(const Instruction &value) {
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
  void noteLoose(ValueId pointer, bool isRecordRoot = false) {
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

  void noteKept(ValueId pointer) {
    noteLoose(pointer);
    while (derivesPointer(function(), at(pointer)))
      pointer = at(pointer).operands[0];
    if (at(pointer).op == Op::Address)
      result_.takenSymbols.insert(at(pointer).index);
  }

  Access addAccess(const Instruction &value, unsigned operand) {
    const Access access = layout_.accessOf(function(), value, operand);
    noteLoose(access.path.root, access.path.span.exists());
    if (access.path.span.exists())
      heap_.view(node(access.path.root), access.path.span.record);
    else if (access.type.isVoid())
      guessViews(value, node(access.path.root));
    return access;
  }

  /// `memset(p, 0, sizeof *p)` may be all that shows which private struct a handle points to.
  void guessViews(const Instruction &value, NodeId pointer) {
    if (value.op != Op::Copy && value.op != Op::Fill && value.op != Op::Overwrite)
      return;
    const Instruction &count = at(value.operands.back());
    const std::optional<Wide> size =
        constantOf(function(), count.op == Op::Mul ? count.operands[1] : value.operands.back());
    if (privateBySize_.empty())
      for (RecordId record = 0; record < module_.records.size(); ++record)
        if (layout_.isPrivate(record))
          privateBySize_[module_.records[record].size].push_back(record);
    if (size && *size > 0 && *size < Endless)
      for (const RecordId record : privateBySize_.lookup(*size))
        heap_.viewIfForeign(pointer, record);
  }

  void addLoadOrStore(ValueId id, const Instruction &value) {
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

  void passThroughInteger(NodeId madeOfInteger, NodeId madeInteger) {
    if (madeOfInteger != NoId) {
      addForeign(madeOfInteger);
      graph_.connect(integers_, madeOfInteger);
      heap_.use(madeOfInteger, MovedByBytes);
    }
    if (madeInteger != NoId)
      graph_.connect(madeInteger, integers_);
  }

  Heap::CopyEnd addCopyEnd(const Instruction &value, unsigned operand) {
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

  void addCast(ValueId id, const Instruction &value) {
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

  void addInstruction(ValueId id, const Instruction &value) {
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
    case Op::Call: heap_.watchCallee(node(value.operands[0]), addCall(id)); break;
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

  void addAllocation(ValueId id, const Instruction &value) {
    const bool isStack = value.op == Op::Local || value.imm == static_cast<Wide>(Storage::Stack);
    graph_.insert(node(id), wholeOf(heap_.addObject(isStack ? Kind::Stack : Kind::Allocated)));
    if (allocates(value) && result_.bodies[id_].returned.contains(id))
      graph_.connect(result_.bodies[id_].returnedNew, node(id));
  }

  PointsTo &result_;
  Heap &heap_;
  Graph &graph_;
  const Module &module_;
  const Options &options_;
  const Layout &layout_;
  const NodeId integers_; ///< every pointer that has been turned into an integer
  const NodeId nowhere_;
  FunctionId id_ = 0;
  llvm::DenseSet<ValueId> keptIntegers_; ///< of this function: those that do more than get compared
  llvm::DenseSet<std::pair<uint32_t, FunctionId>> bound_;
  llvm::DenseMap<std::pair<NodeId, unsigned>, NodeId> arrayNodes_;
  llvm::DenseMap<uint64_t, llvm::SmallVector<RecordId, 2>> privateBySize_;
};

PointsTo::PointsTo(const Module &module, const Options &options, const Layout &layout)
    : heap(module, layout), isWholeProgram_(options.wholeProgram) {
  Builder(*this, module, options, layout).run();
}

const IdSet &PointsTo::of(ValueRef pointer) const {
  const NodeId node = bodies[pointer.function].nodes[pointer.value];
  return node == NoId ? nothing_ : heap.graph[node];
}

const IdSet &PointsTo::ofSymbol(SymbolId symbol) const { return heap.graph[symbolNodes_[symbol]]; }

bool PointsTo::returnsOnlyNew(const Call &call) const {
  return !call.targets.unseen && llvm::all_of(call.targets.functions, [&](FunctionId target) {
    return bodies[target].returnedOld != NoId && heap.graph[bodies[target].returnedOld].empty();
  });
}

} // namespace psi::program
