// Finds and reads compile_commands.json.
#pragma once

#include <llvm/Support/Error.h>

#include <string>
#include <vector>

namespace psi::compile_db {

/// One compilation, as the build ran it.
struct Entry {
  std::string directory; ///< absolute
  std::string file;      ///< absolute, or relative to the directory
  std::vector<std::string> arguments;
};

/// The database that `place` names, as a file or as its folder. With no place: the one in `.`, then `build/`.
llvm::Expected<std::string> findDatabase(const std::string &place);

llvm::Expected<std::vector<Entry>> readDatabase(const std::string &path);

/// `path` names the text in errors, and its folder is what a relative `directory` starts from.
llvm::Expected<std::vector<Entry>> parseDatabase(llvm::StringRef text, const std::string &path);

/// Splits a command into words as a POSIX shell does, without expanding anything.
std::vector<std::string> splitCommand(llvm::StringRef command);

/// Whether JSON text is nested so deeply that parsing it could exhaust the stack.
bool isNestedTooDeeply(llvm::StringRef json);

} // namespace psi::compile_db
