// An index of the library's text: which functions have models, and the least C that defines some of them.
#pragma once

#include <llvm/ADT/ArrayRef.h>
#include <llvm/ADT/StringMap.h>
#include <llvm/ADT/StringSet.h>

#include <string>
#include <vector>

namespace psi::models {

class Catalogue {
public:
  Catalogue();

  /// The model of a C library function under any of its spellings, or an empty string.
  llvm::StringRef modelOf(llvm::StringRef function) const;
  /// The model of a function that Linux's own headers declare, or an empty string.
  llvm::StringRef kernelModelOf(llvm::StringRef function) const { return kernelModels_.lookup(function); }
  bool isPure(llvm::StringRef function) const;
  /// Whether projects often give the name to a function of their own.
  bool isEveryday(llvm::StringRef function) const { return everyday_.contains(function); }
  /// Whether the word occurs in the definition of the name.
  bool mentions(llvm::StringRef name, llvm::StringRef word) const;
  /// Every name that modelOf knows, sorted.
  std::vector<std::string> functions() const;

  /// The definitions of the names, with all that they refer to.
  std::string slice(llvm::ArrayRef<std::string> names) const;

private:
  /// A declaration, a definition or a preprocessor line. One without a name is in every slice.
  struct Piece {
    llvm::StringRef name;
    llvm::StringRef text;
  };

  void add(llvm::StringRef text);

  std::vector<Piece> pieces_;
  llvm::StringMap<size_t> pieceOf_;
  llvm::StringMap<llvm::StringRef> models_;
  llvm::StringMap<llvm::StringRef> kernelModels_;
  llvm::StringSet<> pure_;
  llvm::StringSet<> everyday_;
};

} // namespace psi::models
