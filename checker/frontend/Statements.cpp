// A function's frame, its statements, and the lifetimes that jumps begin and end.
#include "checker/frontend/Body.h"
#include "checker/frontend/Finish.h"
#include "checker/ir/Exhaustive.h"

#include <llvm/Support/SaveAndRestore.h>

using namespace clang;

namespace psi::frontend {
namespace {

std::optional<bool> constantTruth(const Expr *condition, const ASTContext &context) {
  bool holds = false;
  if (condition->isIntegerConstantExpr(context) && condition->EvaluateAsBooleanCondition(holds, context))
    return holds;
  return std::nullopt;
}

} // namespace

BodyLowering::BodyLowering(UnitLowering &unit, const FunctionDecl *declaration)
    : unit(unit), context(unit.context), source(unit.source), declaration(declaration), scopes(declaration),
      pointerType(unit.target.pointerType()) {}

ir::Function BodyLowering::run() {
  function.location = builder.location = source.locate(declaration->getLocation());
  function.end = source.locate(declaration->getBody()->getEndLoc());
  function.result = unit.valueType(declaration->getReturnType());
  function.isVariadic = declaration->isVariadic();
  function.inSystemHeader = source.inSystemHeader(declaration->getLocation());

  const BlockId entry = builder.addBlock(); // stays open, for the Locals
  const BlockId start = builder.block = builder.addBlock();
  lowerParameters();
  if (scopes.refusal.empty()) {
    for (const Stmt *child : declaration->getBody()->children())
      statement(child);
    builder.location = function.end;
    leaveScopes(scope, Scopes::Outermost, true);
    if (declaration->isMain() && function.result.isInteger())
      builder.terminate(Op::Return, {builder.constant(function.result, 0)});
    else
      builder.terminate(Op::Return);
    lowerDispatches();
  } else {
    standInForBody();
  }
  builder.block = entry;
  builder.location = function.location;
  builder.terminate(Op::Jump, {}, {start});

  finishFunction(unit.module, function, {unit.options.promoteLocals, !scopes.labels.empty(), labelMarks});
  return std::move(function);
}

void BodyLowering::lowerParameters() {
  const auto add = [&](StringRef name, ir::Type type, QualType pointee, bool isAggregate) {
    ir::Parameter made{name.str(), type, NoId, 0, isAggregate};
    if (!pointee.isNull()) {
      made.pointee = pointee->isRecordType() ? unit.record(pointee) : NoId;
      made.pointeeBytes = unit.sizeOf(pointee);
    }
    function.parameters.push_back(std::move(made));
    const llvm::SaveAndRestore inEntry(builder.block, BlockId(0));
    return builder.emit(Op::Parameter, type, {}, 0, function.parameters.size() - 1);
  };
  if (unit.livesInMemory(declaration->getReturnType()))
    resultAddress = add("(result)", pointerType, declaration->getReturnType(), true);

  for (const ParmVarDecl *parameter : declaration->parameters()) {
    const FieldDecl *member = UnitLowering::transparentMember(parameter->getType());
    const QualType type = member ? member->getType() : parameter->getType();
    if (unit.livesInMemory(type)) {
      locals[parameter] = add(parameter->getName(), pointerType, type, true);
      continue;
    }
    QualType passed = type;
    if (parameter->isKNRPromoted())
      passed = type->isRealFloatingType() ? context.DoubleTy : context.getPromotedIntegerType(type);
    const ValueId given = add(parameter->getName(), unit.valueType(passed), type->getPointeeType(), false);
    Place home = placeAt(localFor(parameter), type);
    home.isAtomic = false;
    store(home, convert(given, type));
  }
  if (scopes.refusal.empty())
    for (const ParmVarDecl *parameter : declaration->parameters())
      evaluateArraySizes(parameter->getOriginalType());
}

/// Hands unseen code all that the body names, so that nothing is proved from the body's absence.
void BodyLowering::standInForBody() {
  unsupported(scopes.refusal);
  unit.notes.push_back("the body of '" + declaration->getName().str() + "' is not analysed: it has " +
                       scopes.refusal);
  llvm::SetVector<ir::SymbolId> named;
  for (std::vector<const Stmt *> pending{declaration->getBody()}; !pending.empty();) {
    const Stmt *node = pending.back();
    pending.pop_back();
    if (!node)
      continue;
    if (const auto *name = dyn_cast<DeclRefExpr>(node)) {
      const auto *variable = dyn_cast<VarDecl>(name->getDecl());
      if (variable ? variable->hasGlobalStorage() : isa<FunctionDecl>(name->getDecl()))
        named.insert(unit.symbol(name->getDecl()));
    } else if (const auto *declarations = dyn_cast<DeclStmt>(node)) {
      for (const Decl *inner : declarations->decls())
        if (const auto *variable = dyn_cast<VarDecl>(inner); variable && UnitLowering::cleanupOf(variable))
          named.insert(unit.symbol(UnitLowering::cleanupOf(variable)));
    } else if (const auto *closure = dyn_cast<BlockExpr>(node)) {
      pending.push_back(closure->getBody());
    }
    pending.insert(pending.end(), node->child_begin(), node->child_end());
  }
  std::vector<ValueId> operands;
  for (const ValueId id : function.blocks[0].body)
    if (builder[id].op == Op::Parameter)
      operands.push_back(id);
  for (const ir::SymbolId symbol : named)
    operands.push_back(symbolAddress(symbol));
  builder.emit(Op::Opaque, ir::Type::none(), operands, 0, source.intern(scopes.refusal));
  if (function.result.isVoid())
    builder.terminate(Op::Return);
  else
    builder.terminate(Op::Return, {unknown(declaration->getReturnType(), scopes.refusal)});
}

// Statements.

void BodyLowering::statement(const Stmt *node) {
  if (!node)
    return;
  const auto opened = scopes.opened.find(node);
  if (opened == scopes.opened.end())
    return statementInScope(node);
  const ScopeId outer = scope;
  enterScopes(outer, opened->second);
  scope = opened->second;
  statementInScope(node);
  if (isa<CompoundStmt>(node))
    at(node->getEndLoc());
  leaveScopes(scope, outer);
  scope = outer;
}

void BodyLowering::statementInScope(const Stmt *node) {
  if (const auto *expression = dyn_cast<Expr>(node))
    return discard(expression);
  at(node->getBeginLoc());
  if (const auto *declarations = dyn_cast<DeclStmt>(node)) {
    for (const Decl *inner : declarations->decls()) {
      if (const auto *variable = dyn_cast<VarDecl>(inner))
        declare(variable);
      else if (const auto *name = dyn_cast<TypedefNameDecl>(inner))
        evaluateArraySizes(name->getUnderlyingType());
    }
  } else if (const auto *choice = dyn_cast<IfStmt>(node)) {
    lowerIf(choice);
  } else if (const auto *counted = dyn_cast<ForStmt>(node)) {
    statement(counted->getInit());
    lowerLoop(node, counted->getCond(), counted->getBody(), counted->getInc());
  } else if (const auto *testFirst = dyn_cast<WhileStmt>(node)) {
    lowerLoop(node, testFirst->getCond(), testFirst->getBody(), nullptr);
  } else if (const auto *testLast = dyn_cast<DoStmt>(node)) {
    lowerLoop(node, testLast->getCond(), testLast->getBody(), nullptr);
  } else if (const auto *selection = dyn_cast<SwitchStmt>(node)) {
    lowerSwitch(selection);
  } else if (const auto *entry = dyn_cast<SwitchCase>(node)) {
    continueIn(caseBlocks.lookup(entry));
    statement(entry->getSubStmt());
  } else if (const auto *label = dyn_cast<LabelStmt>(node)) {
    lowerLabel(label);
  } else if (const auto *jump = dyn_cast<GotoStmt>(node)) {
    jumpTo(targetOf(jump->getLabel()));
  } else if (const auto *computed = dyn_cast<IndirectGotoStmt>(node)) {
    lowerComputedGoto(computed);
  } else if (isa<BreakStmt, ContinueStmt>(node)) {
    jumpTo(isa<BreakStmt>(node) ? breakTarget : continueTarget);
  } else if (const auto *exit = dyn_cast<ReturnStmt>(node)) {
    lowerReturn(exit);
  } else if (const auto *assembly = dyn_cast<GCCAsmStmt>(node)) {
    lowerAssembly(assembly);
  } else { // a block, an attributed statement or an empty one
    for (const Stmt *child : node->children())
      statement(child);
  }
}

void BodyLowering::declare(const VarDecl *variable) {
  const QualType type = variable->getType();
  evaluateArraySizes(type);
  if (!variable->hasLocalStorage()) {
    if (variable->isStaticLocal())
      unit.symbol(variable);
    return;
  }
  at(variable->getLocation());
  if (!type->isConstantSizeType()) {
    const ValueId bytes = bytesOf(type);
    const ValueId array = builder.emit(Op::Allocate, pointerType, {bytes}, ir::Wide(ir::Storage::Stack),
                                       source.intern(variable->getName()));
    locals[variable] = array;
    if (variable->hasInit())
      builder.emit(Op::Fill, ir::Type::none(),
                   {array, builder.constant(ir::Type::integer(8, false), 0), bytes});
  } else if (variable->hasInit()) {
    Place object = placeAt(localFor(variable), type);
    object.isAtomic = false;
    initialise(object, variable->getInit());
  } else if (!scopes.labels.empty()) {
    builder.emit(Op::Begin, ir::Type::none(), {localFor(variable)}); // a goto may bring control here again
  }
  if (const auto guarded = scopes.guardedBy.find(variable); guarded != scopes.guardedBy.end())
    scope = guarded->second;
}

/// The arms of an `else if` chain meet in one join, or the last arm would pass through as many as there are.
void BodyLowering::lowerIf(const IfStmt *node) {
  BlockId after = NoId;
  while (!lowerAssertion(node)) {
    const BlockId then = builder.addBlock();
    const Stmt *rest = node->getElse();
    const BlockId otherwise = rest || after == NoId ? builder.addBlock() : after;
    if (after == NoId)
      after = rest ? builder.addBlock() : otherwise;
    branch(node->getCond(), then, otherwise);
    builder.block = then;
    statement(node->getThen());
    if (!rest)
      break;
    builder.terminate(Op::Jump, {}, {after});
    builder.block = otherwise;
    const ScopeId inner = scopes.opened.lookup(rest);
    node = dyn_cast<IfStmt>(rest);
    // A compound literal in a test ends with its own `if`.
    if (!node || !scopes[inner].objects.empty()) {
      statement(rest);
      break;
    }
    scope = inner;
    at(node->getBeginLoc());
  }
  if (after != NoId)
    continueIn(after);
}

ValueId BodyLowering::markLoop(SiteId site, SiteKind kind) {
  return site == NoId ? NoId : mark(site, {}, ir::Wide(kind));
}

void BodyLowering::lowerLoop(const Stmt *node, const Expr *condition, const Stmt *body, const Expr *step) {
  const bool testsLast = isa<DoStmt>(node);
  const std::optional<bool> fixed = condition ? constantTruth(condition, context) : true;
  SiteId site = NoId;
  if (!testsLast || fixed != false) {
    site = addSite(SiteKind::Loop, condition, node->getBeginLoc());
    unit.module.sites[site].isEndless = fixed == true;
  }
  const BlockId header = builder.addBlock();
  const BlockId latch = builder.addBlock();
  const BlockId after = builder.addBlock();
  const auto test = [&](BlockId next) {
    if (condition)
      branch(condition, next, after);
    else
      builder.terminate(Op::Jump, {}, {next});
  };

  continueIn(header);
  markLoop(site, SiteKind::Loop);
  if (!testsLast) {
    const BlockId inside = builder.addBlock();
    test(inside);
    builder.block = inside;
  }
  markLoop(site, SiteKind::LoopBody);
  {
    const llvm::SaveAndRestore breaks(breakTarget, {after, scope});
    const llvm::SaveAndRestore continues(continueTarget, {latch, scope});
    statement(body);
  }
  continueIn(latch);
  if (step)
    discard(step);
  if (!testsLast)
    builder.terminate(Op::Jump, {}, {header});
  else if (site == NoId)
    builder.terminate(Op::Jump, {}, {after});
  else
    test(header);
  builder.block = after;
}

void BodyLowering::lowerSwitch(const SwitchStmt *node) {
  ValueId selector = value(node->getCond());
  if (unit.livesInMemory(node->getCond()->getType())) {
    unsupported("switch on an integer of more than 128 bits");
    selector = unknown(context.Int128Ty, "huge integer");
  }
  const ir::Type type = builder.typeOf(selector);
  const auto bound = [&](const Expr *label) {
    return type.wrap(toWide(label->EvaluateKnownConstInt(context)));
  };

  llvm::SmallVector<const SwitchCase *, 16> entries;
  for (const SwitchCase *entry = node->getSwitchCaseList(); entry; entry = entry->getNextSwitchCase())
    entries.push_back(entry);
  const BlockId after = builder.addBlock();
  BlockId otherwise = after;
  std::vector<ir::CaseRange> ranges;
  std::vector<BlockId> successors;
  for (const SwitchCase *entry : llvm::reverse(entries)) { // Clang lists the last first
    const BlockId block = caseBlocks[entry] = builder.addBlock();
    const JumpTarget target{block, scopes.cases.contains(entry) ? scopes.cases.lookup(entry) : scope};
    const auto *labelled = dyn_cast<CaseStmt>(entry);
    if (!labelled) {
      otherwise = edgeTo(target);
      continue;
    }
    const ir::Wide low = bound(labelled->getLHS());
    const ir::Wide high = labelled->getRHS() ? bound(labelled->getRHS()) : low;
    if (low <= high) {
      ranges.push_back({low, high});
      successors.push_back(edgeTo(target));
    }
  }
  successors.push_back(otherwise);
  const ValueId made = switchOver(selector, std::move(ranges), successors,
                                  addSite(SiteKind::Condition, node->getCond(), node->getBeginLoc()));
  if (otherwise == after && node->isAllEnumCasesCovered())
    builder[made].imm = ir::ExhaustiveSwitch;
  builder.block = builder.addBlock();
  const llvm::SaveAndRestore breaks(breakTarget, {after, scope});
  statement(node->getBody());
  continueIn(after);
}

ValueId BodyLowering::switchOver(ValueId selector, std::vector<ir::CaseRange> ranges,
                                 ArrayRef<BlockId> successors, SiteId site) {
  const ValueId made = builder.terminate(Op::Switch, {selector}, successors);
  builder[made].index = function.switches.size();
  builder[made].site = site;
  function.switches.push_back(std::move(ranges));
  return made;
}

void BodyLowering::lowerLabel(const LabelStmt *node) {
  continueIn(targetOf(node->getDecl()).block);
  if (const LabelUse use = scopes.labels.lookup(node->getDecl()); use.closesLoop) {
    const SiteId site = addSite(SiteKind::Loop, nullptr, node->getIdentLoc());
    unit.module.sites[site].isEndless = use.isEndless;
    labelMarks.push_back(markLoop(site, SiteKind::Loop));
    labelMarks.push_back(markLoop(site, SiteKind::LoopBody));
  }
  statement(node->getSubStmt());
}

/// The gotos of one scope share a dispatch, so that an interpreter's loop has one header and few edges.
void BodyLowering::lowerComputedGoto(const IndirectGotoStmt *node) {
  if (const LabelDecl *label = node->getConstantTarget())
    return jumpTo(targetOf(label));
  if (computedLabel == NoId)
    computedLabel = temporary(context.VoidPtrTy);
  store(placeAt(computedLabel, context.VoidPtrTy), value(node->getTarget()));
  ScopeId shared = scope;
  while (shared != Scopes::Outermost &&
         (!scopes[shared].holdsComputedTarget || (scopes[shared].objects.empty() && !scopes[shared].guarded)))
    shared = scopes[shared].parent;
  auto dispatch = llvm::find_if(dispatches, [&](JumpTarget other) { return other.scope == shared; });
  if (dispatch == dispatches.end())
    dispatch = dispatches.insert(dispatch, {builder.addBlock(), shared});
  jumpTo(*dispatch);
}

void BodyLowering::lowerDispatches() {
  for (const JumpTarget dispatch : dispatches) {
    builder.block = dispatch.block;
    builder.location =
        builder[function.blocks[function.blocks[dispatch.block].predecessors[0]].body.back()].location;
    scope = dispatch.scope;
    std::vector<ir::CaseRange> ranges;
    std::vector<BlockId> successors;
    for (const LabelDecl *label : scopes.computedTargets) {
      ranges.push_back({unit.labelNumber(label), unit.labelNumber(label)});
      successors.push_back(edgeTo(targetOf(label)));
    }
    if (successors.empty()) {
      builder.terminate(Op::Stop);
      continue;
    }
    ranges.pop_back(); // the last label is the default
    switchOver(castTo(load(placeAt(computedLabel, context.VoidPtrTy)), unit.target.sizeType()),
               std::move(ranges), successors);
  }
}

void BodyLowering::lowerReturn(const ReturnStmt *node) {
  llvm::SmallVector<ValueId, 1> result;
  if (const Expr *returned = node->getRetValue()) {
    if (resultAddress != NoId)
      initialise(placeAt(resultAddress, returned->getType()), returned);
    else if (function.result.isVoid() || returned->getType()->isVoidType())
      discard(returned);
    else
      result.push_back(convert(value(returned), declaration->getReturnType()));
  }
  at(node->getBeginLoc());
  leaveScopes(scope, Scopes::Outermost, true);
  endBlock(Op::Return, result);
}

ValueId BodyLowering::statementExpression(const StmtExpr *node) {
  const CompoundStmt *body = node->getSubStmt();
  const ScopeId outer = scope;
  // An array size inside a type is not a child of any statement, so the scan has not seen it.
  const ScopeId inner = scopes.opened.contains(body) ? scopes.opened.lookup(body) : outer;
  enterScopes(outer, inner);
  scope = inner;
  ValueId result = NoId;
  const Stmt *last = node->getType()->isVoidType() ? nullptr : body->getStmtExprResult();
  for (const Stmt *child : body->body()) {
    if (child != last) {
      statement(child);
      continue;
    }
    for (; !isa<Expr>(child); child = *child->child_begin())
      if (const auto *label = dyn_cast<LabelStmt>(child))
        continueIn(targetOf(label->getDecl()).block);
    if (unit.livesInMemory(node->getType()))
      initialise(placeAt(result = temporary(node->getType()), node->getType()), cast<Expr>(child));
    else
      result = value(cast<Expr>(child));
  }
  leaveScopes(scope, outer);
  scope = outer;
  return result;
}

// Lifetimes.

ValueId BodyLowering::localFor(LocalObject object) {
  if (const auto known = locals.find(object); known != locals.end())
    return known->second;
  const auto *variable = object.dyn_cast<const VarDecl *>();
  const auto *literal = object.dyn_cast<const CompoundLiteralExpr *>();
  const llvm::SaveAndRestore declared(
      builder.location, source.locate(variable ? variable->getLocation() : literal->getBeginLoc()));
  const QualType type = variable ? variable->getType() : literal->getType();
  const ValueId local = addLocal(unit.sizeOf(type), variable ? variable->getName() : "compound literal");
  if (type.isConstant(context))
    builder[local].set(ir::Flag::Const);
  return locals[object] = local;
}

void BodyLowering::enterScopes(ScopeId outer, ScopeId inner) {
  for (; inner != outer; inner = scopes[inner].parent)
    if (scopes[inner].inLoop || !scopes.labels.empty()) // else it is entered once, and Locals start live
      for (const LocalObject object : scopes[inner].objects)
        builder.emit(Op::Begin, ir::Type::none(), {localFor(object)});
}

void BodyLowering::leaveScopes(ScopeId inner, ScopeId outer, bool isReturning) {
  for (; inner != outer; inner = scopes[inner].parent) {
    if (const VarDecl *guarded = scopes[inner].guarded) {
      if (UnitLowering::cleanupOf(guarded))
        callCleanup(guarded);
      if (!guarded->getType()->isConstantSizeType())
        builder.emit(Op::Release, ir::Type::none(), {locals.lookup(guarded)});
    }
    for (const LocalObject object : scopes[inner].objects) {
      const auto *variable = object.dyn_cast<const VarDecl *>();
      if (!isReturning && (!variable || scopes.addressed.contains(variable)))
        builder.emit(Op::Release, ir::Type::none(), {localFor(object)});
    }
  }
}

void BodyLowering::jumpTo(JumpTarget target) {
  const ScopeId shared = scopes.commonAncestor(scope, target.scope);
  leaveScopes(scope, shared);
  enterScopes(shared, target.scope);
  endBlock(Op::Jump, {}, {target.block});
}

/// A block that a terminator here may name in order to reach the target.
BlockId BodyLowering::edgeTo(JumpTarget target) {
  const ScopeId shared = scopes.commonAncestor(scope, target.scope);
  const BlockId edge = builder.addBlock();
  const llvm::SaveAndRestore onEdge(builder.block, edge);
  leaveScopes(scope, shared);
  enterScopes(shared, target.scope);
  const bool isNeeded = !function.blocks[edge].body.empty();
  builder.terminate(Op::Jump, {}, {target.block});
  return isNeeded ? edge : target.block;
}

BodyLowering::JumpTarget BodyLowering::targetOf(const LabelDecl *label) {
  const auto [known, isNew] = labelBlocks.try_emplace(label);
  if (isNew)
    known->second = builder.addBlock();
  const auto use = scopes.labels.find(label);
  return {known->second, use == scopes.labels.end() ? scope : use->second.scope};
}

// Small helpers.

SiteId BodyLowering::addSite(SiteKind kind, const Expr *node, SourceLocation location) {
  ir::Site site;
  site.kind = kind;
  site.location = builder.location = source.locate(location);
  if (node) {
    site.begin = source.locate(node->getBeginLoc());
    site.end = source.locateEnd(node->getEndLoc());
  }
  // The arguments of a macro may come in any order.
  if (site.begin.file != site.location.file || site.end.file != site.location.file ||
      site.end <= site.begin) {
    site.begin = site.location;
    site.end = source.locateEnd(location);
  }
  site.text = node ? source.quote(node->IgnoreParenImpCasts()) : source.intern("");
  unit.module.sites.push_back(std::move(site));
  return unit.module.sites.size() - 1;
}

ValueId BodyLowering::mark(SiteId site, ArrayRef<ValueId> operands, ir::Wide imm) {
  builder.location = unit.module.sites[site].location;
  const ValueId made = builder.emit(Op::Mark, ir::Type::none(), operands, imm);
  builder[made].site = site;
  return made;
}

ValueId BodyLowering::addLocal(uint64_t bytes, StringRef name) {
  const llvm::SaveAndRestore inEntry(builder.block, BlockId(0));
  return builder.emit(Op::Local, pointerType, {}, bytes, source.intern(name));
}

void BodyLowering::unsupported(StringRef construct) {
  if (!llvm::is_contained(function.unsupported, construct))
    function.unsupported.emplace_back(construct);
}

void BodyLowering::continueIn(BlockId block) {
  builder.terminate(Op::Jump, {}, {block});
  builder.block = block;
}

void BodyLowering::endBlock(Op op, ArrayRef<ValueId> operands, ArrayRef<BlockId> successors) {
  builder.terminate(op, operands, successors);
  builder.block = builder.addBlock();
}

} // namespace psi::frontend
