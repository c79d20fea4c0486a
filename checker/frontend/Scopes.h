// What must be known of a whole body before any of it is lowered: its blocks, objects and labels.
#pragma once

#include <clang/AST/Expr.h>
#include <llvm/ADT/DenseSet.h>
#include <llvm/ADT/SetVector.h>

namespace psi::frontend {

using ScopeId = unsigned;
using LocalObject = llvm::PointerUnion<const clang::VarDecl *, const clang::CompoundLiteralExpr *>;

/// A block of C, or the rest of one after a declaration that no jump may bypass.
struct Scope {
  ScopeId parent = 0;
  unsigned depth = 0;
  bool inLoop = false;
  bool holdsComputedTarget = false;          ///< a label whose address is taken, at any depth
  llvm::SmallVector<LocalObject, 2> objects; ///< of fixed size; they live as long as the block
  const clang::VarDecl *guarded = nullptr;   ///< has a cleanup function or a variable size
};

struct LabelUse {
  ScopeId scope = 0;
  const clang::Stmt *block = nullptr; ///< the statement that directly holds it
  bool closesLoop = false;            ///< a later goto names it
  bool isEndless = false;             ///< and that goto is under no condition
};

class Scopes {
public:
  static constexpr ScopeId Outermost = 0;

  explicit Scopes(const clang::FunctionDecl *function);

  const Scope &operator[](ScopeId id) const { return scopes[id]; }
  ScopeId commonAncestor(ScopeId first, ScopeId second) const;

  std::string refusal;                                       ///< why the body cannot be lowered, if so
  llvm::DenseMap<const clang::Stmt *, ScopeId> opened;       ///< by statements that are blocks
  llvm::DenseMap<const clang::VarDecl *, ScopeId> guardedBy; ///< by declarations
  llvm::DenseMap<const clang::SwitchCase *, ScopeId> cases;
  llvm::DenseMap<const clang::LabelDecl *, LabelUse> labels;
  llvm::SetVector<const clang::LabelDecl *> computedTargets;
  llvm::DenseSet<const clang::VarDecl *> addressed; ///< a pointer to it may outlive its block
  llvm::DenseSet<const clang::VarDecl *> bypassed;  ///< a jump ahead may skip its initialiser

private:
  void visit(const clang::Stmt *statement, const clang::Stmt *parent, unsigned depth);
  void note(const clang::Stmt *statement, const clang::Stmt *parent);
  void declare(const clang::VarDecl *variable);
  void noteJumpFrom(unsigned origin);
  ScopeId open();

  std::vector<Scope> scopes;
  ScopeId current = Outermost;
  ScopeId block = Outermost; ///< the innermost that is a block of C
  unsigned nodes = 0;
  // Places in the text, as the number of nodes before them.
  std::vector<std::pair<const clang::VarDecl *, unsigned>> visible;
  llvm::DenseMap<const clang::LabelDecl *, unsigned> firstJumps;
  unsigned switchStart = 0;
};

} // namespace psi::frontend
