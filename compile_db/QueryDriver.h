// Asks a compiler for its target and its headers. That runs a program which the database names, so only
// compilers that the user allowed are asked.
#pragma once

#include <llvm/Support/GlobPattern.h>

#include <map>
#include <string>
#include <vector>

namespace psi::compile_db {

struct Toolchain {
  std::string target;
  std::vector<std::string> includeFolders; ///< without the compiler's own, for which Clang has its versions
};

class DriverQueries {
public:
  /// The globs must outlive the result.
  static llvm::Expected<DriverQueries> allowing(const std::vector<std::string> &globs);

  /// Null if the compiler is not allowed or does not answer. `flags` are the build's; only those that choose
  /// a library and can run nothing are passed on.
  const Toolchain *ask(const std::string &compiler, const std::string &directory,
                       const std::vector<std::string> &flags);

  std::vector<std::string> warnings() const;

private:
  std::vector<llvm::GlobPattern> allowed_;
  std::map<std::vector<std::string>, std::optional<Toolchain>> answers_; ///< by command line
  std::vector<std::string> failures_;
};

} // namespace psi::compile_db
