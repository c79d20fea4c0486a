// Lowers one function's body. Each group of members is defined in the file that its heading names.
#pragma once

#include "checker/frontend/Scopes.h"
#include "checker/frontend/Unit.h"
#include "checker/ir/Builder.h"

namespace psi::frontend {

using ir::BlockId;
using ir::Flag;
using ir::NoId;
using ir::Op;
using ir::SiteId;
using ir::SiteKind;
using ir::ValueId;

constexpr uint16_t bit(Flag flag) { return static_cast<uint16_t>(flag); }

/// A `*`, `->` or `[]` that gets its Mark once the load or store that it leads to is known.
struct PendingAccess {
  const clang::Expr *expression = nullptr;
  const clang::Expr *operand = nullptr;
  ValueId pointer = NoId;
  ValueId address = NoId;
  ValueId index = NoId;
  uint64_t offset = 0;
  uint64_t elementBytes = 0;
  bool isArray = false;
};

/// An lvalue.
struct Place {
  ValueId address = NoId;
  clang::QualType type;
  const clang::Expr *expression = nullptr;
  uint16_t flags = 0;
  bool isAtomic = false;
  bool startsUninitialised = false; ///< it is, or is a member of, a local without an initialiser
  ir::FieldId bitField = NoId;
  llvm::SmallVector<PendingAccess, 2> accesses;
};

enum class Purpose : uint8_t { Address, Access };
enum class Use : uint8_t { Read, Write, Update };

class BodyLowering {
public:
  BodyLowering(UnitLowering &unit, const clang::FunctionDecl *declaration);

  ir::Function run();

private:
  struct JumpTarget {
    BlockId block = NoId;
    ScopeId scope = Scopes::Outermost;
  };

  // Statements.cpp
  void lowerParameters();
  void standInForBody();
  void statement(const clang::Stmt *node);
  void statementInScope(const clang::Stmt *node);
  void declare(const clang::VarDecl *variable);
  void lowerIf(const clang::IfStmt *node);
  void lowerLoop(const clang::Stmt *node, const clang::Expr *condition, const clang::Stmt *body,
                 const clang::Expr *step);
  void lowerSwitch(const clang::SwitchStmt *node);
  void lowerLabel(const clang::LabelStmt *node);
  void lowerComputedGoto(const clang::IndirectGotoStmt *node);
  void lowerDispatches();
  void lowerReturn(const clang::ReturnStmt *node);
  ValueId statementExpression(const clang::StmtExpr *node);
  ValueId localFor(LocalObject object);
  void enterScopes(ScopeId outer, ScopeId inner);
  void leaveScopes(ScopeId inner, ScopeId outer, bool isReturning = false);
  void jumpTo(JumpTarget target);
  BlockId edgeTo(JumpTarget target);
  JumpTarget targetOf(const clang::LabelDecl *label);
  ValueId switchOver(ValueId selector, std::vector<ir::CaseRange> ranges, llvm::ArrayRef<BlockId> successors,
                     SiteId site = NoId);
  ValueId markLoop(SiteId site, SiteKind kind);

  // Expressions.cpp
  /// NoId for void; for a type that lives in memory, an address that holds the value for now.
  ValueId value(const clang::Expr *node);
  void discard(const clang::Expr *node);
  ValueId truth(const clang::Expr *node);
  void branch(const clang::Expr *node, BlockId ifTrue, BlockId ifFalse);
  ValueId branchOn(ValueId condition, const clang::Expr *node, BlockId ifTrue, BlockId ifFalse);
  ValueId conversion(const clang::CastExpr *node);
  ValueId unary(const clang::UnaryOperator *node);
  ValueId increment(const clang::UnaryOperator *node);
  ValueId binary(const clang::BinaryOperator *node);
  ValueId comparison(const clang::BinaryOperator *node);
  ValueId assignment(const clang::BinaryOperator *node);
  ValueId compoundAssignment(const clang::CompoundAssignOperator *node);
  ValueId conditional(const clang::AbstractConditionalOperator *node);
  ValueId arithmetic(Op op, ValueId left, ValueId right, const clang::Expr *node, clang::QualType type,
                     bool isAtomic = false);
  ValueId convert(ValueId from, clang::QualType type);
  ValueId floatConstant(const llvm::APFloat &number);
  ValueId folded(const clang::Expr *node);
  ValueId offsetOf(const clang::OffsetOfExpr *node);
  ValueId approximate(const clang::Expr *node);
  ValueId unknown(clang::QualType type, llvm::StringRef cause);

  // Places.cpp
  Place place(const clang::Expr *node, Purpose purpose = Purpose::Access);
  Place namedPlace(const clang::DeclRefExpr *node);
  Place memberPlace(const clang::MemberExpr *node, Purpose purpose);
  Place elementPlace(const clang::Expr *node, const clang::Expr *base, const clang::Expr *index,
                     Purpose purpose);
  Place pointee(const clang::Expr *pointer);
  Place placeAt(ValueId address, clang::QualType type) const;
  void selectMember(Place &whole, const clang::FieldDecl *member);
  ValueId addressOf(const clang::Expr *node);
  void markUse(const Place &used, Use use);
  ValueId load(const Place &from);
  /// Returns the value that the place then holds.
  ValueId store(const Place &to, ValueId stored);
  ValueId read(const clang::Expr *node);
  void overwrite(ValueId address, uint64_t bytes, llvm::StringRef cause);
  void copy(ValueId to, ValueId from, const clang::Expr *source, uint16_t flags = 0);
  /// `to` is an object that the initialiser cannot read.
  void initialise(const Place &to, const clang::Expr *node, bool isZeroed = false);
  void initialiseList(const Place &to, const clang::InitListExpr *list, bool isZeroed);
  void fillWithZeros(ValueId address, uint64_t bytes);
  ValueId advance(ValueId pointer, ValueId count, clang::QualType element, bool backwards = false);
  ValueId bytesOf(clang::QualType type);
  void evaluateArraySizes(clang::QualType type);

  // Calls.cpp
  ValueId call(const clang::CallExpr *node, ValueId result = NoId);
  ValueId emitCall(const clang::CallExpr *node, ValueId callee, llvm::ArrayRef<const clang::Expr *> arguments,
                   ValueId result);
  ValueId argument(const clang::Expr *node);
  void describeFormat(ir::Site &site, const clang::CallExpr *node,
                      llvm::ArrayRef<const clang::Expr *> arguments);
  void callCleanup(const clang::VarDecl *variable);
  bool lowerAssertion(const clang::Stmt *node);
  void assertion(const clang::Expr *condition, bool expected, const clang::CallExpr *handler);
  void failAssertion(const clang::CallExpr *node);
  ValueId nextVariadic(const clang::VAArgExpr *node);
  ValueId variadicList(const clang::Expr *node);

  // Builtins.cpp
  std::optional<ValueId> builtin(const clang::CallExpr *node, const clang::FunctionDecl *callee);
  std::optional<ValueId> libraryBuiltin(const clang::CallExpr *node, const clang::FunctionDecl *callee);
  std::optional<ValueId> bitBuiltin(const clang::CallExpr *node, llvm::StringRef name);
  std::optional<ValueId> floatBuiltin(const clang::CallExpr *node, llvm::StringRef name);
  ValueId overflowBuiltin(const clang::CallExpr *node, Op op);
  ValueId unseenBuiltin(const clang::CallExpr *node, const clang::FunctionDecl *callee);

  // Assembly.cpp
  void lowerAssembly(const clang::GCCAsmStmt *node);
  void jumpToAnyLabel(const clang::GCCAsmStmt *node);

  // Atomics.cpp
  ValueId atomic(const clang::AtomicExpr *node);
  ValueId atomicOperation(const clang::AtomicExpr *node, llvm::StringRef name);
  ValueId syncBuiltin(const clang::CallExpr *node, llvm::StringRef name);
  Place atomicPlace(const clang::Expr *pointer);
  ValueId modifyAtomically(const Place &object, llvm::StringRef operation, ValueId operand, bool scales);
  void synchronise();

  // Small helpers, for all.
  void at(clang::SourceLocation location) { builder.location = source.locate(location); }
  SiteId addSite(SiteKind kind, const clang::Expr *node, clang::SourceLocation location);
  ValueId mark(SiteId site, llvm::ArrayRef<ValueId> operands, ir::Wide imm = 0);
  ValueId addLocal(uint64_t bytes, llvm::StringRef name);
  ValueId temporary(clang::QualType type) { return addLocal(unit.sizeOf(type), ""); }
  void unsupported(llvm::StringRef construct);
  void continueIn(BlockId block);
  /// Ends the block; what follows is unreachable until a label.
  void endBlock(Op op, llvm::ArrayRef<ValueId> operands = {}, llvm::ArrayRef<BlockId> successors = {});
  ValueId castTo(ValueId from, ir::Type type) {
    return builder.typeOf(from) == type ? from : builder.emit(Op::Cast, type, {from});
  }
  ValueId compute(Op op, ValueId left, ValueId right) {
    const bool compares = op == Op::Eq || op == Op::Ne || op == Op::Lt || op == Op::Le;
    return builder.emit(op, compares ? ir::Type::boolean() : builder.typeOf(left), {left, right});
  }
  ValueId computeWith(Op op, ValueId left, ir::Wide right) {
    return compute(op, left, builder.constant(builder.typeOf(left), right));
  }
  ValueId select(ValueId condition, ValueId ifTrue, ValueId ifFalse) {
    return builder.emit(Op::Select, builder.typeOf(ifTrue), {condition, ifTrue, ifFalse});
  }
  ValueId nonZero(ValueId scalar) {
    return builder.typeOf(scalar).isBoolean() ? scalar : computeWith(Op::Ne, scalar, 0);
  }
  ValueId sizeConstant(uint64_t bytes) { return builder.constant(unit.target.sizeType(), bytes); }
  ValueId symbolAddress(ir::SymbolId symbol) { return builder.emit(Op::Address, pointerType, {}, 0, symbol); }

  UnitLowering &unit;
  clang::ASTContext &context;
  SourceText &source;
  const clang::FunctionDecl *declaration;
  const Scopes scopes;
  const ir::Type pointerType;
  ir::Function function;
  ir::Builder builder{function};

  ScopeId scope = Scopes::Outermost;
  JumpTarget breakTarget;
  JumpTarget continueTarget;
  ValueId resultAddress = NoId;
  ValueId computedLabel = NoId; ///< a Local that takes a computed goto's operand to its dispatch

  llvm::DenseMap<LocalObject, ValueId> locals;
  llvm::DenseMap<const clang::Expr *, ValueId> evaluated; ///< array sizes, and the left of `a ?: b`
  llvm::DenseMap<const clang::LabelDecl *, BlockId> labelBlocks;
  llvm::DenseMap<const clang::SwitchCase *, BlockId> caseBlocks;
  llvm::DenseMap<const clang::VarDecl *, SiteId> cleanupSites;
  std::vector<JumpTarget> dispatches;
  std::vector<ValueId> labelMarks;
};

} // namespace psi::frontend
