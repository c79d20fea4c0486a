#include "checker/frontend/Scopes.h"

#include "checker/frontend/Limits.h"
#include "checker/frontend/Unit.h"

#include <llvm/Support/SaveAndRestore.h>

using namespace clang;

namespace psi::frontend {
namespace {

bool isLoop(const Stmt *statement) { return isa<ForStmt, WhileStmt, DoStmt>(statement); }

bool isBodyOf(const Stmt *statement, const Stmt *parent) {
  if (const auto *choice = dyn_cast<IfStmt>(parent))
    return statement == choice->getThen() || statement == choice->getElse();
  if (const auto *loop = dyn_cast<ForStmt>(parent))
    return statement == loop->getBody();
  if (const auto *loop = dyn_cast<WhileStmt>(parent))
    return statement == loop->getBody();
  const auto *loop = dyn_cast<DoStmt>(parent);
  return loop && statement == loop->getBody();
}

bool isPlainC(const Stmt *statement) {
  if (isa<Expr>(statement))
    return !isa<BlockExpr>(statement);
  return isa<NullStmt, CompoundStmt, DeclStmt, IfStmt, SwitchStmt, SwitchCase, ForStmt, WhileStmt, DoStmt,
             LabelStmt, GotoStmt, IndirectGotoStmt, BreakStmt, ContinueStmt, ReturnStmt, AttributedStmt,
             GCCAsmStmt>(statement);
}

/// The variable that an lvalue is, or is part of.
const VarDecl *rootVariable(const Expr *expression) {
  for (;;) {
    expression = expression->IgnoreParens();
    const auto *member = dyn_cast<MemberExpr>(expression);
    const auto *part = dyn_cast<UnaryOperator>(expression);
    if (member && !member->isArrow())
      expression = member->getBase();
    else if (part && (part->getOpcode() == UO_Real || part->getOpcode() == UO_Imag))
      expression = part->getSubExpr();
    else
      break;
  }
  const auto *name = dyn_cast<DeclRefExpr>(expression);
  return name ? dyn_cast<VarDecl>(name->getDecl()) : nullptr;
}

} // namespace

Scopes::Scopes(const FunctionDecl *function) : scopes(1) {
  for (const Stmt *statement : function->getBody()->children())
    visit(statement, function->getBody(), 0);
  for (const LabelDecl *label : computedTargets)
    for (ScopeId id = labels[label].scope; !scopes[id].holdsComputedTarget; id = scopes[id].parent)
      scopes[id].holdsComputedTarget = true;
}

ScopeId Scopes::commonAncestor(ScopeId first, ScopeId second) const {
  while (first != second) {
    ScopeId &deeper = scopes[first].depth > scopes[second].depth ? first : second;
    deeper = scopes[deeper].parent;
  }
  return first;
}

ScopeId Scopes::open() {
  scopes.push_back({current, scopes[current].depth + 1, scopes[current].inLoop});
  return current = scopes.size() - 1;
}

void Scopes::visit(const Stmt *statement, const Stmt *parent, unsigned depth) {
  if (!statement || !refusal.empty())
    return;
  if (depth > DeepestNesting)
    refusal = "nesting deeper than " + std::to_string(DeepestNesting) + " levels";
  else if (++nodes > MostSyntaxNodes)
    refusal = "more than " + std::to_string(MostSyntaxNodes) + " syntax nodes";
  else if (!isPlainC(statement))
    refusal = std::string("a construct outside C (") + statement->getStmtClassName() + ")";

  const ScopeId outer = current;
  const ScopeId outerBlock = block;
  const unsigned start = nodes;
  const llvm::SaveAndRestore inSwitch(switchStart, isa<SwitchStmt>(statement) ? nodes : switchStart);
  const bool isBlock =
      isa<CompoundStmt, IfStmt, SwitchStmt>(statement) || isLoop(statement) || isBodyOf(statement, parent);
  if (isBlock) {
    opened[statement] = block = open();
    scopes[block].inLoop = scopes[block].inLoop || isLoop(statement);
  }
  note(statement, parent);
  if (const auto *declarations = dyn_cast<DeclStmt>(statement)) {
    for (Decl *declaration : declarations->decls()) { // one by one, as each may open a scope for the next
      Decl **const end = &declaration + 1;
      for (const Stmt *child : Stmt::child_range(StmtIterator(&declaration, end), StmtIterator(end, end)))
        visit(child, statement, depth + 1);
      if (const auto *variable = dyn_cast<VarDecl>(declaration); variable && variable->hasLocalStorage())
        declare(variable);
    }
  } else {
    for (const Stmt *child : statement->children())
      visit(child, isa<LabelStmt>(statement) && !isBlock ? parent : statement, depth + 1);
  }
  if (isBlock) {
    current = outer;
    block = outerBlock;
    while (!visible.empty() && visible.back().second > start)
      visible.pop_back();
  }
}

void Scopes::note(const Stmt *statement, const Stmt *parent) {
  if (const auto *label = dyn_cast<LabelStmt>(statement)) {
    labels[label->getDecl()] = {current, parent};
    if (const auto jump = firstJumps.find(label->getDecl()); jump != firstJumps.end())
      noteJumpFrom(jump->second);
  } else if (const auto *jump = dyn_cast<GotoStmt>(statement)) {
    firstJumps.try_emplace(jump->getLabel(), nodes);
    if (const auto earlier = labels.find(jump->getLabel()); earlier != labels.end()) {
      earlier->second.closesLoop = true;
      earlier->second.isEndless = earlier->second.isEndless || earlier->second.block == parent;
    }
  } else if (const auto *entry = dyn_cast<SwitchCase>(statement)) {
    cases[entry] = current;
    noteJumpFrom(switchStart);
  } else if (const auto *address = dyn_cast<AddrLabelExpr>(statement)) {
    if (!isa<GCCAsmStmt>(parent))
      computedTargets.insert(address->getLabel());
  } else if (const auto *literal = dyn_cast<CompoundLiteralExpr>(statement)) {
    if (!literal->isFileScope())
      scopes[block].objects.push_back(literal);
  } else if (const auto *unary = dyn_cast<UnaryOperator>(statement)) {
    if (unary->getOpcode() == UO_AddrOf)
      addressed.insert(rootVariable(unary->getSubExpr()));
  } else if (const auto *conversion = dyn_cast<ImplicitCastExpr>(statement)) {
    if (conversion->getCastKind() == CK_ArrayToPointerDecay)
      addressed.insert(rootVariable(conversion->getSubExpr()));
  }
}

/// A jump leads from `origin` to here. What it bypasses needs no further watching.
void Scopes::noteJumpFrom(unsigned origin) {
  for (; !visible.empty() && visible.back().second > origin; visible.pop_back())
    bypassed.insert(visible.back().first);
}

void Scopes::declare(const VarDecl *variable) {
  if (variable->hasInit())
    visible.emplace_back(variable, nodes);
  const bool isVariableSized = !variable->getType()->isConstantSizeType();
  const bool hasCleanup = UnitLowering::cleanupOf(variable) != nullptr;
  if (!isVariableSized)
    scopes[block].objects.push_back(variable);
  if (hasCleanup)
    addressed.insert(variable);
  if (isVariableSized || hasCleanup) {
    guardedBy[variable] = open();
    scopes[current].guarded = variable;
  }
}

} // namespace psi::frontend
