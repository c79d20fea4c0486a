// What the functions of one translation unit share: its types, records and symbols.
#pragma once

#include "checker/frontend/SourceText.h"

#include <clang/AST/ASTContext.h>
#include <clang/AST/Expr.h>

#include <deque>

namespace psi::frontend {

struct UnitOptions {
  bool strictAliasing = true;
  bool commonSymbols = false; ///< -fcommon
  bool promoteLocals = true;
};

ir::Wide toWide(const llvm::APSInt &value);

class UnitLowering {
public:
  UnitLowering(clang::ASTContext &context, UnitOptions options);

  /// Lowers every definition that the unit exports, holds in its source file, or reaches from those.
  ir::Module run();

  /// Void for a type whose values live in memory: records, arrays, complex numbers, vectors, huge integers.
  ir::Type valueType(clang::QualType type) const;
  /// As valueType, but an integer fills its bytes.
  ir::Type storedType(clang::QualType type) const;
  bool livesInMemory(clang::QualType type) const { return !type->isVoidType() && valueType(type).isVoid(); }
  /// 0 for an incomplete or variable size.
  uint64_t sizeOf(clang::QualType type) const;
  /// The member as which a transparent union is passed, or null.
  static const clang::FieldDecl *transparentMember(clang::QualType type);
  /// Whether the member is an array that bounds the pointers taken from it.
  static bool isOwnBuffer(const clang::FieldDecl *member);
  static bool mayAlias(clang::QualType type);
  static const clang::FunctionDecl *cleanupOf(const clang::VarDecl *variable);
  static bool returnsTwice(const clang::FunctionDecl *function);

  /// Of a struct or union, or an array of them; else NoId.
  ir::RecordId record(clang::QualType type);
  ir::FieldId field(const clang::FieldDecl *declaration);

  /// Of a function or a variable with static storage, whose definition will be lowered too.
  ir::SymbolId symbol(const clang::ValueDecl *declaration);
  ir::SymbolId librarySymbol(llvm::StringRef name);
  ir::SymbolId literal(const clang::StringLiteral *text);
  /// An unnamed static object that holds a constant initialiser.
  ir::SymbolId staticObject(const clang::Expr *initialiser, clang::QualType type, bool isConst);
  /// The integer that stands for a label's address; never 0.
  unsigned labelNumber(const clang::LabelDecl *label);

  clang::ASTContext &context;
  const UnitOptions options;
  ir::Module module;
  ir::Target target;
  SourceText source;
  std::vector<std::string> notes; ///< for the user

private:
  ir::Field describeField(const clang::FieldDecl *declaration, ir::FieldId first);
  ir::Attributes attributesOf(const clang::FunctionDecl *function) const;
  void describeFunction(const clang::FunctionDecl *function, ir::SymbolId id);
  void describeVariable(const clang::VarDecl *variable, ir::SymbolId id);
  const clang::ValueDecl *aliasTarget(const clang::ValueDecl *declaration) const;
  bool isRoot(const clang::ValueDecl *declaration);
  void collectEnumerators(const clang::DeclContext *scope);
  void define(const clang::ValueDecl *definition, ir::SymbolId id);

  llvm::DenseMap<const clang::Decl *, ir::SymbolId> symbols;
  llvm::StringMap<ir::SymbolId> externalFunctions;
  llvm::StringMap<ir::SymbolId> literals;
  llvm::DenseMap<const clang::Expr *, ir::SymbolId> staticObjects;
  llvm::DenseMap<const clang::Decl *, ir::RecordId> records;
  llvm::DenseMap<const clang::LabelDecl *, unsigned> labels;
  std::deque<std::pair<const clang::ValueDecl *, ir::SymbolId>> undefined;
};

} // namespace psi::frontend
