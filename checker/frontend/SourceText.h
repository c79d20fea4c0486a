// Turns Clang's locations and expressions into the module's files, locations and texts.
#pragma once

#include "checker/ir/Module.h"

#include <clang/Basic/SourceLocation.h>
#include <llvm/ADT/DenseMap.h>
#include <llvm/ADT/StringMap.h>

namespace clang {
class ASTContext;
class Expr;
} // namespace clang

namespace psi::frontend {

class SourceText {
public:
  SourceText(const clang::ASTContext &context, ir::Module &module);

  ir::FileId file(clang::FileID id);
  /// A macro's argument is where it is written; the macro's own tokens are where it is used.
  ir::Location locate(clang::SourceLocation location);
  /// Just past the token, or past the use of the macro that it is part of.
  ir::Location locateEnd(clang::SourceLocation token);

  ir::TextId intern(llvm::StringRef text);
  /// The expression as written, on one line and shortened. Part of a macro is shown expanded.
  ir::TextId quote(const clang::Expr *expression);

  bool inSystemHeader(clang::SourceLocation location) const;
  /// In the main file, or in a `.c` file that it includes.
  bool inSourceFile(clang::SourceLocation location);

private:
  llvm::StringRef written(clang::SourceRange range) const;
  void print(const clang::Expr *expression, std::string &out, unsigned depth) const;

  const clang::ASTContext &context;
  const clang::SourceManager &sources;
  ir::Module &module;
  llvm::DenseMap<clang::FileID, ir::FileId> files;
  llvm::StringMap<ir::FileId> paths;
  llvm::StringMap<ir::TextId> texts;
};

} // namespace psi::frontend
