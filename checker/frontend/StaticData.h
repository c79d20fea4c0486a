// Evaluates constant initialisers to the bytes and pointers that an object starts with.
#pragma once

#include "checker/frontend/Unit.h"

namespace psi::frontend {

/// `size` is the object's, in bytes.
ir::Initialiser evaluateStatic(UnitLowering &unit, const clang::Expr *initialiser, uint64_t size);

/// The literal's elements in the target's byte order, with the terminator.
std::string bytesOf(const clang::StringLiteral *text, bool bigEndian);

/// The members that a list's entries initialise, in order: a union's one, or a struct's named ones.
llvm::SmallVector<const clang::FieldDecl *, 16> initialisedFields(const clang::InitListExpr *list);

/// Of an array, a vector or a complex number; else null.
clang::QualType elementTypeOf(const clang::ASTContext &context, clang::QualType type);

} // namespace psi::frontend
