#include "checker/program/Constraints.h"

namespace psi::program {

using namespace ir;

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

void PointsTo::Builder::run() {
  for (RecordId record = 0; record < module_.records.size(); ++record)
    if (layout_.isPrivate(record))
      privateBySize_[module_.records[record].size].push_back(record);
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
  addForeign(integers_);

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

void PointsTo::Builder::addSymbols() {
  // Nothing can tell one constant without pointers from another by writing or by loading a pointer.
  const NodeId texts = heap_.pointerTo(heap_.addObject(Kind::Constant));
  for (SymbolId id = 0; id < module_.symbols.size(); ++id) {
    const Symbol &symbol = module_.symbols[id];
    const bool isConstant =
        symbol.isConst && symbol.isDefined && !symbol.initialiser.isUnknown && !result_.isReplaceable(symbol);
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

void PointsTo::Builder::addContents(SymbolId id) {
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
        (options_.exports(symbol) || isMain || isNamed || symbol.attributes.runsUnasked))
      makeEntry(symbol.body, !isMain);
    return;
  }
  if (options_.exports(symbol) || symbol.attributes.runsUnasked ||
      (!symbol.isDefined && symbol.candidates.empty()))
    heap_.use(self, Escapes);
  if (symbol.initialiser.isUnknown)
    heap_.use(self, BytesWritten);
  if (symbol.record != NoId)
    heap_.view(self, symbol.record);
  for (const Initialiser::Pointer &pointer : symbol.initialiser.pointers)
    addInitialPointer(symbol, self, pointer);
}

Span PointsTo::Builder::spanAt(const Symbol &symbol, uint64_t offset) const {
  const uint64_t size = symbol.record == NoId ? 0 : module_.records[symbol.record].size;
  if (size == 0)
    return {};
  const std::vector<FieldId> &fields = module_.records[symbol.record].fields;
  const bool isOpenEnded = !fields.empty() && module_.fields[fields.back()].size == 0;
  const auto low = static_cast<int64_t>(isOpenEnded ? offset : offset % size);
  return {symbol.record, low, low + 1};
}

void PointsTo::Builder::addInitialPointer(const Symbol &holder, NodeId self,
                                          const Initialiser::Pointer &pointer) {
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
